/* Writes a line of SoX effects. SoX runs each filter on every channel. It computes an effect in
 * doubles, but passes 32-bit integers between effects, which clip. */
#include <math.h>

#include "app/base/number.h"
#include "app/format/programs/channels.h"
#include "app/format/readers_writers.h"
#include "engine/filter/response.h"

/* The largest gain, up to 1, that can come first without a full-scale sine clipping later. */
static double max_input_gain(eq_cascade cascade)
{
    double peaks_db[EQ_MAX_SECTIONS];
    double highest_db = 0;
    cascade.gain = 1;
    eq_cascade_stage_peaks_db(&cascade, peaks_db);
    for (size_t i = 0; i < cascade.count; i++)
        highest_db = fmax(highest_db, peaks_db[i]);
    return highest_db < 1e-6 ? 1 : eq_db_to_gain(-highest_db);
}

/* Every input has a stated volume, since `remix` would scale the others by their number. */
static void write_remix_output(const eq_channel_map *map, unsigned output, double gain, FILE *out)
{
    const char *separator = "";
    for (unsigned i = 0; i < map->input_count; i++) {
        const double share = map->shares[output][i];
        if (share != 0) {
            fprintf(out, "%s%uv%s", separator, i + 1, eq_format_number(gain * share).text);
            separator = ",";
        }
    }
    fputc(' ', out);
}

/* Writes each channel's gain, lowered by a common factor so that none exceeds `max_gain`. Returns
 * that factor, to be applied after the filters. */
static double write_attenuation(const eq_export_job *job, const eq_channel_map *map,
                                double max_gain, FILE *out)
{
    double gains[EQ_MAX_CHANNELS] = {0};
    double makeup_gain = 1;
    for (unsigned c = 0; c < map->output_count; c++) {
        eq_cascade cascade;
        eq_reduced_cascade(&job->compiled->design, map->design_channels[c], &cascade);
        gains[c] = cascade.gain;
        makeup_gain = fmax(makeup_gain, fabs(cascade.gain) / max_gain);
    }

    if (!eq_channels_share_gain(job->compiled)) {
        fputs("remix ", out);
        for (unsigned c = 0; c < map->output_count; c++)
            write_remix_output(map, c, gains[c] / makeup_gain, out);
    } else if (gains[0] != makeup_gain) {
        fprintf(out, "vol %s ", eq_format_number(gains[0] / makeup_gain).text);
    }
    return makeup_gain;
}

static void write_biquad(const eq_biquad *c, FILE *out)
{
    fprintf(out, " biquad %s %s %s 1 %s %s", eq_format_number(c->b0).text,
            eq_format_number(c->b1).text, eq_format_number(c->b2).text,
            eq_format_number(c->a1).text, eq_format_number(c->a2).text);
}

bool eq_sox_write(const eq_export_job *job, FILE *out, eq_error *error)
{
    (void)error;
    const eq_design *design = &job->compiled->design;

    eq_channel_map map = eq_channel_map_of(job);
    eq_cascade cascade;
    eq_reduced_cascade(design, 0, &cascade);
    double makeup_gain = write_attenuation(job, &map, max_input_gain(cascade), out);
    fprintf(out, "rate -v %u", (unsigned)design->rate_hz);
    for (size_t i = 0; i < cascade.count; i++)
        write_biquad(&cascade.biquads[i], out);
    if (makeup_gain != 1)
        fprintf(out, " vol %s", eq_format_number(makeup_gain).text);
    for (unsigned c = 0; map.has_delay && c < map.output_count; c++)
        fprintf(out, "%s %us", c == 0 ? " delay" : "", map.delay_frames[c]);
    fputc('\n', out);
    return true;
}
