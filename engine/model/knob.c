#include "engine/model/knob.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static const eq_choice kind_rows[] = {
    [EQ_KNOB_GAIN] = {"gain", "the gain of its bands"},
    [EQ_KNOB_FREQ] = {"freq", "the frequency of its bands"},
    [EQ_KNOB_Q] = {"q", "the Q of its bands"},
    [EQ_KNOB_VOLUME] = {"volume", "the level of every output"},
};

const eq_table eq_knob_kinds = EQ_TABLE("key", kind_rows);

const char *eq_knob_key_name(eq_knob_key key)
{
    return kind_rows[key].name;
}

eq_knob eq_knob_named(const char *name)
{
    eq_knob knob = {.from = NAN, .to = NAN, .step_db = NAN, .steps = NAN, .value = NAN};
    knob.key = eq_knob_names_equal(name, "volume") ? EQ_KNOB_VOLUME : EQ_KNOB_GAIN;
    snprintf(knob.name, sizeof knob.name, "%s", name);
    return knob;
}

eq_knob eq_knob_with_scale(const eq_knob_scale *scale, uint32_t position)
{
    eq_knob knob = eq_knob_named(scale->name);
    knob.key = scale->key;
    knob.from = scale->from;
    knob.to = scale->to;
    if (eq_knob_key_is_in_db(scale->key))
        knob.step_db = (scale->to - scale->from) / (scale->position_count - 1);
    else
        knob.steps = scale->position_count;
    knob.value = eq_knob_value_at(scale, position);
    return knob;
}

/* ---- The scale ------------------------------------------------------------------------------- */

static double stated_or(double value, double otherwise)
{
    return isnan(value) ? otherwise : value;
}

static eq_range allowed_range(eq_knob_key key)
{
    return key == EQ_KNOB_GAIN     ? EQ_GAIN_RANGE_DB
           : key == EQ_KNOB_VOLUME ? EQ_VOLUME_RANGE_DB
           : key == EQ_KNOB_FREQ   ? EQ_FREQ_RANGE_HZ
                                   : eq_width_range(EQ_WIDTH_Q);
}

static bool set_ends(const eq_knob *knob, eq_knob_scale *scale, eq_error *error)
{
    static const eq_range defaults[] = {[EQ_KNOB_GAIN] = {-12, 12},
                                        [EQ_KNOB_FREQ] = {NAN, NAN},
                                        [EQ_KNOB_Q] = {NAN, NAN},
                                        [EQ_KNOB_VOLUME] = {-60, 0}};
    const char *kind = eq_knob_key_name(knob->key);
    const eq_range allowed = allowed_range(knob->key);
    scale->from = stated_or(knob->from, defaults[knob->key].min);
    scale->to = stated_or(knob->to, defaults[knob->key].max);
    if (isnan(scale->from) || isnan(scale->to))
        return eq_fail(error, "a %s knob has no usual range; give it from and to", kind);
    if (scale->from >= scale->to)
        return eq_fail(error, "it runs from %g to %g; from must be less than to", scale->from,
                       scale->to);
    return (scale->from >= allowed.min && scale->to <= allowed.max) ||
           eq_fail(error, "it runs from %g to %g; keep a %s knob within %g to %g", scale->from,
                   scale->to, kind, allowed.min, allowed.max);
}

static bool count_db_positions(const eq_knob *knob, eq_knob_scale *scale, eq_error *error)
{
    if (!isnan(knob->steps))
        return eq_fail(error, "steps is for a freq or q knob; give this one a step in dB");
    const double step_db = stated_or(knob->step_db, knob->key == EQ_KNOB_VOLUME ? 0.5 : 1);
    const double span_db = scale->to - scale->from;
    const double count = round(span_db / step_db) + 1;
    if (!(count <= EQ_MAX_KNOB_POSITIONS))
        return eq_fail(error,
                       "a step of %g dB gives %.0f positions, and a knob takes up to %d; use a "
                       "larger step",
                       step_db, count, EQ_MAX_KNOB_POSITIONS);
    if (count < 2 || fabs(span_db / step_db + 1 - count) > 1e-3)
        return eq_fail(error, "a step of %g dB does not divide the %g dB from %g to %g", step_db,
                       span_db, scale->from, scale->to);
    scale->position_count = (uint32_t)count;
    return true;
}

static bool count_log_positions(const eq_knob *knob, eq_knob_scale *scale, eq_error *error)
{
    if (!isnan(knob->step_db))
        return eq_fail(error, "step is in dB; give a %s knob steps, the number of its positions",
                       eq_knob_key_name(knob->key));
    const double count = stated_or(knob->steps, 25);
    if (count < 2 || count > EQ_MAX_KNOB_POSITIONS)
        return eq_fail(error, "it has %g steps; use 2 to %d", count, EQ_MAX_KNOB_POSITIONS);
    scale->position_count = (uint32_t)count;
    return true;
}

bool eq_knob_to_scale(const eq_knob *knob, eq_knob_scale *scale, eq_error *error)
{
    memset(scale, 0, sizeof *scale);
    snprintf(scale->name, sizeof scale->name, "%s", knob->name);
    scale->key = knob->key;
    if (knob->loudness_phon != 0 && knob->key != EQ_KNOB_VOLUME)
        return eq_fail(error, "only a knob with key = volume can have loudness");
    if (!set_ends(knob, scale, error))
        return false;
    return eq_knob_key_is_in_db(knob->key) ? count_db_positions(knob, scale, error)
                                           : count_log_positions(knob, scale, error);
}

/* ---- Bands ----------------------------------------------------------------------------------- */

bool eq_band_suits_knob(const eq_band *band, eq_knob_key key)
{
    static const unsigned settings[] = {
        [EQ_KNOB_GAIN] = EQ_USES_GAIN, [EQ_KNOB_FREQ] = EQ_USES_FREQ, [EQ_KNOB_Q] = EQ_USES_WIDTH};
    return key != EQ_KNOB_VOLUME && !band->type->is_fitted && eq_band_uses(band, settings[key]);
}

double eq_band_knob_value(const eq_band *band, eq_knob_key key, double rate_hz)
{
    return key == EQ_KNOB_GAIN   ? band->gain_db
           : key == EQ_KNOB_FREQ ? band->freq_hz
                                 : eq_band_q(band, rate_hz);
}

void eq_band_set_knob_value(eq_band *band, eq_knob_key key, double value)
{
    if (key == EQ_KNOB_GAIN) {
        band->gain_db = value;
    } else if (key == EQ_KNOB_FREQ) {
        band->freq_hz = value;
    } else {
        band->width = value;
        band->width_unit = EQ_WIDTH_Q;
    }
}
