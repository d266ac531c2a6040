/* Reads CamillaDSP's filters into the pipeline. */
#include <math.h>

#include "app/format/programs/camilladsp/biquads.h"
#include "app/format/programs/camilladsp/reader.h"
#include "app/format/text/lines.h"

/* One use of a filter. */
typedef struct {
    eq_camilla_reader *reader;
    const eq_yaml *node, *parameters;
    uint64_t channels;
    bool is_bypassed;
} filter_use;

/* Where the bands of a use go. */
static eq_pipeline_band place_of(const filter_use *u)
{
    return (eq_pipeline_band){.band = {.enabled = !u->is_bypassed, .source_line = u->node->line},
                              .channels = u->channels,
                              .origin = u->node};
}

static bool add_band(eq_camilla_reader *r, eq_pipeline_band *placed, eq_band band, eq_error *error)
{
    band.enabled = placed->band.enabled;
    band.source_line = placed->band.source_line;
    placed->band = band;
    if (!eq_pipeline_add_band(r->import.pipeline, placed, error))
        return eq_fail_at(error, "%u", band.source_line);
    placed->part++;
    return true;
}

static bool apply_biquad(const filter_use *u, eq_error *error)
{
    eq_camilla_bands bands = {.import = &u->reader->import};
    if (!eq_camilla_read_biquad(u->parameters, &bands, error))
        return false;
    eq_pipeline_band placed = place_of(u);
    for (size_t i = 0; i < bands.count; i++)
        if (!add_band(u->reader, &placed, bands.bands[i], error))
            return false;
    return true;
}

bool eq_camilla_read_gain(const eq_yaml *map, double *gain_db, bool *is_inverted, eq_error *error)
{
    static const eq_choice scales[] = {{"dB", ""}, {"linear", ""}};
    static const eq_table table = EQ_TABLE("scale", scales);
    const eq_choice *scale = eq_yaml_choice(map, "scale", &table, scales, error);
    bool is_linear = scale == &scales[1];
    bool is_mute = false;
    double gain = 0;
    if (!scale || !eq_yaml_switch(eq_yaml_get(map, "inverted"), is_inverted, error) ||
        !eq_yaml_switch(eq_yaml_get(map, "mute"), &is_mute, error) ||
        !eq_yaml_number(eq_yaml_get(map, "gain"), is_linear ? EQ_UNIT_NONE : EQ_UNIT_DB,
                        (eq_range){-150, 150}, &gain, error))
        return false;
    *is_inverted ^= is_linear && gain < 0;
    *gain_db = is_mute ? -(double)INFINITY : is_linear ? 20 * log10(fabs(gain)) : gain;
    return true;
}

/* CamillaDSP allows more gain than one band holds, even a raw band, so a gain may take several. */
bool eq_camilla_add_gain(eq_camilla_reader *r, eq_pipeline_band placed, double gain_db,
                         bool is_inverted, eq_error *error)
{
    const double extra_db = EQ_GAIN_RANGE_DB.max;
    unsigned extra_count = 0;
    for (; eq_db_to_gain(gain_db) > EQ_RAW_RANGE.max; extra_count++)
        gain_db -= extra_db;
    bool is_added = add_band(r, &placed, eq_plain_gain_band(gain_db, is_inverted), error);
    while (is_added && extra_count-- > 0)
        is_added = add_band(r, &placed, eq_plain_gain_band(extra_db, false), error);
    return is_added;
}

static bool apply_gain(const filter_use *u, eq_error *error)
{
    double gain_db = 0;
    bool is_inverted = false;
    return eq_yaml_check_keys(u->parameters, "gain", "inverted mute scale", error) &&
           eq_camilla_read_gain(u->parameters, &gain_db, &is_inverted, error) &&
           eq_camilla_add_gain(u->reader, place_of(u), gain_db, is_inverted, error);
}

static bool apply_delay(const filter_use *u, eq_error *error)
{
    static const struct unit {
        eq_choice id;
        double per_ms; /* 0 for samples; sound goes 343 mm in a millisecond */
    } units[] = {{{"ms", ""}, 1}, {{"us", ""}, 1000}, {{"mm", ""}, 343}, {{"samples", ""}, 0}};
    static const eq_table table = EQ_TABLE("unit", units);
    const struct unit *unit = eq_yaml_choice(u->parameters, "unit", &table, units, error);
    if (!unit || !eq_yaml_check_keys(u->parameters, "delay", "unit subsample", error))
        return false;

    eq_importer *import = eq_camilla_importer_at(u->reader, u->node);
    double rate_hz = unit->per_ms > 0 ? import->preset->target.rate_hz : eq_import_rate(import);
    double per_ms = unit->per_ms > 0 ? unit->per_ms : rate_hz / 1000;
    double delay = 0;
    bool is_subsample = false;
    if (!eq_yaml_number(eq_yaml_get(u->parameters, "delay"), EQ_UNIT_NONE,
                        (eq_range){0, EQ_DELAY_RANGE_MS.max * per_ms}, &delay, error) ||
        !eq_yaml_switch(eq_yaml_get(u->parameters, "subsample"), &is_subsample, error))
        return false;

    double frames = unit->per_ms > 0 ? delay / per_ms / 1000 * rate_hz : delay;
    if (is_subsample && !u->is_bypassed && fabs(frames - round(frames)) > 1e-6)
        eq_import_warn(import, "a delay of %g samples is rounded to %g", frames, round(frames));
    for (unsigned c = 0; c < EQ_PIPELINE_MAX_CHANNELS && !u->is_bypassed; c++) {
        if (u->channels >> c & 1) {
            u->reader->import.pipeline->channels[c].delay_ms += delay / per_ms;
            u->reader->import.pipeline->channels[c].delay_frames += round(frames);
        }
    }
    return true;
}

static bool apply_limiter(const filter_use *u, eq_error *error)
{
    return u->is_bypassed ||
           (eq_yaml_check_keys(u->parameters, "", "clip_limit soft_clip", error) &&
            eq_camilla_apply_clipper(u->reader, u->node, u->channels, error));
}

/* The summary of a filter that is left out says why. */
static const struct filter_kind {
    eq_choice id;
    bool (*apply)(const filter_use *u, eq_error *error); /* NULL for one that is left out */
    bool is_flat; /* leaving it out does not change the curve */
} filter_kinds[] = {
    {{"Biquad", ""}, .apply = apply_biquad},
    {{"BiquadCombo", ""}, .apply = apply_biquad},
    {{"Gain", ""}, .apply = apply_gain},
    {{"Delay", ""}, .apply = apply_delay},
    {{"Conv", "eqlab has no Conv filter"}, .is_flat = false},
    {{"DiffEq", "eqlab has no DiffEq filter"}, .is_flat = false},
    {{"Volume", "a Volume filter follows a fader of CamillaDSP's, not a [knob volume]"},
     .is_flat = true},
    {{"Loudness", "a Loudness filter follows another rule than a volume knob's `loudness`"},
     .is_flat = false},
    {{"Dither", "eqlab has no Dither filter"}, .is_flat = true},
    {{"Limiter", ""}, .apply = apply_limiter},
};

bool eq_camilla_has_type(const eq_yaml *map, const char *type)
{
    const eq_yaml *node = eq_yaml_get(map, "type");
    return node && node->kind == EQ_YAML_SCALAR && eq_same_word(node->text, type);
}

/* Whether a Conv's parameters are those of a placeholder: Dummy, or the values 1, 0, 0 and so on.
 */
static bool is_unit_impulse(const eq_yaml *parameters)
{
    const eq_yaml *values = eq_yaml_get(parameters, "values");
    if (!values || values->kind != EQ_YAML_LIST)
        return eq_camilla_has_type(parameters, "Dummy");
    for (size_t i = 0; i < values->count; i++) {
        double value = NAN;
        eq_error unused;
        if (!eq_yaml_number(values->items[i], EQ_UNIT_NONE, (eq_range){0, 1}, &value, &unused) ||
            value != (i == 0 ? 1 : 0))
            return false;
    }
    return values->count > 0;
}

static void leave_out(eq_camilla_reader *r, const eq_yaml *filter, const struct filter_kind *kind,
                      uint64_t channels)
{
    eq_import_warn(eq_camilla_importer_at(r, filter),
                   "'%.60s' is left out: %s, so the sound will differ", filter->key,
                   kind->id.summary);
    if (kind->is_flat || channels == 0 || is_unit_impulse(eq_yaml_get(filter, "parameters")))
        return;
    eq_import_lose(&r->import, channels, "the %s filter '%.40s'", kind->id.name, filter->key);
}

bool eq_camilla_apply_filter(eq_camilla_reader *r, const eq_yaml *filter, uint64_t channels,
                             bool is_bypassed, eq_error *error)
{
    static const eq_table table = EQ_TABLE("filter type", filter_kinds);
    const struct filter_kind *kind = eq_yaml_choice(filter, "type", &table, NULL, error);
    if (!kind || !eq_yaml_check_keys(filter, "parameters", "", error))
        return false;
    if (kind->apply)
        return kind->apply(
            &(filter_use){r, filter, eq_yaml_get(filter, "parameters"), channels, is_bypassed},
            error);
    if (!is_bypassed)
        leave_out(r, filter, kind, channels);
    return true;
}
