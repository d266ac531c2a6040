#include "app/base/number.h"
#include "app/format/minidsp.h"

enum {
    BLOCK_BIQUADS = 10, /* in a 2x4 HD and a DDRC-24 */
    HD_RATE_HZ = 96000,
};

static void write_block(const eq_design *design, unsigned channel, FILE *out)
{
    eq_cascade cascade;
    eq_design_cascade(design, channel, &cascade);
    if (cascade.count == 0)
        cascade = eq_cascade_of(cascade.gain, &(eq_biquad){.b0 = 1});

    for (size_t i = 0; i < cascade.count; i++) {
        eq_biquad c = eq_biquad_scaled(&cascade.biquads[i], i == 0 ? cascade.gain : 1);
        fprintf(out, "biquad%zu,\nb0=%s,\nb1=%s,\nb2=%s,\na1=%s,\na2=%s%s\n", i + 1,
                eq_format_number(c.b0).text, eq_format_number(c.b1).text,
                eq_format_number(c.b2).text, eq_format_number(-c.a1).text,
                eq_format_number(-c.a2).text, i + 1 < cascade.count ? "," : "");
    }
}

static void warn_of_route(const eq_image *image, unsigned channel, const eq_warner *warner)
{
    const eq_image_output *output = &image->outputs[channel];
    if (output->input != channel)
        eq_warn(warner,
                "minidsp holds no source: in the miniDSP's routing, feed output %u from input %u",
                channel + 1, (unsigned)output->input + 1);
    if (output->delay_frames)
        eq_warn(warner, "minidsp holds no delay: in the miniDSP, delay output %u by %.6g ms",
                channel + 1, 1000.0 * output->delay_frames / image->rate_hz);
}

static bool are_all_alike(const eq_compiled *compiled)
{
    for (unsigned c = 1; c < compiled->image.output_count; c++)
        if (eq_design_first_equal(&compiled->design, c) != 0)
            return false;
    return true;
}

bool eq_minidsp_write(const eq_export_job *job, FILE *out, eq_error *error)
{
    (void)error;
    const eq_compiled *compiled = job->compiled;
    unsigned block_count = are_all_alike(compiled) ? 1 : compiled->image.output_count;
    size_t longest = 0;
    for (unsigned c = 0; c < block_count; c++) {
        if (block_count > 1)
            fprintf(out, "%s# channel %u\n", c > 0 ? "\n" : "", c + 1);
        write_block(&compiled->design, c, out);
        size_t count = compiled->design.channels[c].count;
        longest = count > longest ? count : longest;
    }

    for (unsigned c = 0; c < compiled->image.output_count; c++)
        warn_of_route(&compiled->image, c, job->warner);
    if (longest > BLOCK_BIQUADS)
        eq_warn(job->warner,
                "%zu biquads are more than the %d of most miniDSP blocks; share them between an "
                "input and an output",
                longest, BLOCK_BIQUADS);
    if (longest > 0 && compiled->image.rate_hz == eq_target_default().rate_hz)
        eq_warn(job->warner, "these coefficients are for %u Hz; a 2x4 HD needs --rate %d",
                (unsigned)compiled->image.rate_hz, HD_RATE_HZ);
    return true;
}
