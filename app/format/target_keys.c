/* The keys of [target]. Those that decide the stored words are always saved, so that a preset keeps
 * its words whatever the defaults become. */
#include "app/base/choose.h"
#include "app/format/values.h"
#include "engine/compile/plan.h"
#include "engine/compile/quantize.h"
#include "engine/kernel/arith.h"

/* A key whose value is a row of `table`. */
#define CHOICE_KEY(field, table)                                                                   \
    static bool set_##field(void *object, const char *text, eq_error *error)                       \
    {                                                                                              \
        const void *row = eq_choose(&(table), text, error);                                        \
        if (row)                                                                                   \
            ((eq_target *)object)->field = row;                                                    \
        return row != NULL;                                                                        \
    }                                                                                              \
    static bool get_##field(const void *object, char *text)                                        \
    {                                                                                              \
        return eq_put_text(text, ((const eq_target *)object)->field->id.name);                     \
    }

/* A whole number that is saved only when it is not the default. With a `zero` word, that word may
 * stand for 0. */
#define WHOLE_KEY(name, field, unit, min, max, zero)                                               \
    static bool set_##name(void *object, const char *text, eq_error *error)                        \
    {                                                                                              \
        return parse_whole(text, (unit), (eq_range){(min), (max)}, (zero),                         \
                           &((eq_target *)object)->field, error);                                  \
    }                                                                                              \
    static bool get_##name(const void *object, char *text)                                         \
    {                                                                                              \
        return put_whole(text, ((const eq_target *)object)->field, eq_target_default().field,      \
                         (zero));                                                                  \
    }

static bool parse_whole(const char *text, eq_unit unit, eq_range range, const char *zero,
                        unsigned *value, eq_error *error)
{
    if (zero && eq_same_word(text, zero)) {
        *value = 0;
        return true;
    }
    return eq_parse_unsigned(text, unit, range, value, error) || (zero && eq_fail_or(error, zero));
}

static bool put_whole(char *text, unsigned value, unsigned usual, const char *zero)
{
    return (zero && value == 0 ? eq_put_text(text, zero) : eq_put_number(text, value)) &&
           value != usual;
}

CHOICE_KEY(arith, eq_ariths)
CHOICE_KEY(quantizer, eq_quantizers)
CHOICE_KEY(staging, eq_stagings)
CHOICE_KEY(structure, eq_structures)
WHOLE_KEY(channel_count, channel_count, EQ_UNIT_NONE, 1, EQ_MAX_CHANNELS, "auto")
WHOLE_KEY(word_bits, dsp.word_bits, EQ_UNIT_BITS, 8, 32, NULL)
WHOLE_KEY(state_bits, dsp.state_bits, EQ_UNIT_BITS, 8, 32, "same")
WHOLE_KEY(coef_bits, dsp.coef_bits, EQ_UNIT_BITS, 8, 32, NULL)
WHOLE_KEY(b_bits, dsp.b_bits, EQ_UNIT_BITS, 8, 32, "same")
WHOLE_KEY(a_bits, dsp.a_bits, EQ_UNIT_BITS, 8, 32, "same")
WHOLE_KEY(error_feedback, dsp.error_feedback, EQ_UNIT_NONE, 0, 2, NULL)
WHOLE_KEY(centre_clip, dsp.centre_clip_lsb, EQ_UNIT_NONE, 0, 1 << 30, "off")

static const eq_choice rounding_rows[] = {{"round", "to the nearest"}, {"truncate", "downwards"}};
const eq_table eq_rounding_modes = EQ_TABLE("rounding", rounding_rows);

static bool set_rounding(void *object, const char *text, eq_error *error)
{
    const eq_choice *row = eq_choose(&eq_rounding_modes, text, error);
    if (row)
        ((eq_target *)object)->dsp.truncates = row != rounding_rows;
    return row != NULL;
}

static bool get_rounding(const void *object, char *text)
{
    uint32_t truncates = ((const eq_target *)object)->dsp.truncates;
    return eq_put_text(text, rounding_rows[truncates].name) && truncates;
}

static bool set_dither(void *object, const char *text, eq_error *error)
{
    bool dithers;
    if (!eq_parse_switch(text, &dithers, error))
        return false;
    ((eq_target *)object)->dsp.dithers = dithers;
    return true;
}

static bool get_dither(const void *object, char *text)
{
    bool dithers = ((const eq_target *)object)->dsp.dithers;
    return eq_put_switch(text, dithers) && dithers;
}

static bool set_gate(void *object, const char *text, eq_error *error)
{
    double level_db = 0;
    if (!eq_same_word(text, "off") &&
        !eq_parse_number(text, EQ_UNIT_DB, (eq_range){-200, -20}, &level_db, error))
        return eq_fail_or(error, "off");
    if (level_db != (int32_t)level_db)
        return eq_fail(error, "'%.60s' is not a whole number of dB", text);
    ((eq_target *)object)->dsp.gate_dbfs = (int32_t)level_db;
    return true;
}

static bool get_gate(const void *object, char *text)
{
    int32_t level_db = ((const eq_target *)object)->dsp.gate_dbfs;
    return level_db ? eq_put_number(text, level_db) : !eq_put_text(text, "off");
}

static bool set_rate(void *object, const char *text, eq_error *error)
{
    return eq_parse_rate_hz(text, &((eq_target *)object)->rate_hz, error);
}

static bool get_rate(const void *object, char *text)
{
    return eq_put_number(text, ((const eq_target *)object)->rate_hz);
}

static bool set_warp(void *object, const char *text, eq_error *error)
{
    eq_warping warp = {.is_auto = eq_same_word(text, "auto")};
    if (!warp.is_auto && !eq_same_word(text, "off") &&
        !eq_parse_number(text, EQ_UNIT_NONE, EQ_LAMBDA_RANGE, &warp.lambda, error))
        return eq_fail_or(error, "off or auto");
    ((eq_target *)object)->warp = warp;
    return true;
}

static bool get_warp(const void *object, char *text)
{
    const eq_warping *warp = &((const eq_target *)object)->warp;
    if (warp->lambda != 0)
        return eq_put_number(text, warp->lambda);
    return eq_put_text(text, warp->is_auto ? "auto" : "off") && warp->is_auto;
}

static bool set_clock(void *object, const char *text, eq_error *error)
{
    eq_target *target = object;
    return eq_parse_number(text, EQ_UNIT_MHZ, (eq_range){1, 2000}, &target->clock_mhz, error);
}

static bool get_clock(const void *object, char *text)
{
    const eq_target *target = object;
    return eq_put_number(text, target->clock_mhz) &&
           target->clock_mhz != eq_target_default().clock_mhz;
}

static const eq_key keys[] = {
    {{"rate", "sample rate in Hz"}, 0, set_rate, get_rate},
    {{"arith", "arithmetic"}, 0, set_arith, get_arith},
    {{"quant", "how coefficients become words"}, 0, set_quantizer, get_quantizer},
    {{"staging", "order of the sections, and where the gain goes"}, 0, set_staging, get_staging},
    {{"structure", "how the sections are joined"}, 0, set_structure, get_structure},
    {{"warp", "off, auto, or a lambda for all sections"}, 0, set_warp, get_warp},
    {{"channels", "how many channels to export"}, 0, set_channel_count, get_channel_count},
    {{"clock-mhz", "the board's clock"}, 0, set_clock, get_clock},
    {{"word-bits", "fixed: width of a sample"}, 0, set_word_bits, get_word_bits},
    {{"state-bits", "fixed: width of the feedback"}, 0, set_state_bits, get_state_bits},
    {{"coef-bits", "fixed: width of a coefficient"}, 0, set_coef_bits, get_coef_bits},
    {{"b-bits", "fixed: the same for the numerator"}, 0, set_b_bits, get_b_bits},
    {{"a-bits", "fixed: the same for the denominator"}, 0, set_a_bits, get_a_bits},
    {{"rounding", "fixed: round or truncate"}, 0, set_rounding, get_rounding},
    {{"error-feedback", "fixed: its order, 0 to 2"}, 0, set_error_feedback, get_error_feedback},
    {{"dither", "fixed: add noise before each rounding"}, 0, set_dither, get_dither},
    {{"centre-clip", "fixed: LSBs to clear in silence"}, 0, set_centre_clip, get_centre_clip},
    {{"gate", "fixed: dBFS under which a section shuts"}, 0, set_gate, get_gate},
};

const eq_table eq_target_keys = EQ_TABLE("key", keys);
