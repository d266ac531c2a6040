/* Writes an FFmpeg filter graph, as one line for -af. The graph stays in doubles, which do not
 * clip. */
#include <math.h>

#include "app/base/number.h"
#include "app/format/programs/channels.h"
#include "app/format/readers_writers.h"
#include "app/format/steps_by_hand.h"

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

static void write_volume(double gain, FILE *out)
{
    if (gain != 1)
        fprintf(out, ",volume=%s:precision=double", eq_format_number(gain).text);
}

/* `gains` has a row for each output. When every gain is 1, FFmpeg 5.1 takes a short cut that loses
 * or mixes the added channels. So a gain of 1 is halved, and doubled afterwards. */
static void write_pan(double gains[][EQ_MAX_CHANNELS], unsigned output_count, FILE *out)
{
    bool is_halved = false;
    for (unsigned i = 0; i < EQ_MAX_CHANNELS; i++)
        is_halved |= gains[0][i] == 1;
    fprintf(out, ",pan=%s", layouts[output_count - 1].name);
    for (unsigned c = 0; c < output_count; c++) {
        fprintf(out, "|c%u=", c);
        bool is_first = true;
        for (unsigned i = 0; i < EQ_MAX_CHANNELS; i++) {
            const double gain = gains[c][i] / (is_halved ? 2 : 1);
            if (gain != 0)
                fprintf(out, "%s%s*c%u", is_first || gain < 0 ? "" : "+",
                        eq_format_number(gain).text, i);
            is_first &= gain == 0;
        }
        if (is_first)
            fputs("0*c0", out);
    }
    write_volume(is_halved ? 2 : 1, out);
}

/* ---- Limiters ---------------------------------------------------------------------------- */

/* One alimiter gives all its channels one gain and one ceiling, of -24 dBFS at least. So outputs
 * are limited in groups, and each is scaled until its own ceiling is its group's. */
typedef struct {
    unsigned outputs; /* as a mask */
    double ceiling;   /* 0 for the group of the outputs that have no limiter */
    double release_ms;
} limiter_group;

typedef struct {
    unsigned group_count; /* 0 if no output has a limiter */
    limiter_group groups[EQ_MAX_CHANNELS];
    double scales[EQ_MAX_CHANNELS];
    bool do_scales_differ;
    uint32_t latency_frames;
} limiter_plan;

static const eq_m4_limiter *limiter_of(const eq_image *image, const eq_channel_map *map,
                                       unsigned output)
{
    return &image->outputs[map->design_channels[output]].limiter;
}

static double release_ms(const eq_m4_limiter *limiter, uint32_t rate_hz)
{
    const double segment_ms = 1000.0 * limiter->latency_frames / 2 / rate_hz;
    return fmax(1, -segment_ms / log1p(limiter->release_q32 * -0x1p-32));
}

static bool share_group(const eq_m4_limiter *a, const eq_m4_limiter *b)
{
    return a->ceiling && b->ceiling ? a->link && a->link == b->link : a->ceiling == b->ceiling;
}

static void add_to_group(limiter_plan *plan, const eq_image *image, const eq_channel_map *map,
                         unsigned output)
{
    const double min_ceiling = 0.0625;
    const eq_m4_limiter *limiter = limiter_of(image, map, output);
    limiter_group *group = plan->groups;
    while (group->outputs &&
           !share_group(limiter, limiter_of(image, map, (unsigned)__builtin_ctz(group->outputs))))
        group++;
    plan->group_count += group->outputs == 0;
    group->outputs |= 1U << output;
    if (limiter->ceiling) {
        group->ceiling = fmax(group->ceiling, fmax(min_ceiling, limiter->ceiling * 0x1p-31));
        group->release_ms = fmax(group->release_ms, release_ms(limiter, image->rate_hz));
    }
}

static limiter_plan plan_limiters(const eq_image *image, const eq_channel_map *map)
{
    limiter_plan plan = {0};
    bool has_limiter = false;
    for (unsigned c = 0; c < map->output_count; c++) {
        has_limiter |= limiter_of(image, map, c)->ceiling != 0;
        plan.scales[c] = 1;
    }
    if (!has_limiter)
        return plan;

    plan.latency_frames = eq_image_latency_frames(image);
    for (unsigned c = 0; c < map->output_count; c++)
        add_to_group(&plan, image, map, c);
    for (const limiter_group *g = plan.groups; g < plan.groups + plan.group_count; g++) {
        for (unsigned c = 0; c < map->output_count; c++)
            if (g->ceiling > 0 && g->outputs >> c & 1)
                plan.scales[c] = g->ceiling / (limiter_of(image, map, c)->ceiling * 0x1p-31);
    }
    for (unsigned c = 1; c < map->output_count; c++)
        plan.do_scales_differ |= plan.scales[c] != plan.scales[0];
    return plan;
}

/* alimiter delays by a frame less than its attack, which it rounds down. Unless `level` is off, it
 * raises the ceiling to full scale. */
static void write_alimiter(const limiter_plan *plan, const limiter_group *group, uint32_t rate_hz,
                           FILE *out)
{
    if (group->ceiling > 0)
        fprintf(out, ",alimiter=limit=%s:attack=%.6g:release=%.4g:level=0",
                eq_format_number(group->ceiling).text,
                1000 * (plan->latency_frames + 1.5) / rate_hz, group->release_ms);
}

static void write_group(const limiter_plan *plan, unsigned index, uint32_t rate_hz, FILE *out)
{
    const limiter_group *group = &plan->groups[index];
    unsigned count = 0;
    fprintf(out, ";[split%u]channelmap=map", index);
    for (unsigned c = 0; c < EQ_MAX_CHANNELS; c++)
        if (group->outputs >> c & 1)
            fprintf(out, "%c%u", count++ == 0 ? '=' : '|', c);
    fprintf(out, ":channel_layout=%s", layouts[count - 1].name);
    write_alimiter(plan, group, rate_hz, out);
    fprintf(out, "[group%u]", index);
}

static void write_join(const limiter_plan *plan, unsigned output_count, FILE *out)
{
    fputc(';', out);
    for (unsigned g = 0; g < plan->group_count; g++)
        fprintf(out, "[group%u]", g);
    fprintf(out, "join=inputs=%u:channel_layout=%s:map", plan->group_count,
            layouts[output_count - 1].name);
    char separator = '=';
    for (unsigned g = 0; g < plan->group_count; g++) {
        for (unsigned c = 0, place = 0; c < output_count; c++) {
            if (plan->groups[g].outputs >> c & 1) {
                fprintf(out, "%c%u.%u-%s", separator, g, place++,
                        layouts[output_count - 1].channels[c]);
                separator = '|';
            }
        }
    }
}

static void write_limiters(const limiter_plan *plan, unsigned output_count, uint32_t rate_hz,
                           FILE *out)
{
    if (plan->group_count == 1) {
        write_alimiter(plan, plan->groups, rate_hz, out);
    } else {
        fprintf(out, ",asplit=%u", plan->group_count);
        for (unsigned g = 0; g < plan->group_count; g++)
            fprintf(out, "[split%u]", g);
        for (unsigned g = 0; g < plan->group_count; g++)
            write_group(plan, g, rate_hz, out);
        write_join(plan, output_count, out);
    }

    double gains[EQ_MAX_CHANNELS][EQ_MAX_CHANNELS] = {{0}};
    for (unsigned c = 0; c < output_count; c++)
        gains[c][c] = 1 / plan->scales[c];
    if (plan->do_scales_differ)
        write_pan(gains, output_count, out);
    else
        write_volume(gains[0][0], out);
}

static void warn_of_limiters(const eq_export_job *job)
{
    eq_warn(job->warner, "FFmpeg's alimiter keeps the same peak ceilings, but while it limits, its "
                         "samples differ from eqlab's, and it distorts bass more");
    const eq_steps_text steps = eq_rms_limiter_steps(&job->compiled->image);
    if (steps.text[0] != '\0')
        eq_warn(job->warner, "ffmpeg holds no RMS limiter; after it, %s", steps.text);
}

/* ---- The graph --------------------------------------------------------------------------- */

static void write_sources(const eq_design *design, const eq_channel_map *map,
                          const limiter_plan *limiters, FILE *out)
{
    double gains[EQ_MAX_CHANNELS][EQ_MAX_CHANNELS] = {{0}};
    for (unsigned c = 0; c < map->output_count; c++) {
        eq_cascade cascade;
        eq_reduced_cascade(design, map->design_channels[c], &cascade);
        for (unsigned i = 0; i < map->input_count; i++)
            gains[c][i] = cascade.gain * map->shares[c][i] * limiters->scales[c];
    }
    write_pan(gains, map->output_count, out);
}

/* An output that has no limiter waits for the look-ahead of those that have. */
static void write_delays(const eq_image *image, const eq_channel_map *map,
                         const limiter_plan *limiters, FILE *out)
{
    uint32_t frames[EQ_MAX_CHANNELS];
    bool has_delay = false;
    for (unsigned c = 0; c < map->output_count; c++) {
        frames[c] = map->delay_frames[c] +
                    (limiter_of(image, map, c)->ceiling ? 0 : limiters->latency_frames);
        has_delay |= frames[c] != 0;
    }
    for (unsigned c = 0; has_delay && c < map->output_count; c++)
        fprintf(out, "%s%uS", c == 0 ? ",adelay=" : "|", (unsigned)frames[c]);
}

bool eq_ffmpeg_write(const eq_export_job *job, FILE *out, eq_error *error)
{
    (void)error;
    const eq_design *design = &job->compiled->design;
    eq_channel_map map = eq_channel_map_of(job);
    const limiter_plan limiters = plan_limiters(&job->compiled->image, &map);
    bool shares_filters = eq_channels_share_filters(design);
    eq_cascade cascade;
    eq_reduced_cascade(design, 0, &cascade);

    fprintf(out, "aresample=%u:filter_size=128:internal_sample_fmt=dblp:out_sample_fmt=dblp",
            (unsigned)design->rate_hz);
    if (!shares_filters || !eq_channels_share_gain(job->compiled) || limiters.do_scales_differ ||
        limiters.group_count > 1)
        write_sources(design, &map, &limiters, out);
    else
        write_volume(cascade.gain * limiters.scales[0], out);

    if (shares_filters)
        write_biquads(&cascade, NULL, out);
    for (unsigned c = 0; !shares_filters && c < map.output_count; c++) {
        eq_reduced_cascade(design, map.design_channels[c], &cascade);
        write_biquads(&cascade, layouts[map.output_count - 1].channels[c], out);
    }
    write_delays(&job->compiled->image, &map, &limiters, out);
    if (limiters.group_count > 0) {
        write_limiters(&limiters, map.output_count, design->rate_hz, out);
        warn_of_limiters(job);
    }
    fputc('\n', out);
    return true;
}
