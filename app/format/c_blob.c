#include <string.h>

#include "app/format/c_source.h"
#include "engine/image/blob.h"

enum {
    WORDS_PER_LINE = 6
};

/* Words, not bytes, so that the array is aligned in any C or C++ without an attribute. */
static void write_words(const eq_blob *blob, FILE *out)
{
    for (size_t i = 0; i < blob->size / sizeof(uint32_t); i++) {
        uint32_t word;
        memcpy(&word, &blob->bytes[i * sizeof word], sizeof word);
        fprintf(out, "%s0x%08Xu,", i % WORDS_PER_LINE ? " " : "\n    ", (unsigned)word);
    }
}

static unsigned delay_length(const eq_image *image)
{
    unsigned length = 0;
    for (unsigned c = 0; c < image->output_count; c++)
        length += EQ_M4_DELAY_LENGTH(image->outputs[c].delay_frames);
    return length;
}

bool eq_c_blob_write(const eq_export_job *job, FILE *out, eq_error *error)
{
    const eq_image *image = &job->compiled->image;
    eq_blob blob;
    eq_c_prefix prefix;
    if (!eq_c_prefix_of(job, &prefix, error) || !eq_blob_from_image(image, &blob, error))
        return false;

    unsigned longest = 1; /* so that an array of state is never empty */
    for (unsigned c = 0; c < image->output_count; c++)
        longest = image->outputs[c].filters.section_count > longest
                      ? image->outputs[c].filters.section_count
                      : longest;

    const char *lower = prefix.lower;
    const char *upper = prefix.upper;
    eq_c_begin_comment(job, out);
    fprintf(out, " *\n *     static uint64_t state[EQ_M4_STATE_LENGTH(CHANNELS * %s_SECTIONS)];\n",
            upper);
    fprintf(out, " *     eq_m4_load(&eq, %s_blob, sizeof %s_blob, codec_rate_hz, CHANNELS,\n",
            lower, lower);
    fputs(" *                state, sizeof state);\n */\n", out);
    fprintf(out, "#ifndef %s_BLOB_H\n#define %s_BLOB_H\n\n#include <stdint.h>\n\n", upper, upper);
    fprintf(out, "#define %s_RATE_HZ %u\n", upper, (unsigned)image->rate_hz);
    if (eq_image_is_routed(image))
        fprintf(out, "#define %s_DELAY_LENGTH %u /* to add to the state's */\n", upper,
                delay_length(image));
    fprintf(out, "#define %s_SECTIONS %u /* at most, on one channel */\n\n", upper, longest);
    fprintf(out, "static const uint32_t %s_blob[%zu] = {", lower, blob.size / sizeof(uint32_t));
    write_words(&blob, out);
    fputs("\n};\n\n#endif\n", out);
    return true;
}
