#include "app/format/c_source.h"

#include <ctype.h>
#include <string.h>

#include "engine/kernel/arith.h"

enum {
    MAX_SYMBOL_LENGTH = 48 /* leaves room in a prefix for a channel's number */
};

bool eq_c_prefix_of(const eq_export_job *job, eq_c_prefix *prefix, eq_error *error)
{
    static const char allowed[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_";
    const char *symbol = job->options.symbol ? job->options.symbol : "eqlab";
    size_t length = strlen(symbol);
    if (length > MAX_SYMBOL_LENGTH || strspn(symbol, allowed) != length ||
        !isalpha((unsigned char)symbol[0]))
        return eq_fail(error,
                       "'%.80s' is not a C name; use a letter, then up to %d letters, digits and _",
                       symbol, MAX_SYMBOL_LENGTH - 1);

    for (size_t i = 0; i <= length; i++) {
        prefix->lower[i] = symbol[i];
        prefix->upper[i] =
            (char)(symbol[i] >= 'a' && symbol[i] <= 'z' ? symbol[i] - 'a' + 'A' : symbol[i]);
    }
    return true;
}

eq_c_prefix eq_c_channel_prefix(const eq_c_prefix *prefix, const eq_image *image, unsigned channel)
{
    eq_c_prefix name = *prefix;
    size_t length = strlen(name.lower);
    if (image->output_count > 1) {
        snprintf(name.lower + length, sizeof name.lower - length, "_ch%u", channel + 1);
        snprintf(name.upper + length, sizeof name.upper - length, "_CH%u", channel + 1);
    }
    return name;
}

void eq_c_define_tap(const eq_c_prefix *name, const eq_image *image, unsigned channel, FILE *out)
{
    if (!eq_image_is_routed(image))
        return;
    const eq_image_output *output = &image->outputs[channel];
    fprintf(out, "#define %s_SOURCE %u /* from 1 */\n", name->upper, (unsigned)output->input + 1);
    fprintf(out, "#define %s_DELAY_SAMPLES %u\n", name->upper, (unsigned)output->delay_frames);
}

/* A space goes between the characters of a comment's marks, and of the ?? that starts a trigraph.
 */
static void write_comment_text(const char *text, FILE *out)
{
    for (; *text; text++) {
        fputc(*text, out);
        if (!strncmp(text, "*/", 2) || !strncmp(text, "/*", 2) || !strncmp(text, "??", 2))
            fputc(' ', out);
    }
}

void eq_c_begin_comment(const eq_export_job *job, FILE *out)
{
    const eq_image *image = &job->compiled->image;
    const char *name = job->document->preset.name;
    fputs("/* " EQ_EXPORT_MARK, out);
    if (name[0] != '\0') {
        fputs(" from \"", out);
        write_comment_text(name, out);
        fputc('"', out);
    }
    fprintf(out, ": %s at %u Hz.\n", eq_image_arith(image)->id.name, (unsigned)image->rate_hz);
}
