#include "app/format/layouts.h"

#include <math.h>

#include "app/format/c_source.h"
#include "engine/kernel/arith.h"

typedef enum {
    B0,
    B1,
    B2,
    A1,
    A2,
    WORD_COUNT
} word_name;

/* How a device's library takes its words. */
typedef struct {
    eq_choice id; /* the summary describes a row of the array */
    const char *guard, *word_type;
    word_name order[WORD_COUNT];
    int a_sign;         /* against the textbook's */
    eq_range usual_hz;  /* the rates that the library runs at unless it is changed; zeros for any */
    const char *advice; /* lines of a comment */
    const char *call;   /* loads `stage`; it ends where the array's name goes */
    const char *call_end;
} layout;

static const layout rows[] = {
    {
        .id = {"sigma-5.23", "b0, b1, b2, a1, a2 in 5.23, with a1 and a2 negated"},
        .guard = "SIGMA_5_23",
        .word_type = "int32_t",
        .order = {B0, B1, B2, A1, A2},
        .a_sign = -1,
        .advice = " * For an ADAU1701 or its kin. Use double-precision filters in SigmaStudio.\n"
                  " * With MCUdude's SigmaDSP library, for each stage and each i from 0 to 4:\n",
        .call = "dsp.safeload_writeRegister(stage_address + i, ",
        .call_end = "[stage][i], i == 4);",
    },
    {
        .id = {"sigma-8.24", "b2, b1, b0, a2, a1 in 8.24, with a1 and a2 negated"},
        .guard = "SIGMA_8_24",
        .word_type = "int32_t",
        .order = {B2, B1, B0, A2, A1},
        .a_sign = -1,
        .advice = " * For an ADAU1452 or its kin. The words are in the order of rising address,\n"
                  " * as hifiberry-dsp has them. Send each with its high byte first:\n",
        .call = "parameter_memory[stage_address + i] = ",
        .call_end = "[stage][i];",
    },
    {
        .id = {"teensy", "b0, b1, b2, a1, a2 in 2.30, with the textbook's signs"},
        .guard = "TEENSY",
        .word_type = "int", /* setCoefficients takes no int32_t, which is a long there */
        .order = {B0, B1, B2, A1, A2},
        .a_sign = 1,
        .usual_hz = {44100, 44118},
        .advice = " * For the Teensy Audio Library. An AudioFilterBiquad holds four stages and\n"
                  " * ignores any more, so connect enough of them in series. For each stage:\n",
        .call = "biquads[stage / 4].setCoefficients(stage % 4, ",
        .call_end = "[stage]);",
    },
};

static const eq_table layouts = EQ_TABLE("layout", rows);

typedef struct {
    const eq_image *image;
    const layout *layout;
    eq_c_prefix prefix;
    FILE *out;
} header;

static void write_stage(const header *h, const eq_biquad *c)
{
    const double sign = h->layout->a_sign;
    const double values[WORD_COUNT] = {c->b0, c->b1, c->b2, sign * c->a1, sign * c->a2};
    for (size_t i = 0; i < WORD_COUNT; i++) {
        long word =
            lround(ldexp(values[h->layout->order[i]], (int)h->image->settings.dsp.coef_bits - 1));
        fputs(i == 0 ? "    {" : ", ", h->out);
        if (word == INT32_MIN)
            fputs("INT32_MIN", h->out);
        else
            fprintf(h->out, "%ld", word);
    }
    fputs("},\n", h->out);
}

/* An array cannot be empty, and a Teensy's filter is silent until it is set, so an empty channel
 * gets a wire. */
static void write_channel(const header *h, unsigned channel)
{
    eq_cascade cascade;
    eq_image_cascade(h->image, channel, &cascade);
    if (cascade.count == 0)
        cascade.biquads[cascade.count++] = (eq_biquad){.b0 = 1};

    eq_c_prefix name = eq_c_channel_prefix(&h->prefix, h->image, channel);
    eq_c_define_tap(&name, h->image, channel, h->out);
    fprintf(h->out, "#define %s_NUM_STAGES %zu\n\n", name.upper, cascade.count);
    fprintf(h->out, "/* Each stage is %s. */\n", h->layout->id.summary);
    fprintf(h->out, "static const %s %s_coeffs[%s_NUM_STAGES][%d] = {\n", h->layout->word_type,
            name.lower, name.upper, WORD_COUNT);
    for (size_t i = 0; i < cascade.count; i++)
        write_stage(h, &cascade.biquads[i]);
    fputs("};\n\n", h->out);
}

static void write_opening(const header *h, const eq_export_job *job)
{
    const layout *l = h->layout;
    const char *upper = h->prefix.upper;
    eq_c_begin_comment(job, h->out);
    fprintf(h->out, "%s *\n *     %s%s_coeffs%s\n */\n", l->advice, l->call,
            eq_c_channel_prefix(&h->prefix, h->image, 0).lower, l->call_end);
    fprintf(h->out, "#ifndef %s_%s_H\n#define %s_%s_H\n\n", upper, l->guard, upper, l->guard);
    fprintf(h->out, "#include <stdint.h>\n\n#define %s_RATE_HZ %u\n\n", upper,
            (unsigned)h->image->rate_hz);
}

static void warn_of_limits(const header *h, const eq_warner *warner)
{
    const layout *l = h->layout;
    uint32_t rate_hz = h->image->rate_hz;
    if (l->usual_hz.max > 0 && (rate_hz < l->usual_hz.min || rate_hz > l->usual_hz.max))
        eq_warn(warner,
                "these words are for %u Hz, and the %s library runs at %g Hz unless you have "
                "changed it; give --rate %g",
                (unsigned)rate_hz, l->id.name, l->usual_hz.min, l->usual_hz.min);
    if (eq_image_is_routed(h->image))
        eq_warn(warner,
                "%s biquads hold no source or delay; the header defines each channel's, for you "
                "to wire up",
                l->id.name);
}

bool eq_layout_write(const eq_export_job *job, FILE *out, eq_error *error)
{
    const eq_image *image = &job->compiled->image;
    header h = {image, eq_table_find(&layouts, eq_image_arith(image)->id.name), .out = out};
    if (!eq_c_prefix_of(job, &h.prefix, error))
        return false;

    warn_of_limits(&h, job->warner);
    write_opening(&h, job);
    for (unsigned c = 0; c < image->output_count; c++)
        write_channel(&h, c);
    fputs("#endif\n", out);
    return true;
}
