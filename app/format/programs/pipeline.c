#include "app/format/programs/pipeline.h"

#include <math.h>
#include <string.h>

static const double silent_gain = 1e-15;

eq_band eq_plain_gain_band(double gain_db, bool is_inverted)
{
    bool fits = eq_range_contains(EQ_GAIN_RANGE_DB, gain_db);
    eq_band band = eq_band_of_type(fits ? "gain" : "raw");
    if (fits) {
        band.gain_db = gain_db;
        band.invert = is_inverted;
    } else {
        band.raw.b0 = (is_inverted ? -1 : 1) * fmax(eq_db_to_gain(gain_db), silent_gain);
    }
    return band;
}

bool eq_band_is_plain_gain(const eq_band *band, double *gain)
{
    *gain = 1;
    if (!band->enabled)
        return true;
    if (eq_band_uses(band, EQ_USES_INVERT))
        *gain = (band->invert ? -1 : 1) * eq_db_to_gain(band->gain_db);
    else if (eq_band_uses(band, EQ_USES_RAW) && eq_biquad_is_gain(&band->raw))
        *gain = band->raw.b0;
    else
        return eq_band_uses(band, EQ_USES_GAIN) && band->gain_db == 0;
    return true;
}

/* ---- Channels ---------------------------------------------------------------------------- */

void eq_pipeline_init(eq_pipeline *pipeline, unsigned channel_count)
{
    pipeline->channel_count = channel_count ? channel_count : EQ_MAX_CHANNELS;
    pipeline->is_count_known = channel_count != 0;
    pipeline->band_count = 0;
    for (unsigned c = 0; c < EQ_PIPELINE_MAX_CHANNELS; c++) {
        pipeline->channels[c] = (eq_pipeline_channel){0};
        pipeline->channels[c].gains[c] = 1;
    }
}

uint64_t eq_pipeline_all_channels(const eq_pipeline *pipeline)
{
    return pipeline->channel_count < EQ_PIPELINE_MAX_CHANNELS
               ? (UINT64_C(1) << pipeline->channel_count) - 1
               : UINT64_MAX;
}

static uint64_t inputs_of(const eq_pipeline_channel *channel)
{
    uint64_t inputs = 0;
    for (unsigned i = 0; i < EQ_PIPELINE_MAX_CHANNELS; i++)
        inputs |= (uint64_t)(channel->gains[i] != 0) << i;
    return inputs;
}

bool eq_pipeline_is_silent(const eq_pipeline_channel *channel)
{
    return inputs_of(channel) == 0;
}

bool eq_pipeline_has_mix(const eq_pipeline *pipeline)
{
    for (unsigned c = 0; c < pipeline->channel_count; c++)
        if (__builtin_popcountll(inputs_of(&pipeline->channels[c])) > 1)
            return true;
    return false;
}

unsigned eq_pipeline_drop_extra_outputs(eq_pipeline *pipeline)
{
    unsigned dropped_count = 0;
    for (; pipeline->channel_count > EQ_MAX_CHANNELS; pipeline->channel_count--)
        dropped_count += !eq_pipeline_is_silent(&pipeline->channels[pipeline->channel_count - 1]);
    return dropped_count;
}

void eq_pipeline_pad_outputs(eq_pipeline *pipeline)
{
    if (eq_pipeline_has_mix(pipeline))
        return;
    uint64_t inputs = 0;
    for (unsigned c = 0; c < pipeline->channel_count; c++)
        inputs |= inputs_of(&pipeline->channels[c]) & EQ_ALL_CHANNELS;
    for (size_t i = 0; i < pipeline->band_count; i++)
        pipeline->bands[i].channels &= eq_pipeline_all_channels(pipeline);
    while (inputs >> pipeline->channel_count)
        pipeline->channels[pipeline->channel_count++] = (eq_pipeline_channel){0};
}

/* ---- Bands and limiters ------------------------------------------------------------------ */

void eq_pipeline_add_limiter(eq_pipeline *pipeline, uint64_t channels, double ceiling_dbfs,
                             eq_loss_set loss)
{
    const double ceiling = eq_db_to_gain(ceiling_dbfs);
    for (unsigned c = 0; c < EQ_PIPELINE_MAX_CHANNELS; c++) {
        eq_pipeline_channel *channel = &pipeline->channels[c];
        if (channels >> c & 1) {
            channel->ceiling = channel->limiters ? fmin(channel->ceiling, ceiling) : ceiling;
            channel->limiters |= loss;
        }
    }
}

void eq_pipeline_lose_limiters(eq_pipeline_channel *channel)
{
    channel->losses |= channel->limiters;
    channel->limiters = 0;
    channel->ceiling = 0;
}

/* A gain after a limiter only moves its ceiling. A filter after it changes what it limits. */
static void follow_limiters(eq_pipeline *pipeline, const eq_pipeline_band *placed)
{
    double gain;
    const bool is_gain = eq_band_is_plain_gain(&placed->band, &gain);
    for (unsigned c = 0; c < EQ_PIPELINE_MAX_CHANNELS; c++) {
        if (placed->channels >> c & 1 && is_gain)
            pipeline->channels[c].ceiling *= fabs(gain);
        else if (placed->channels >> c & 1)
            eq_pipeline_lose_limiters(&pipeline->channels[c]);
    }
}

bool eq_pipeline_add_band(eq_pipeline *pipeline, const eq_pipeline_band *placed, eq_error *error)
{
    if (placed->channels == 0)
        return true;
    follow_limiters(pipeline, placed);
    for (size_t i = pipeline->band_count;
         placed->origin && i-- > 0 && !(pipeline->bands[i].channels & placed->channels);) {
        eq_pipeline_band *earlier = &pipeline->bands[i];
        if (earlier->origin == placed->origin && earlier->part == placed->part &&
            earlier->band.enabled == placed->band.enabled) {
            earlier->channels |= placed->channels;
            return true;
        }
    }
    if (pipeline->band_count == EQ_COUNT(pipeline->bands))
        return eq_fail(error, "too many bands; a channel takes up to %d", EQ_MAX_CHANNEL_BANDS);
    pipeline->bands[pipeline->band_count++] = *placed;
    return true;
}

void eq_pipeline_remove_band(eq_pipeline *pipeline, size_t index)
{
    pipeline->band_count--;
    memmove(&pipeline->bands[index], &pipeline->bands[index + 1],
            (pipeline->band_count - index) * sizeof pipeline->bands[0]);
}

/* ---- The preset -------------------------------------------------------------------------- */

static bool set_source(const eq_pipeline_channel *state, unsigned channel, eq_route *route,
                       eq_error *error)
{
    const uint64_t inputs = inputs_of(state);
    if (inputs >> EQ_MAX_CHANNELS)
        return eq_fail(error, "channel %u is fed by capture channel %d; use 0 to %d", channel,
                       63 - __builtin_clzll(inputs), EQ_MAX_CHANNELS - 1);
    eq_input_sum source = eq_sum_of_input(0);
    if (inputs != 0)
        memcpy(source.gains, state->gains, sizeof source.gains);
    const eq_input_sum own = eq_sum_of_input(channel);
    route->source = eq_sums_equal(&source, &own) ? (eq_input_sum){0} : source;
    return true;
}

/* The delay in ms is easier to read, and is kept unless it could round to another sample. */
static bool set_delay(const eq_pipeline_channel *state, unsigned channel, uint32_t rate_hz,
                      eq_route *route, eq_error *error)
{
    double frames_per_ms = rate_hz / 1000.0;
    bool rounds_alike = fabs(state->delay_ms * frames_per_ms - state->delay_frames) < 0.499;
    route->delay_ms = rounds_alike ? state->delay_ms : state->delay_frames / frames_per_ms;
    return route->delay_ms <= EQ_DELAY_RANGE_MS.max ||
           eq_fail(error, "the delays of channel %u add up to %g ms; use up to %g", channel,
                   route->delay_ms, EQ_DELAY_RANGE_MS.max);
}

/* No output passes full scale, so a higher ceiling is that. */
static void set_limiter(eq_pipeline_channel *state, eq_route *route)
{
    const double ceiling_dbfs = round(eq_gain_to_db(state->ceiling) * 1e9) / 1e9 + 0;
    if (!(ceiling_dbfs >= EQ_CEILING_RANGE_DBFS.min))
        eq_pipeline_lose_limiters(state);
    if (state->limiters)
        route->limiter =
            (eq_limiter_settings){.has_peak = true, .ceiling_dbfs = fmin(ceiling_dbfs, 0)};
}

/* Without this, a limiter on every channel would turn a preset for any number into one of eight. */
static void share_limiter(eq_preset *preset)
{
    const eq_limiter_settings first = preset->routes[0].limiter;
    for (unsigned c = 0; c < EQ_MAX_CHANNELS; c++) {
        const eq_limiter_settings *limiter = &preset->routes[c].limiter;
        if (!limiter->has_peak || limiter->ceiling_dbfs != first.ceiling_dbfs)
            return;
    }
    for (unsigned c = 0; c < EQ_MAX_CHANNELS; c++)
        preset->routes[c].limiter = (eq_limiter_settings){0};
    preset->limiter = first;
    preset->limiter.is_link_stated = true;
}

/* Where the count is unknown, a band on just the channels that the file names is not on all. */
static bool is_on_all(const eq_pipeline *pipeline, uint64_t channels)
{
    const uint64_t all = eq_pipeline_all_channels(pipeline);
    return (channels & all) == all && (pipeline->is_count_known || all == EQ_ALL_CHANNELS ||
                                       (channels & EQ_ALL_CHANNELS) != all);
}

static bool insert_bands(const eq_pipeline *pipeline, eq_preset *preset, eq_error *error)
{
    for (size_t i = 0; i < pipeline->band_count; i++) {
        eq_band band = pipeline->bands[i].band;
        const uint64_t channels = pipeline->bands[i].channels & eq_pipeline_all_channels(pipeline);
        band.channel_mask =
            is_on_all(pipeline, pipeline->bands[i].channels) ? 0 : (uint8_t)channels;
        if (channels && !eq_preset_insert(preset, preset->band_count, &band, error))
            return eq_fail_at(error, "%u", band.source_line);
    }
    return true;
}

bool eq_pipeline_to_preset(eq_pipeline *pipeline, unsigned line, eq_preset *preset, eq_error *error)
{
    eq_band silence = eq_plain_gain_band(-(double)INFINITY, false);
    for (unsigned c = 0; c < pipeline->channel_count; c++) {
        eq_pipeline_channel *state = &pipeline->channels[c];
        eq_route *route = &preset->routes[c];
        if (!set_source(state, c, route, error) ||
            !set_delay(state, c, preset->target.rate_hz, route, error))
            return eq_fail_at(error, "%u", line);
        set_limiter(state, route);
        silence.channel_mask |= (uint8_t)(eq_pipeline_is_silent(state) << c);
    }
    if (!pipeline->is_count_known)
        share_limiter(preset);
    if (!insert_bands(pipeline, preset, error))
        return false;
    if (silence.channel_mask && !eq_preset_insert(preset, preset->band_count, &silence, error))
        return eq_fail_at(error, "%u", line);

    const unsigned min_count = eq_preset_min_channel_count(preset);
    const bool has_more = min_count > 1 && pipeline->channel_count > min_count;
    if (pipeline->is_count_known && (has_more || eq_preset_has_mix(preset)))
        preset->target.channel_count = pipeline->channel_count;
    return true;
}
