#include "app/format/programs/camilladsp/pipeline.h"

#include <math.h>
#include <string.h>

#include "app/format/programs/camilladsp/biquads.h"
#include "engine/filter/response.h"

void eq_pipeline_init(eq_pipeline *pipeline, unsigned channel_count)
{
    pipeline->channel_count = channel_count ? channel_count : EQ_MAX_CHANNELS;
    pipeline->is_count_known = channel_count != 0;
    pipeline->band_count = 0;
    for (unsigned c = 0; c < EQ_PIPELINE_MAX_CHANNELS; c++)
        pipeline->channels[c] = (eq_pipeline_channel){.input = c};
}

uint64_t eq_pipeline_all_channels(const eq_pipeline *pipeline)
{
    return pipeline->channel_count < EQ_PIPELINE_MAX_CHANNELS
               ? (UINT64_C(1) << pipeline->channel_count) - 1
               : UINT64_MAX;
}

bool eq_pipeline_add_band(eq_pipeline *pipeline, const eq_pipeline_band *placed, eq_error *error)
{
    if (placed->channels == 0)
        return true;
    for (size_t i = pipeline->band_count;
         i-- > 0 && !(pipeline->bands[i].channels & placed->channels);) {
        eq_pipeline_band *earlier = &pipeline->bands[i];
        if (earlier->origin == placed->origin && earlier->part == placed->part &&
            earlier->band.enabled == placed->band.enabled) {
            earlier->channels |= placed->channels;
            return true;
        }
    }
    if (pipeline->band_count == EQ_COUNT(pipeline->bands))
        return eq_yaml_fail(error, placed->origin->line, "too many bands; a channel takes up to %d",
                            EQ_MAX_CHANNEL_BANDS);
    pipeline->bands[pipeline->band_count] = *placed;
    pipeline->bands[pipeline->band_count++].band.source_line = placed->origin->line;
    return true;
}

enum {
    LEVEL_POINTS = 31 /* a third of an octave apart */
};

/* A band that cannot be designed counts as flat: compiling reports it, with its line. */
static void band_powers(const eq_band *band, uint32_t rate_hz, const eq_angle *angles,
                        double *powers)
{
    eq_band_sections sections;
    eq_error unused;
    if (!band->enabled || !eq_band_to_sections(band, rate_hz, &sections, &unused))
        sections = (eq_band_sections){.gain = 1};
    for (size_t k = 0; k < LEVEL_POINTS; k++) {
        powers[k] = sections.gain * sections.gain;
        for (size_t i = 0; i < sections.count; i++)
            powers[k] *= eq_biquad_power(&sections.biquads[i], angles[k]);
    }
}

void eq_pipeline_levels_db(const eq_pipeline *pipeline, uint32_t rate_hz, double *levels_db)
{
    eq_angle angles[LEVEL_POINTS];
    double curves[EQ_PIPELINE_MAX_CHANNELS][LEVEL_POINTS];
    for (size_t k = 0; k < LEVEL_POINTS; k++) {
        angles[k] =
            eq_angle_at(eq_log_grid_hz(eq_audible_range_hz(rate_hz), k, LEVEL_POINTS), rate_hz);
        for (unsigned c = 0; c < EQ_PIPELINE_MAX_CHANNELS; c++)
            curves[c][k] = pipeline->channels[c].input != EQ_NO_SOURCE;
    }
    for (size_t i = 0; i < pipeline->band_count; i++) {
        double powers[LEVEL_POINTS];
        band_powers(&pipeline->bands[i].band, rate_hz, angles, powers);
        for (unsigned c = 0; c < EQ_PIPELINE_MAX_CHANNELS; c++)
            for (size_t k = 0; k < LEVEL_POINTS && pipeline->bands[i].channels >> c & 1; k++)
                curves[c][k] *= powers[k];
    }

    const double muted_db = -250;
    for (unsigned c = 0; c < EQ_PIPELINE_MAX_CHANNELS; c++) {
        double sum = 0;
        for (size_t k = 0; k < LEVEL_POINTS; k++)
            sum += curves[c][k];
        const double level_db = eq_power_to_db(sum / LEVEL_POINTS);
        levels_db[c] = level_db < muted_db ? -(double)INFINITY : level_db;
    }
}

unsigned eq_pipeline_drop_extra_outputs(eq_pipeline *pipeline)
{
    unsigned dropped_count = 0;
    for (; pipeline->channel_count > EQ_MAX_CHANNELS; pipeline->channel_count--)
        dropped_count += pipeline->channels[pipeline->channel_count - 1].input != EQ_NO_SOURCE;
    return dropped_count;
}

void eq_pipeline_route(eq_pipeline *pipeline, const unsigned *sources, unsigned channel_count)
{
    eq_pipeline_channel old[EQ_PIPELINE_MAX_CHANNELS];
    memcpy(old, pipeline->channels, sizeof old);
    for (unsigned c = 0; c < channel_count; c++)
        pipeline->channels[c] = sources[c] == EQ_NO_SOURCE
                                    ? (eq_pipeline_channel){.input = EQ_NO_SOURCE}
                                    : old[sources[c]];
    for (size_t i = 0; i < pipeline->band_count; i++) {
        uint64_t channels = 0;
        for (unsigned c = 0; c < channel_count; c++)
            if (sources[c] != EQ_NO_SOURCE)
                channels |= (pipeline->bands[i].channels >> sources[c] & 1) << c;
        pipeline->bands[i].channels = channels;
    }
    pipeline->channel_count = channel_count;
    pipeline->is_count_known = true;
}

static bool set_route(const eq_pipeline_channel *state, unsigned channel, eq_preset *preset,
                      eq_error *error)
{
    eq_route *route = &preset->routes[channel];
    double frames_per_ms = preset->target.rate_hz / 1000.0;
    unsigned input = state->input == EQ_NO_SOURCE ? 0 : state->input;
    if (input >= EQ_MAX_CHANNELS)
        return eq_fail(error, "channel %u is fed by capture channel %u; use 0 to %d", channel,
                       input, EQ_MAX_CHANNELS - 1);
    route->source = input == channel ? (eq_input_sum){0} : eq_sum_of_input(input);

    /* The delay in ms is easier to read, and is kept unless it could round to another sample. */
    bool rounds_alike = fabs(state->delay_ms * frames_per_ms - state->delay_frames) < 0.499;
    route->delay_ms = rounds_alike ? state->delay_ms : state->delay_frames / frames_per_ms;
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
static bool insert_bands(const eq_pipeline *pipeline, eq_preset *preset, eq_error *error)
{
    uint64_t all = eq_pipeline_all_channels(pipeline);
    bool has_preamp = false;
    for (size_t i = 0; i < pipeline->band_count; i++) {
        eq_band band = pipeline->bands[i].band;
        uint64_t channels = pipeline->bands[i].channels & all;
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

/* A preset has an output for each input that it uses, so silent outputs are added where the
 * pipeline has fewer. */
static void fit_channel_count(eq_pipeline *pipeline)
{
    unsigned sources[EQ_PIPELINE_MAX_CHANNELS];
    unsigned channel_count = pipeline->channel_count;
    for (unsigned c = 0; c < EQ_PIPELINE_MAX_CHANNELS; c++) {
        unsigned input = pipeline->channels[c].input;
        sources[c] = c < pipeline->channel_count ? c : EQ_NO_SOURCE;
        if (c < pipeline->channel_count && input < EQ_MAX_CHANNELS && input >= channel_count)
            channel_count = input + 1;
    }
    if (channel_count > pipeline->channel_count)
        eq_pipeline_route(pipeline, sources, channel_count);
}

bool eq_pipeline_to_preset(eq_pipeline *pipeline, unsigned line, eq_preset *preset, eq_error *error)
{
    fit_channel_count(pipeline);

    eq_band silence = eq_camilla_gain_band(-(double)INFINITY, false);
    for (unsigned c = 0; c < pipeline->channel_count; c++) {
        if (!set_route(&pipeline->channels[c], c, preset, error))
            return eq_fail_at(error, "%u", line);
        silence.channel_mask |= (uint8_t)((pipeline->channels[c].input == EQ_NO_SOURCE) << c);
        preset->incomplete.output_mask |= (unsigned)pipeline->channels[c].has_lost_filter << c;
    }
    if (!insert_bands(pipeline, preset, error))
        return false;
    if (silence.channel_mask && !eq_preset_insert(preset, preset->band_count, &silence, error))
        return eq_fail_at(error, "%u", line);

    unsigned min_count = eq_preset_min_channel_count(preset);
    if (pipeline->is_count_known && min_count > 1 && pipeline->channel_count > min_count)
        preset->target.channel_count = pipeline->channel_count;
    return true;
}
