#include "engine/compile/design.h"

#include <math.h>

#include "engine/filter/response.h"
#include "engine/model/driver_protection.h"

/* Beyond these gains, a signal could overflow a double, or fall below EQ_F64_FLUSH_LEVEL. */
static const double max_boost_db = 2000;
static const double max_plain_gain_db = 600;

static bool append_band(eq_design_channel *channel, int band_index,
                        const eq_band_sections *sections, eq_error *error)
{
    channel->final_gain *= sections->gain;
    if (fabs(20 * log10(fabs(channel->final_gain))) > max_plain_gain_db)
        return eq_fail(error, "the gain bands up to here add up to over %g dB; use less",
                       max_plain_gain_db);
    for (size_t i = 0; i < sections->count; i++) {
        if (channel->count == EQ_MAX_SECTIONS)
            return eq_fail(error, "too many sections; a channel takes up to %d", EQ_MAX_SECTIONS);
        channel->sections[channel->count++] = (eq_section){
            .band = band_index,
            .shape = sections->shape,
            .pregain = channel->final_gain,
            .biquad = sections->biquads[i],
            .scale = 1,
        };
        channel->final_gain = 1;
    }
    return true;
}

static bool design_band(const eq_band *band, int band_index, eq_design *design, eq_error *error)
{
    eq_band_sections sections;
    if (!eq_band_to_sections(band, design->rate_hz, &sections, error))
        return false;
    for (unsigned c = 0; c < design->channel_count; c++)
        if (eq_band_is_on_channel(band, c) &&
            !append_band(&design->channels[c], band_index, &sections, error))
            return false;
    return true;
}

/* Muted bands count too, so that unmuting one can never fail. */
static bool check_counts(const eq_preset *preset, eq_error *error)
{
    unsigned min_count = eq_preset_min_channel_count(preset);
    if (eq_preset_channel_count(preset) < min_count)
        return eq_fail(
            error,
            "the target has channels = %u, but the preset uses a higher channel; use %u or more",
            preset->target.channel_count, min_count);
    for (unsigned c = 0; c < EQ_MAX_CHANNELS; c++)
        if (eq_preset_bands_on_channel(preset, c) > EQ_MAX_CHANNEL_BANDS)
            return eq_fail(error, "too many bands on channel %u; a channel takes up to %d", c + 1,
                           EQ_MAX_CHANNEL_BANDS);
    return true;
}

static bool check_total_gain(const eq_design *design, eq_error *error)
{
    if (fabs(design->preamp_db) > max_plain_gain_db)
        return eq_fail(error,
                       "the bands would need a preamp of %.0f dB; keep their sum within %g dB",
                       design->preamp_db, max_plain_gain_db);
    for (unsigned c = 0; c < design->channel_count; c++) {
        const eq_design_channel *channel = &design->channels[c];
        double boost_db = fabs(eq_gain_to_db(channel->final_gain));
        for (size_t i = 0; i < channel->count; i++) {
            boost_db += fabs(eq_gain_to_db(channel->sections[i].pregain)) +
                        fmax(0, eq_biquad_peak_db(&channel->sections[i].biquad));
            if (boost_db > max_boost_db)
                return eq_fail(error,
                               "band %d: the gains up to here add up to over %g dB; use less",
                               channel->sections[i].band + 1, max_boost_db);
        }
    }
    return true;
}

static double max_peak_db(const eq_design *design, unsigned channel_count)
{
    double peak_db = EQ_SILENCE_DB;
    for (unsigned c = 0; c < channel_count; c++) {
        if (eq_design_first_equal(design, c) != c)
            continue;
        eq_cascade cascade;
        eq_design_cascade(design, c, &cascade);
        peak_db = fmax(peak_db, eq_cascade_peak_db(&cascade));
    }
    return peak_db;
}

bool eq_design_preset(const eq_preset *preset, uint32_t rate_hz, unsigned channel_count,
                      eq_design *design, eq_error *error)
{
    if (!check_counts(preset, error))
        return false;

    unsigned described = eq_preset_channel_count(preset);
    design->rate_hz = rate_hz;
    design->preamp_is_auto = preset->preamp_auto;
    design->headroom_db = preset->headroom_db;
    design->channel_count = channel_count > described ? channel_count : described;
    for (unsigned c = 0; c < design->channel_count; c++) {
        design->channels[c].count = 0;
        design->channels[c].final_gain = eq_sum_gain(&preset->routes[c].source);
        design->makeup_shifts[c] = 0;
        design->knob_gains[c] = 1;
    }
    design->loudness_count = 0;

    for (size_t i = 0; i < preset->band_count; i++) {
        const eq_band *band = &preset->bands[i];
        if (band->enabled && !(eq_check_driver_protection(preset, band, rate_hz, error) &&
                               design_band(band, (int)i, design, error)))
            return eq_fail_at(error, "band %zu", i + 1);
    }

    /* `auto` measures the bands with no preamp, and only on the channels that the preset describes.
     * That way, audio with more channels is heard through the coefficients that are exported. */
    design->preamp_db = 0;
    design->preamp_db = preset->preamp_auto ? -preset->headroom_db - max_peak_db(design, described)
                                            : preset->preamp_db;
    return check_total_gain(design, error);
}

double eq_design_input_gain(const eq_design *design, unsigned channel)
{
    return ldexp(eq_db_to_gain(design->preamp_db), -(int)design->makeup_shifts[channel]);
}

void eq_design_cascade(const eq_design *design, unsigned channel, eq_cascade *cascade)
{
    const eq_design_channel *source = &design->channels[channel];
    *cascade = (eq_cascade){.gain = eq_design_input_gain(design, channel) * source->final_gain};
    for (const eq_section *s = source->sections; s < source->sections + source->count; s++)
        eq_cascade_append(cascade, s->pregain, &s->biquad, s->join);
}

void eq_design_path(const eq_design *design, unsigned channel, eq_cascade *cascade)
{
    eq_design_cascade(design, channel, cascade);
    cascade->gain *= ldexp(design->knob_gains[channel], (int)design->makeup_shifts[channel]);
    for (size_t i = 0; i < design->loudness_count; i++)
        eq_cascade_add_series(cascade, 1, &design->loudness[i]);
}

void eq_design_split_pass_filters(const eq_design_channel *channel, const eq_preset *preset,
                                  eq_design_channel *pass_filters, eq_design_channel *others)
{
    *pass_filters = (eq_design_channel){.final_gain = 1};
    *others = (eq_design_channel){.final_gain = channel->final_gain};
    for (const eq_section *s = channel->sections; s < channel->sections + channel->count; s++) {
        bool is_pass = s->band != EQ_NO_BAND && eq_band_is_pass_filter(&preset->bands[s->band]);
        eq_design_channel *part = is_pass ? pass_filters : others;
        part->sections[part->count++] = *s;
    }
}

eq_cascade eq_design_cascade_without_gains(const eq_design_channel *channel)
{
    eq_cascade cascade = {.gain = 1, .count = channel->count};
    for (size_t i = 0; i < channel->count; i++)
        cascade.biquads[i] = channel->sections[i].biquad;
    return cascade;
}

double eq_design_overall_gain(const eq_design_channel *channel)
{
    double gain = channel->final_gain;
    for (size_t i = 0; i < channel->count; i++)
        gain *= channel->sections[i].pregain;
    return gain;
}

static bool sections_equal(const eq_section *a, const eq_section *b)
{
    return a->band == b->band && a->pregain == b->pregain && a->join == b->join &&
           a->lift == b->lift && a->lambda == b->lambda && eq_biquad_equal(&a->biquad, &b->biquad);
}

static bool channels_equal(const eq_design_channel *a, const eq_design_channel *b)
{
    if (a->count != b->count || a->final_gain != b->final_gain)
        return false;
    for (size_t i = 0; i < a->count; i++)
        if (!sections_equal(&a->sections[i], &b->sections[i]))
            return false;
    return true;
}

unsigned eq_design_first_equal(const eq_design *design, unsigned channel)
{
    unsigned first = 0;
    while (first < channel &&
           (design->makeup_shifts[first] != design->makeup_shifts[channel] ||
            !channels_equal(&design->channels[first], &design->channels[channel])))
        first++;
    return first;
}
