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

bool eq_import_begin(eq_importer *importer, const eq_input *input, eq_preset *preset,
                     const char *rate_hint, eq_error *error)
{
    *importer = (eq_importer){.input = input,
                              .preset = preset,
                              .pipeline = eq_alloc(sizeof *importer->pipeline, error),
                              .name = input->name,
                              .channels = EQ_ALL_CHANNELS,
                              .rate_hz = input->options.rate_hz,
                              .rate_hint = rate_hint};
    if (importer->pipeline)
        eq_pipeline_init(importer->pipeline, 0);
    return importer->pipeline != NULL;
}

void eq_import_end(eq_importer *importer)
{
    free(importer->pipeline);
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

static eq_loss_set name_loss(eq_importer *importer, const char *format, va_list args)
{
    char typed[sizeof importer->loss_names[0]];
    char noun[sizeof typed];
    vsnprintf(typed, sizeof typed, format, args);
    eq_sanitize_line(typed, noun, sizeof noun);

    unsigned i = 0;
    while (i < importer->loss_count && strcmp(importer->loss_names[i], noun) != 0)
        i++;
    if (i == EQ_IMPORT_MAX_LOSSES)
        snprintf(importer->loss_names[--i], sizeof noun, "further parts");
    else if (i == importer->loss_count)
        memcpy(importer->loss_names[importer->loss_count++], noun, sizeof noun);
    return (eq_loss_set)1 << i;
}

eq_loss_set eq_import_name_loss(eq_importer *importer, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    const eq_loss_set loss = name_loss(importer, format, args);
    va_end(args);
    return loss;
}

void eq_import_lose(eq_importer *importer, uint64_t channels, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    const eq_loss_set loss = name_loss(importer, format, args);
    va_end(args);

    importer->certain_losses |= channels == 0 ? loss : 0;
    for (uint64_t rest = channels; rest; rest &= rest - 1) {
        eq_pipeline_channel *channel = &importer->pipeline->channels[__builtin_ctzll(rest)];
        channel->losses |= loss;
        channel->has_lost_filter = true;
    }
}

static void list_loss(eq_import_loss *loss, const char *noun)
{
    static const char more[] = ", and more";
    if (strstr(loss->what, noun) || strstr(loss->what, more))
        return;

    const size_t used = strlen(loss->what);
    if (used + strlen(", ") + strlen(noun) + sizeof more > sizeof loss->what)
        snprintf(loss->what + used, sizeof loss->what - used, "%s", more);
    else
        snprintf(loss->what + used, sizeof loss->what - used, "%s%s", used ? ", " : "", noun);
}

bool eq_import_store(eq_importer *importer, eq_error *error)
{
    if (!eq_pipeline_to_preset(importer->pipeline, importer->line, importer->preset, error))
        return false;
    eq_import_loss *incomplete = &importer->preset->incomplete;
    eq_loss_set losses = importer->certain_losses;
    for (unsigned c = 0; c < importer->pipeline->channel_count; c++) {
        const eq_pipeline_channel *channel = &importer->pipeline->channels[c];
        losses |= channel->losses;
        incomplete->output_mask |= (unsigned)channel->has_lost_filter << c;
    }
    for (; losses; losses &= losses - 1)
        list_loss(incomplete, importer->loss_names[__builtin_ctzll(losses)]);
    return true;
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

static bool is_full(const eq_pipeline *pipeline, unsigned channel)
{
    size_t count = 0;
    for (size_t i = 0; i < pipeline->band_count; i++)
        count += pipeline->bands[i].channels >> channel & 1;
    return count >= EQ_MAX_CHANNEL_BANDS;
}

bool eq_import_is_full(const eq_importer *importer)
{
    for (uint64_t rest = importer->channels; rest; rest &= rest - 1)
        if (is_full(importer->pipeline, (unsigned)__builtin_ctzll(rest)))
            return true;
    return false;
}

/* A full channel gives up a muted band for one that is heard: other programs have no limit, and a
 * muted band changes no sound. */
static bool make_room(eq_pipeline *pipeline, unsigned channel, bool is_heard, eq_error *error)
{
    if (!is_full(pipeline, channel))
        return true;
    for (size_t i = pipeline->band_count; is_heard && i-- > 0;) {
        if (!pipeline->bands[i].band.enabled && pipeline->bands[i].channels >> channel & 1) {
            eq_pipeline_remove_band(pipeline, i);
            return true;
        }
    }
    if (channel >= EQ_MAX_CHANNELS)
        return eq_fail(error, "too many bands on a virtual channel; a channel takes up to %d",
                       EQ_MAX_CHANNEL_BANDS);
    return eq_fail(error, "too many bands on channel %u; a channel takes up to %d", channel + 1,
                   EQ_MAX_CHANNEL_BANDS);
}

bool eq_import_band(eq_importer *importer, eq_band band, eq_error *error)
{
    band.source_line = importer->source_line;
    if (!eq_band_check(&band, error))
        return false;
    for (uint64_t rest = importer->channels; rest; rest &= rest - 1)
        if (!make_room(importer->pipeline, (unsigned)__builtin_ctzll(rest), band.enabled, error))
            return false;
    return eq_pipeline_add_band(importer->pipeline,
                                &(eq_pipeline_band){.band = band, .channels = importer->channels},
                                error);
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
    if (enabled && importer->channels == eq_pipeline_all_channels(importer->pipeline) &&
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
