/* The keys of [target]. Those that decide the stored words are always saved, so that a preset keeps
 * its words whatever the defaults become. */
#include "app/base/choose.h"
#include "app/format/values.h"
#include "engine/arith.h"
#include "engine/plan/plan.h"
#include "engine/quantize/quantize.h"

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

/* A whole number that is saved only when it is not the default. */
#define WHOLE_KEY(field, unit, min, max)                                                           \
    static bool set_##field(void *object, const char *text, eq_error *error)                       \
    {                                                                                              \
        eq_target *target = object;                                                                \
        return eq_parse_whole(text, (unit), (eq_range){(min), (max)}, &target->field, error);      \
    }                                                                                              \
    static bool get_##field(const void *object, char *text)                                        \
    {                                                                                              \
        const eq_target *target = object;                                                          \
        return eq_put_number(text, target->field) && target->field != eq_target_default().field;   \
    }

CHOICE_KEY(arith, eq_ariths)
CHOICE_KEY(quantizer, eq_quantizers)
CHOICE_KEY(staging, eq_stagings)
CHOICE_KEY(structure, eq_structures)
WHOLE_KEY(channel_count, EQ_UNIT_NONE, 1, EQ_MAX_CHANNELS)
WHOLE_KEY(word_bits, EQ_UNIT_BITS, 8, 32)
WHOLE_KEY(coef_bits, EQ_UNIT_BITS, 8, 32)
WHOLE_KEY(error_feedback, EQ_UNIT_NONE, 0, 2)

static bool set_rate(void *object, const char *text, eq_error *error)
{
    unsigned rate_hz;
    if (!eq_parse_whole(text, EQ_UNIT_HZ, (eq_range){EQ_MIN_RATE_HZ, EQ_MAX_RATE_HZ}, &rate_hz,
                        error))
        return false;
    ((eq_target *)object)->rate_hz = rate_hz;
    return true;
}

static bool get_rate(const void *object, char *text)
{
    return eq_put_number(text, ((const eq_target *)object)->rate_hz);
}

static bool set_warp(void *object, const char *text, eq_error *error)
{
    (void)object;
    return eq_expect_word(text, "off", error);
}

static bool get_warp(const void *object, char *text)
{
    (void)object;
    return !eq_put_text(text, "off");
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
    {{"warp", "frequency warping"}, 0, set_warp, get_warp},
    {{"channels", "how many channels to export"}, 0, set_channel_count, get_channel_count},
    {{"clock-mhz", "the board's clock"}, 0, set_clock, get_clock},
    {{"word-bits", "sample width of a simulated DSP"}, 0, set_word_bits, get_word_bits},
    {{"coef-bits", "coefficient width of a simulated DSP"}, 0, set_coef_bits, get_coef_bits},
    {{"error-feedback", "its order in a simulated DSP"}, 0, set_error_feedback, get_error_feedback},
};

const eq_table eq_target_keys = EQ_TABLE("key", keys);
