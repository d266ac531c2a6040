/* The exact cases in tests/vectors. */
#ifndef TESTS_SUPPORT_VECTORS_H
#define TESTS_SUPPORT_VECTORS_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

enum {
    VECTOR_MAX_WORDS = 64,
    VECTOR_MAX_SAMPLES = 1024,
};

typedef struct {
    int32_t post_shift;
    size_t section_count;
    int32_t words[VECTOR_MAX_WORDS]; /* of all sections, back to back */
    size_t sample_count;
    int32_t in[VECTOR_MAX_SAMPLES];
    int32_t out[VECTOR_MAX_SAMPLES];
} vector_case;

/* Opens the file for this arithmetic, or fails the test. */
FILE *open_vectors(const char *arith);

/* False at the end of the file. */
bool read_vector_case(FILE *file, vector_case *vector);

#endif
