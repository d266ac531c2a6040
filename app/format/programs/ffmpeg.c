/* Writes an FFmpeg filter graph, as one line for -af. The graph stays in doubles, which do not
 * clip. */
#include "app/base/number.h"
#include "app/format/programs/channels.h"
#include "app/format/readers_writers.h"

/* FFmpeg's biquad picks its channels by name, so the graph must set a layout whose names are known.
 * Indexed by the number of channels, less 1. */
static const struct {
    const char *name;
    const char *channels[EQ_MAX_CHANNELS];
} layouts[EQ_MAX_CHANNELS] = {
    {"mono", {"FC"}},
    {"stereo", {"FL", "FR"}},
    {"3.0", {"FL", "FR", "FC"}},
    {"quad", {"FL", "FR", "BL", "BR"}},
    {"5.0", {"FL", "FR", "FC", "BL", "BR"}},
    {"5.1", {"FL", "FR", "FC", "LFE", "BL", "BR"}},
    {"6.1", {"FL", "FR", "FC", "LFE", "BC", "SL", "SR"}},
    {"7.1", {"FL", "FR", "FC", "LFE", "BL", "BR", "SL", "SR"}},
};

/* `channel` is a channel's name, or NULL for all channels. */
static void write_biquads(const eq_cascade *cascade, const char *channel, FILE *out)
{
    for (size_t i = 0; i < cascade->count; i++) {
        const eq_biquad *c = &cascade->biquads[i];
        fprintf(out, ",biquad=b0=%s:b1=%s:b2=%s:a0=1:a1=%s:a2=%s:precision=f64",
                eq_format_number(c->b0).text, eq_format_number(c->b1).text,
                eq_format_number(c->b2).text, eq_format_number(c->a1).text,
                eq_format_number(c->a2).text);
        if (channel)
            fprintf(out, ":channels=%s", channel);
    }
}

/* When every gain is 1, FFmpeg 5.1 takes a short cut that loses or mixes the added channels. So a
 * gain of 1 is halved, and doubled afterwards. */
static void write_pan(const eq_design *design, const eq_channel_map *map, FILE *out)
{
    bool is_halved = false;
    fprintf(out, ",pan=%s", layouts[map->output_count - 1].name);
    for (unsigned c = 0; c < map->output_count; c++) {
        eq_cascade cascade;
        eq_reduced_cascade(design, map->design_channels[c], &cascade);
        is_halved |= c == 0 && cascade.gain == 1;
        fprintf(out, "|c%u=%s*c%u", c, eq_format_number(cascade.gain / (is_halved ? 2 : 1)).text,
                map->inputs[c]);
    }
    fputs(is_halved ? ",volume=2:precision=double" : "", out);
}

bool eq_ffmpeg_write(const eq_export_job *job, FILE *out, eq_error *error)
{
    (void)error;
    const eq_design *design = &job->compiled->design;
    eq_channel_map map = eq_channel_map_of(job);
    bool shares_filters = eq_channels_share_filters(design);
    eq_cascade cascade;
    eq_reduced_cascade(design, 0, &cascade);

    fprintf(out, "aresample=%u:filter_size=128:internal_sample_fmt=dblp:out_sample_fmt=dblp",
            (unsigned)design->rate_hz);
    if (!shares_filters || !eq_channels_share_gain(job->compiled))
        write_pan(design, &map, out);
    else if (cascade.gain != 1)
        fprintf(out, ",volume=%s:precision=double", eq_format_number(cascade.gain).text);

    if (shares_filters)
        write_biquads(&cascade, NULL, out);
    for (unsigned c = 0; !shares_filters && c < map.output_count; c++) {
        eq_reduced_cascade(design, map.design_channels[c], &cascade);
        write_biquads(&cascade, layouts[map.output_count - 1].channels[c], out);
    }
    for (unsigned c = 0; map.has_delay && c < map.output_count; c++)
        fprintf(out, "%s%uS", c == 0 ? ",adelay=" : "|", map.delay_frames[c]);
    fputc('\n', out);
    return true;
}
