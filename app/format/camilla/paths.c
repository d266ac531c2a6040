#include "app/format/camilla/paths.h"

#include <math.h>
#include <string.h>

#include "app/format/camilla/biquads.h"

void eq_paths_init(eq_paths *paths, unsigned width)
{
    paths->width = width ? width : EQ_MAX_CHANNELS;
    paths->is_width_known = width != 0;
    paths->count = 0;
    for (unsigned c = 0; c < EQ_MAX_PATHS; c++)
        paths->paths[c] = (eq_path){.input = c};
}

uint64_t eq_paths_all(const eq_paths *paths)
{
    return paths->width < EQ_MAX_PATHS ? (UINT64_C(1) << paths->width) - 1 : UINT64_MAX;
}

bool eq_paths_add(eq_paths *paths, const eq_placed_band *placed, eq_error *error)
{
    if (placed->channels == 0)
        return true;
    for (size_t i = paths->count; i-- > 0 && !(paths->placed[i].channels & placed->channels);) {
        eq_placed_band *earlier = &paths->placed[i];
        if (earlier->origin == placed->origin && earlier->part == placed->part &&
            earlier->band.enabled == placed->band.enabled) {
            earlier->channels |= placed->channels;
            return true;
        }
    }
    if (paths->count == EQ_COUNT(paths->placed))
        return eq_yaml_fail(error, placed->origin->line, "too many bands; a channel takes up to %d",
                            EQ_MAX_CHANNEL_BANDS);
    paths->placed[paths->count] = *placed;
    paths->placed[paths->count++].band.source_line = placed->origin->line;
    return true;
}

void eq_paths_route(eq_paths *paths, const unsigned *sources, unsigned width)
{
    eq_path old[EQ_MAX_PATHS];
    memcpy(old, paths->paths, sizeof old);
    for (unsigned c = 0; c < width; c++)
        paths->paths[c] =
            sources[c] == EQ_NO_SOURCE ? (eq_path){.input = EQ_NO_SOURCE} : old[sources[c]];
    for (size_t i = 0; i < paths->count; i++) {
        uint64_t channels = 0;
        for (unsigned c = 0; c < width; c++)
            if (sources[c] != EQ_NO_SOURCE)
                channels |= (paths->placed[i].channels >> sources[c] & 1) << c;
        paths->placed[i].channels = channels;
    }
    paths->width = width;
    paths->is_width_known = true;
}

static bool set_route(const eq_path *path, unsigned channel, eq_preset *preset, eq_error *error)
{
    eq_route *route = &preset->routes[channel];
    double frames_per_ms = preset->target.rate_hz / 1000.0;
    unsigned input = path->input == EQ_NO_SOURCE ? 0 : path->input;
    if (input >= EQ_MAX_CHANNELS)
        return eq_fail(error, "channel %u is fed by capture channel %u; use 0 to %d", channel,
                       input, EQ_MAX_CHANNELS - 1);
    route->source = input == channel ? 0 : input + 1;

    /* The file's own figure reads better, unless it could round to another sample. */
    bool is_faithful = fabs(path->delay_ms * frames_per_ms - path->delay_frames) < 0.499;
    route->delay_ms = is_faithful ? path->delay_ms : path->delay_frames / frames_per_ms;
    return route->delay_ms <= EQ_DELAY_RANGE_MS.max ||
           eq_fail(error, "the delays of channel %u add up to %g ms; use up to %g", channel,
                   route->delay_ms, EQ_DELAY_RANGE_MS.max);
}

static bool is_preamp(const eq_band *band)
{
    return eq_band_uses(band, EQ_USES_INVERT) && !band->invert && band->enabled &&
           band->channel_mask == 0;
}

/* The first gain on all channels is the preamp, wherever it stands. */
static bool insert_bands(const eq_paths *paths, eq_preset *preset, eq_error *error)
{
    uint64_t all = eq_paths_all(paths);
    bool has_preamp = false;
    for (size_t i = 0; i < paths->count; i++) {
        eq_band band = paths->placed[i].band;
        uint64_t channels = paths->placed[i].channels & all;
        band.channel_mask = channels == all ? 0 : (uint8_t)channels;
        if (!has_preamp && channels && is_preamp(&band)) {
            preset->preamp_db = band.gain_db;
            has_preamp = true;
        } else if (channels && !eq_preset_insert(preset, preset->band_count, &band, error)) {
            return eq_fail_at(error, "%u", band.source_line);
        }
    }
    return true;
}

/* A preset has an output for each input that it uses. Those that the pipeline lacks are silent. */
static void fit_width(eq_paths *paths)
{
    while (paths->width > EQ_MAX_CHANNELS && paths->paths[paths->width - 1].input == EQ_NO_SOURCE)
        paths->width--;
    unsigned sources[EQ_MAX_PATHS];
    unsigned width = paths->width;
    for (unsigned c = 0; c < EQ_MAX_PATHS; c++) {
        unsigned input = paths->paths[c].input;
        sources[c] = c < paths->width ? c : EQ_NO_SOURCE;
        if (c < paths->width && input < EQ_MAX_CHANNELS && input >= width)
            width = input + 1;
    }
    if (width > paths->width)
        eq_paths_route(paths, sources, width);
}

bool eq_paths_finish(eq_paths *paths, unsigned line, eq_preset *preset, eq_error *error)
{
    fit_width(paths);
    if (paths->width > EQ_MAX_CHANNELS)
        return eq_yaml_fail(error, line, "%u output channels; use up to %d", paths->width,
                            EQ_MAX_CHANNELS);

    eq_band silence = eq_camilla_level(-(double)INFINITY, false);
    for (unsigned c = 0; c < paths->width; c++) {
        if (!set_route(&paths->paths[c], c, preset, error))
            return eq_fail_at(error, "%u", line);
        silence.channel_mask |= (uint8_t)((paths->paths[c].input == EQ_NO_SOURCE) << c);
    }
    if (!insert_bands(paths, preset, error))
        return false;
    if (silence.channel_mask && !eq_preset_insert(preset, preset->band_count, &silence, error))
        return eq_fail_at(error, "%u", line);

    unsigned least = eq_preset_min_channel_count(preset);
    if (paths->is_width_known && least > 1 && paths->width > least)
        preset->target.channel_count = paths->width;
    return true;
}
