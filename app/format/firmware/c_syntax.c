#include "app/format/firmware/c_syntax.h"

#include <ctype.h>
#include <string.h>

enum {
    MAX_SYMBOL_LENGTH = 48 /* leaves room in a prefix for a channel's number */
};

/* A space goes between the characters of a comment's marks, and of the ?? of a trigraph. */
void eq_c_write_comment_text(const char *text, FILE *out)
{
    for (; *text; text++) {
        fputc(*text, out);
        if (!strncmp(text, "*/", 2) || !strncmp(text, "/*", 2) || !strncmp(text, "??", 2))
            fputc(' ', out);
    }
}

static bool make_prefix(const eq_export_job *job, eq_c_prefix *prefix, eq_error *error)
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

bool eq_c_begin_header(eq_c_header *h, const eq_export_job *job, FILE *out, eq_error *error)
{
    const char *name = job->document->preset.name;
    *h = (eq_c_header){.image = &job->compiled->image, .out = out};
    if (!make_prefix(job, &h->prefix, error))
        return false;

    fputs("/* " EQ_EXPORT_MARK, out);
    if (job->bank && job->bank->count > 1) {
        fputs(": a bank of these modes and rates.\n", out);
        return true;
    }
    if (name[0] != '\0') {
        fputs(" from \"", out);
        eq_c_write_comment_text(name, out);
        fputc('"', out);
    }
    fprintf(out, ": %s at %u Hz.\n", eq_image_arith(h->image)->id.name,
            (unsigned)h->image->rate_hz);
    return true;
}

void eq_c_begin_definitions(const eq_c_header *h, const char *guard, const char *include)
{
    const char *upper = h->prefix.upper;
    fprintf(h->out, " */\n#ifndef %s_%s_H\n#define %s_%s_H\n\n", upper, guard, upper, guard);
    fprintf(h->out, "#include %s\n\n#define %s_RATE_HZ %u\n", include, upper,
            (unsigned)h->image->rate_hz);
}
