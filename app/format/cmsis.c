#include "app/base/choose.h"
#include "app/format/c_source.h"
#include "engine/kernel/arith.h"

/* How ARM's library spells each of its cascades. */
typedef struct {
    eq_choice id; /* the arithmetic */
    const char *instance, *init, *run;
    const char *word_type, *state_type;
    unsigned states_per_stage;
    bool pads_b0; /* a zero follows b0, so that pairs of 16-bit words line up */
} cascade;

/* clang-format off */
static const cascade rows[] = {
    {{"cmsis-q15", NULL}, "arm_biquad_casd_df1_inst_q15", "arm_biquad_cascade_df1_init_q15",
     "arm_biquad_cascade_df1_q15", "q15_t", "q15_t", 4, true},
    {{"cmsis-q31", NULL}, "arm_biquad_casd_df1_inst_q31", "arm_biquad_cascade_df1_init_q31",
     "arm_biquad_cascade_df1_q31", "q31_t", "q31_t", 4, false},
    {{"cmsis-q31x64", NULL}, "arm_biquad_cas_df1_32x64_ins_q31", "arm_biquad_cas_df1_32x64_init_q31",
     "arm_biquad_cas_df1_32x64_q31", "q31_t", "q63_t", 4, false},
    {{"cmsis-f32-df2t", NULL}, "arm_biquad_cascade_df2T_instance_f32", "arm_biquad_cascade_df2T_init_f32",
     "arm_biquad_cascade_df2T_f32", "float32_t", "float32_t", 2, false},
    {{"f32", NULL}, "arm_biquad_casd_df1_inst_f32", "arm_biquad_cascade_df1_init_f32",
     "arm_biquad_cascade_df1_f32", "float32_t", "float32_t", 4, false},
};
/* clang-format on */

static const eq_table cascades = EQ_TABLE("arithmetic", rows);

typedef struct {
    const eq_image *image;
    const eq_coef_format *format;
    const cascade *cascade;
    eq_c_prefix prefix;
    FILE *out;
} header;

static void write_word(const header *h, double word)
{
    if (h->format->type == EQ_COEF_FLOAT32)
        fprintf(h->out, " %.8ef,", word); /* nine digits tell any two floats apart */
    else if (word == INT32_MIN)
        fputs(" INT32_MIN,", h->out);
    else
        fprintf(h->out, " %.0f,", word);
}

static void write_coefficients(const header *h, unsigned channel, const eq_c_prefix *name)
{
    fprintf(
        h->out,
        "/* b0, %sb1, b2, a1, a2 for each stage, with a1 and a2 negated as CMSIS has them. */\n",
        h->cascade->pads_b0 ? "0, " : "");
    fprintf(h->out, "static const %s %s_coeffs[] = {\n", h->cascade->word_type, name->lower);
    for (size_t k = 0; k < h->image->outputs[channel].filters.section_count; k++) {
        fputs("   ", h->out);
        for (size_t i = 0; i < h->format->coef_count; i++) {
            write_word(h, eq_coef_value(h->format, eq_image_section(h->image, channel, k), i));
            if (i == 0 && h->cascade->pads_b0)
                write_word(h, 0);
        }
        fputc('\n', h->out);
    }
    fputs("};\n\n", h->out);
}

static void write_init(const header *h, const eq_c_prefix *name)
{
    const cascade *c = h->cascade;
    fprintf(h->out, "static inline void %s_init(%s *filter, %s *state)\n{\n", name->lower,
            c->instance, c->state_type);
    fprintf(h->out, "    /* The cast is for releases of CMSIS that lack the const. */\n");
    fprintf(h->out, "    %s(filter, %s_NUM_STAGES, (%s *)%s_coeffs, state", c->init, name->upper,
            c->word_type, name->lower);
    if (h->format->post_shift)
        fprintf(h->out, ",\n        %s_POST_SHIFT", h->prefix.upper);
    fputs(");\n}\n\n", h->out);
}

static void write_channel(const header *h, unsigned channel)
{
    eq_c_prefix name = eq_c_channel_prefix(&h->prefix, h->image, channel);
    unsigned stages = h->image->outputs[channel].filters.section_count;
    eq_c_define_tap(&name, h->image, channel, h->out);
    fprintf(h->out, "#define %s_NUM_STAGES %u\n", name.upper, stages);
    fprintf(h->out, "#define %s_STATE_LENGTH %u\n\n", name.upper,
            stages * h->cascade->states_per_stage);
    write_coefficients(h, channel, &name);
    write_init(h, &name);
}

static void write_opening(const header *h, const eq_export_job *job)
{
    const cascade *c = h->cascade;
    const char *upper = h->prefix.upper;
    eq_c_prefix first = eq_c_channel_prefix(&h->prefix, h->image, 0);
    eq_c_begin_comment(job, h->out);
    fprintf(h->out, " * Each channel of audio needs a filter and a state of its own:\n *\n");
    fprintf(h->out, " *     static %s filter;\n *     static %s state[%s_STATE_LENGTH];\n",
            c->instance, c->state_type, first.upper);
    fprintf(h->out, " *     %s_init(&filter, state);\n *     %s(&filter, in, out, count);\n */\n",
            first.lower, c->run);
    fprintf(h->out, "#ifndef %s_CMSIS_H\n#define %s_CMSIS_H\n\n#include \"arm_math.h\"\n\n", upper,
            upper);
    fprintf(h->out, "#define %s_RATE_HZ %u\n", upper, (unsigned)h->image->rate_hz);
    if (h->format->post_shift)
        fprintf(h->out, "#define %s_POST_SHIFT %u /* CMSIS's postShift */\n", upper,
                (unsigned)h->image->settings.post_shift);
    fputc('\n', h->out);
}

/* CMSIS runs its first stage before it counts them, so an empty channel gets a wire. That needs a
 * post-shift to hold its 1, which words that are already stored may lack. */
static bool fill_empty_channels(eq_image *image, eq_error *error)
{
    const eq_scaled_biquad wire = {1, {.b0 = 1}};
    const eq_coef_format *format = eq_image_arith(image)->format;
    uint32_t section_count = 0;
    for (unsigned c = 0; c < image->output_count; c++)
        section_count += image->outputs[c].filters.section_count;
    if (section_count == 0 && format->post_shift)
        image->settings.post_shift = format->post_shift(&wire);

    eq_grids grids = format->grids(&wire, &image->settings);
    for (unsigned c = 0; c < image->output_count; c++) {
        if (image->outputs[c].filters.section_count > 0)
            continue;
        if (eq_grid_round(&grids.b, 1) != 1)
            return eq_fail(
                error, "channel %u has no bands, and CMSIS needs a stage; give it a peak of 0 dB",
                c + 1);
        eq_image_append(image, c, &wire, &grids);
    }
    return true;
}

bool eq_cmsis_write(const eq_export_job *job, FILE *out, eq_error *error)
{
    eq_image image = job->compiled->image;
    const eq_arith *arith = eq_image_arith(&image);
    header h = {&image, arith->format, eq_table_find(&cascades, arith->id.name), .out = out};
    if (!h.cascade) {
        char names[256];
        eq_list_choices(&cascades, names, sizeof names);
        return eq_fail(error, "CMSIS-DSP has no %s; export a preset with --arith %s",
                       arith->id.name, names);
    }
    if (image.has_nodes)
        return eq_fail(error, "CMSIS-DSP has no parallel or warped sections; export a preset with "
                              "--structure cascade --warp off");
    if (eq_image_is_routed(&image))
        eq_warn(job->warner, "CMSIS-DSP's biquads have no source or delay; the header names them, "
                             "for the firmware to apply");
    if (!eq_c_prefix_of(job, &h.prefix, error) || !fill_empty_channels(&image, error))
        return false;

    write_opening(&h, job);
    for (unsigned c = 0; c < image.output_count; c++)
        write_channel(&h, c);
    fputs("#endif\n", out);
    return true;
}
