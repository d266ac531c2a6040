/* SoX computes each effect in doubles, and passes 32-bit integers between them, which clip. */
#include <math.h>

#include "app/base/number.h"
#include "app/format/programs/channels.h"
#include "app/format/readers_writers.h"
#include "engine/filter/response.h"

/* The largest gain, up to 1, that can come first without a full-scale sine clipping later. */
static double room_in(eq_cascade cascade)
{
    double peaks_db[EQ_MAX_SECTIONS];
    double highest_db = 0;
    cascade.gain = 1;
    eq_cascade_stage_peaks_db(&cascade, peaks_db);
    for (size_t i = 0; i < cascade.count; i++)
        highest_db = fmax(highest_db, peaks_db[i]);
    return highest_db < 1e-6 ? 1 : eq_db_to_gain(-highest_db);
}

/* Writes as much of each channel's gain as there is room for, and returns what is left. */
static double write_attenuation(const eq_export_job *job, const eq_channel_map *map, double room,
                                FILE *out)
{
    double gains[EQ_MAX_CHANNELS] = {0};
    double rest = 1;
    for (unsigned c = 0; c < map->output_count; c++) {
        eq_cascade cascade;
        eq_reduced_cascade(&job->compiled->design, map->design_channels[c], &cascade);
        gains[c] = cascade.gain;
        rest = fmax(rest, fabs(cascade.gain) / room);
    }

    if (!eq_channels_share_gain(job->compiled)) {
        fputs("remix ", out);
        for (unsigned c = 0; c < map->output_count; c++)
            fprintf(out, "%uv%s ", map->inputs[c] + 1, eq_format_number(gains[c] / rest).text);
    } else if (gains[0] != rest) {
        fprintf(out, "vol %s ", eq_format_number(gains[0] / rest).text);
    }
    return rest;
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
    double rest = write_attenuation(job, &map, room_in(cascade), out);
    fprintf(out, "rate -v %u", (unsigned)design->rate_hz);
    for (size_t i = 0; i < cascade.count; i++)
        write_biquad(&cascade.biquads[i], out);
    if (rest != 1)
        fprintf(out, " vol %s", eq_format_number(rest).text);
    for (unsigned c = 0; map.has_delay && c < map.output_count; c++)
        fprintf(out, "%s %us", c == 0 ? " delay" : "", map.delay_frames[c]);
    fputc('\n', out);
    return true;
}
