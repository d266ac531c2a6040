#include "app/tui/edit/fields.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "app/tui/edit/ladder.h"

static const struct {
    const char *key, *prefix, *suffix;
} width_units[] = {
    [EQ_WIDTH_Q] = {"q", "Q ", ""},
    [EQ_WIDTH_OCTAVES] = {"bandwidth", "", " oct"},
    [EQ_WIDTH_SLOPE] = {"slope", "S ", ""},
};

static void show_type(const eq_band *band, char *text, size_t size)
{
    snprintf(text, size, "%s", band->type->id.name);
}

static void show_freq(const eq_band *band, char *text, size_t size)
{
    if (band->freq_hz < 1000)
        snprintf(text, size, "%.5g Hz", band->freq_hz);
    else
        snprintf(text, size, "%.5g kHz", band->freq_hz / 1000);
}

static void show_gain(const eq_band *band, char *text, size_t size)
{
    bool is_in_tenths = round(band->gain_db * 10) / 10 == band->gain_db;
    snprintf(text, size, "%+.*f dB", is_in_tenths ? 1 : 2, band->gain_db);
}

static void show_width(const eq_band *band, char *text, size_t size)
{
    snprintf(text, size, "%s%.*g%s", width_units[band->width_unit].prefix, band->width < 1 ? 3 : 4,
             band->width, width_units[band->width_unit].suffix);
}

static void show_channels(const eq_band *band, char *text, size_t size)
{
    snprintf(text, size, "all");
    size_t length = 0;
    for (unsigned i = 0; band->channel_mask && i < EQ_MAX_CHANNELS && length < size; i++)
        if (eq_band_is_on_channel(band, i))
            length += (size_t)snprintf(text + length, size - length, length ? ",%u" : "%u", i + 1);
}

static size_t turn(size_t index, size_t count, int direction)
{
    return (index + (direction > 0 ? 1 : count - 1)) % count;
}

static bool step_within(double *value, eq_ladder *ladder, eq_range range, const eq_nudge *nudge,
                        eq_error *error)
{
    double next = eq_ladder_step(ladder, *value, nudge->direction, nudge->origin);
    if (next < range.min || next > range.max)
        return eq_fail(error, "the limit is %g", next < range.min ? range.min : range.max);
    *value = next;
    return true;
}

static bool step_by_ratio(double *value, eq_range range, const eq_nudge *nudge, eq_error *error)
{
    return step_within(value, nudge->is_fine ? eq_ladder_percent : eq_ladder_preferred, range,
                       nudge, error);
}

static bool nudge_type(eq_band *band, const eq_nudge *nudge, eq_error *error)
{
    (void)error;
    size_t index = eq_table_index(&eq_band_types, band->type);
    size_t next = turn(index, eq_band_types.count, nudge->direction);
    eq_band_retype(band, eq_table_row(&eq_band_types, next));
    return true;
}

static bool nudge_freq(eq_band *band, const eq_nudge *nudge, eq_error *error)
{
    if (!step_by_ratio(&band->freq_hz, EQ_FREQ_RANGE_HZ, nudge, error))
        return false;
    /* Beyond it the band would be bypassed, and a held key should not switch a band off. */
    if (nudge->direction > 0 && !eq_band_fits_rate(band, nudge->rate_hz))
        return eq_fail(error, "a band must stay under half the rate, %g Hz", nudge->rate_hz / 2);
    return true;
}

static bool nudge_gain(eq_band *band, const eq_nudge *nudge, eq_error *error)
{
    return step_within(&band->gain_db, nudge->is_fine ? eq_ladder_tenths : eq_ladder_whole,
                       EQ_GAIN_RANGE_DB, nudge, error);
}

static bool nudge_width(eq_band *band, const eq_nudge *nudge, eq_error *error)
{
    return step_by_ratio(&band->width, eq_width_range(band->width_unit), nudge, error);
}

/* Goes round all, 1, 2 and so on. */
static bool nudge_channels(eq_band *band, const eq_nudge *nudge, eq_error *error)
{
    (void)error;
    size_t highest = 0;
    while (band->channel_mask >> highest)
        highest++;
    size_t next = turn(highest, nudge->channel_count + 1, nudge->direction);
    band->channel_mask = (uint8_t)((1U << next) >> 1);
    return true;
}

static const char *width_key(const eq_band *band, const char *typed)
{
    return width_units[strstr(typed, "oct") ? EQ_WIDTH_OCTAVES : band->width_unit].key;
}

static const eq_field fields[] = {
    {{"type", "type"}, 0, 14, true, show_type, nudge_type, NULL},
    {{"freq", "frequency"}, EQ_USES_FREQ, 10, false, show_freq, nudge_freq, NULL},
    {{"gain", "gain"}, EQ_USES_GAIN, 9, false, show_gain, nudge_gain, NULL},
    {{"width", "width"}, EQ_USES_WIDTH, 9, false, show_width, nudge_width, width_key},
    {{"channels", "channels"}, 0, 8, true, show_channels, nudge_channels, NULL},
};

const eq_table eq_fields = EQ_TABLE("field", fields);

bool eq_band_require(const eq_band *band, unsigned uses, const char *what, eq_error *error)
{
    if (uses && !eq_band_uses(band, uses))
        return eq_fail(error, "a band of type %s has no %s", band->type->id.name, what);
    return true;
}
