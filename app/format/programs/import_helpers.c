#include "app/format/programs/import_helpers.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "app/base/number.h"
#include "app/format/text/lines.h"
#include "engine/band/recover.h"

enum {
    MAX_WARNINGS = 50
};

eq_importer eq_import_begin(const eq_input *input, eq_preset *preset, const char *rate_hint)
{
    return (eq_importer){.input = input,
                         .preset = preset,
                         .name = input->name,
                         .channels = EQ_ALL_CHANNELS,
                         .rate_hz = input->options.rate_hz,
                         .rate_hint = rate_hint};
}

void eq_import_end(eq_importer *importer)
{
    if (importer->rate_hz)
        importer->preset->target.rate_hz = importer->rate_hz;
    if (importer->warning_count > MAX_WARNINGS)
        eq_warn(importer->input->warner, "%s: %u more warnings are not shown",
                importer->input->name, importer->warning_count - MAX_WARNINGS);
}

void eq_import_warn(eq_importer *importer, const char *format, ...)
{
    if (++importer->warning_count > MAX_WARNINGS)
        return;
    eq_error cause;
    va_list args;
    va_start(args, format);
    vsnprintf(cause.text, sizeof cause.text, format, args);
    va_end(args);
    eq_warn(importer->input->warner, "%s:%u: %s", importer->name, importer->line, cause.text);
}

void eq_import_lose(eq_importer *importer, unsigned output_mask, const char *format, ...)
{
    static const char more[] = ", and more";
    eq_import_loss *loss = &importer->preset->incomplete;
    loss->output_mask |= output_mask;

    char typed[128];
    char noun[sizeof typed];
    va_list args;
    va_start(args, format);
    vsnprintf(typed, sizeof typed, format, args);
    va_end(args);
    eq_sanitize_line(typed, noun, sizeof noun);
    if (strstr(loss->what, noun) || strstr(loss->what, more))
        return;

    const size_t used = strlen(loss->what);
    if (used + strlen(", ") + strlen(noun) + sizeof more > sizeof loss->what)
        snprintf(loss->what + used, sizeof loss->what - used, "%s", more);
    else
        snprintf(loss->what + used, sizeof loss->what - used, "%s%s", used ? ", " : "", noun);
}

uint32_t eq_import_rate(eq_importer *importer)
{
    if (importer->rate_hz == 0) {
        importer->rate_hz = importer->preset->target.rate_hz;
        eq_warn(importer->input->warner,
                "%s: the file stores no rate, so %u Hz is assumed; give --rate if it was made for "
                "another%s",
                importer->input->name, (unsigned)importer->rate_hz, importer->rate_hint);
    }
    return importer->rate_hz;
}

/* Removes a muted band from a full channel: other programs have no limit, and a muted band changes
 * no sound. */
static void make_room(eq_preset *preset, unsigned channel)
{
    if (eq_preset_bands_on_channel(preset, channel) < EQ_MAX_CHANNEL_BANDS)
        return;
    for (size_t i = preset->band_count; i-- > 0;) {
        if (!preset->bands[i].enabled && eq_band_is_on_channel(&preset->bands[i], channel)) {
            eq_preset_remove(preset, i);
            return;
        }
    }
}

bool eq_import_band(eq_importer *importer, eq_band band, eq_error *error)
{
    band.channel_mask = (uint8_t)(importer->channels == EQ_ALL_CHANNELS ? 0 : importer->channels);
    band.source_line = importer->source_line;
    for (unsigned c = 0; c < EQ_MAX_CHANNELS && band.enabled; c++)
        if (eq_band_is_on_channel(&band, c))
            make_room(importer->preset, c);
    return eq_band_check(&band, error) &&
           eq_preset_insert(importer->preset, importer->preset->band_count, &band, error);
}

/* Rounds away binary error, so that -6.1 and -0.2 make -6.3. */
static double round_db(double gain_db)
{
    return round(gain_db * 1e9) / 1e9 + 0;
}

static bool add_gain(eq_importer *importer, double gain_db, bool invert, bool enabled,
                     eq_error *error)
{
    double preamp_db = round_db(importer->preset->preamp_db + gain_db);
    if (enabled && importer->channels == EQ_ALL_CHANNELS &&
        eq_range_contains(EQ_GAIN_RANGE_DB, preamp_db)) {
        importer->preset->preamp_db = preamp_db;
        gain_db = 0;
    }
    eq_band band = eq_band_of_type("gain");
    band.gain_db = round_db(gain_db);
    band.invert = invert;
    band.enabled = enabled;
    return (band.gain_db == 0 && !invert) || eq_import_band(importer, band, error);
}

bool eq_import_gain(eq_importer *importer, double gain_db, bool invert, eq_error *error)
{
    return add_gain(importer, gain_db, invert, true, error);
}

bool eq_import_section(eq_importer *importer, const eq_biquad *raw, double precision, bool enabled,
                       eq_error *error)
{
    bool needs_rate = !eq_biquad_is_gain(raw);
    eq_band band;
    eq_band level;
    eq_recover_scaled_band(raw, precision,
                           needs_rate ? eq_import_rate(importer) : importer->preset->target.rate_hz,
                           &band, &level);
    band.enabled = enabled;
    return add_gain(importer, level.gain_db, level.invert, enabled, error) &&
           eq_import_band(importer, band, error);
}

bool eq_parse_coefficient(const char *text, double *value, double *precision, eq_error *error)
{
    if (!eq_parse_number(text, EQ_UNIT_NONE, (eq_range){-1e100, 1e100}, value, error))
        return eq_fail(error, "'%.60s' is not a coefficient; write one as in -0.9926", text);

    const char *fraction = text + strcspn(text, ".,");
    size_t decimals = *fraction ? strspn(fraction + 1, "0123456789") : 0;
    const char *exponent = strpbrk(text, "eE");
    if (decimals >= 4)
        *precision = fmax(*precision, 0.5 * pow(10, (exponent ? strtod(exponent + 1, NULL) : 0) -
                                                        (double)decimals));
    return true;
}
