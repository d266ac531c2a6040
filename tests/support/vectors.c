#include "tests/support/vectors.h"

#include <stdlib.h>
#include <string.h>

#include "tests/support/unit.h"

FILE *open_vectors(const char *arith)
{
    char path[4096];
    snprintf(path, sizeof path, "%s/%s.txt", VECTORS_FOLDER, arith);
    FILE *file = fopen(path, "r");
    assert_non_null(file);
    return file;
}

static size_t read_numbers(const char *line, int32_t *numbers, size_t capacity)
{
    size_t count = 0;
    char *end;
    for (line = strchr(line, ' '); line && *line == ' '; line = end) {
        assert_true(count < capacity);
        numbers[count++] = (int32_t)strtol(line, &end, 10);
    }
    return count;
}

static bool starts_with(const char *line, const char *word)
{
    return strncmp(line, word, strlen(word)) == 0;
}

bool read_vector_case(FILE *file, vector_case *vector)
{
    static char line[16 * VECTOR_MAX_SAMPLES];
    size_t word_count = 0;
    memset(vector, 0, sizeof *vector);
    while (fgets(line, sizeof line, file)) {
        if (starts_with(line, "post_shift ")) {
            read_numbers(line, &vector->post_shift, 1);
        } else if (starts_with(line, "section ")) {
            word_count +=
                read_numbers(line, &vector->words[word_count], VECTOR_MAX_WORDS - word_count);
            vector->section_count++;
        } else if (starts_with(line, "in ")) {
            vector->sample_count = read_numbers(line, vector->in, VECTOR_MAX_SAMPLES);
        } else if (starts_with(line, "out ")) {
            assert_int_equal(read_numbers(line, vector->out, VECTOR_MAX_SAMPLES),
                             vector->sample_count);
            return true;
        }
    }
    return false;
}
