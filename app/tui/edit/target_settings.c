#include "app/tui/edit/target_settings.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "app/tui/base/steps.h"
#include "app/tui/edit/vocabulary.h"

static const char *const rates[] = {"8000",  "16000", "22050",  "32000",  "44100",  "48000",
                                    "88200", "96000", "176400", "192000", "384000", NULL};
static const char *const bits[] = {"8",  "10", "12", "14", "16", "18", "20",
                                   "22", "24", "26", "28", "30", "32", NULL};
static const char *const warps[] = {"off", "auto", NULL};
static const char *const orders[] = {"0", "1", "2", NULL};
static const char *const switches[] = {"no", "yes", NULL};
static const char *const lsbs[] = {"off",  "1",    "4",     "16",    "64", "256",
                                   "1024", "4096", "16384", "65536", NULL};
static const char *const levels[] = {"off", "-140", "-120", "-100", "-80", "-60", "-40", NULL};

#define DSP(list) .values = (list), .is_simulated = true

/* clang-format off */
static const eq_setting settings[] = {
    {{"arith", "what the board computes in"}, .heading = "Target"},
    {.id = {"quant", "how coefficients become words"}},
    {.id = {"staging", "the order of the sections, and where the gain goes"}},
    {.id = {"structure", "how the sections are joined"}},
    {{"warp", "auto quietens the bass at twice the work; or type a lambda"}, .values = warps},
    {{"rate", "in Hz; halving it is worth two bits in the bass"}, .values = rates},

    {{"word-bits", "of a sample; each bit is 6 dB less noise"}, DSP(bits),
     .is_word_size = true, .heading = "Words of fixed"},
    {{"state-bits", "of the feedback; more cure noise and limit cycles"}, DSP(bits),
     .follows = "word-bits"},
    {{"coef-bits", "of a coefficient; more cure response error"}, DSP(bits), .is_word_size = true},
    {{"b-bits", "of the numerator's coefficients alone"}, DSP(bits), .follows = "coef-bits"},
    {{"a-bits", "of the denominator's coefficients alone"}, DSP(bits), .follows = "coef-bits"},

    {{"rounding", "truncation is cheaper, and adds DC"}, .is_simulated = true,
     .heading = "Remedies of fixed"},
    {{"error-feedback", "its order; it moves noise out of the bass"}, DSP(orders)},
    {{"dither", "noise before each rounding breaks up limit cycles"}, DSP(switches)},
    {{"centre-clip", "in silence, clears a state within so many LSBs of zero"}, DSP(lsbs)},
    {{"gate", "shuts a section whose input stays under so many dBFS"}, DSP(levels)},
};
/* clang-format on */

const eq_table eq_settings = EQ_TABLE("setting", settings);

eq_setting_value eq_setting_get(const eq_setting *setting, const eq_target *target)
{
    const eq_key *key = eq_table_find(&eq_target_keys, setting->id.name);
    eq_setting_value value = {"", false};
    value.is_saved = key->get(target, value.text);
    return value;
}

/* A word lies under every number. */
static double height_of(const char *value)
{
    char *end;
    double number = strtod(value, &end);
    return end == value ? -(double)INFINITY : number;
}

/* `now` need not be one of the values. NULL past either end, but a pair just changes over. */
static const char *next_value(const char *const *values, const char *now, int direction)
{
    if (!values[2])
        return values[strcmp(values[0], now) == 0];
    const char *below = NULL;
    for (; *values && height_of(*values) <= height_of(now); values++)
        if (height_of(*values) < height_of(now))
            below = *values;
    return direction > 0 ? *values : below;
}

static const char *next_choice(const eq_table *choices, const char *now, int direction)
{
    size_t index = eq_table_index(choices, eq_table_find(choices, now));
    return eq_table_choice(choices, eq_turn(index, choices->count, direction))->name;
}

bool eq_setting_step(const eq_setting *setting, int direction, eq_target *target, eq_error *error)
{
    const char *name = setting->id.name;
    eq_target resolved = *target;
    resolved.dsp = eq_dsp_resolved(target->dsp);
    eq_setting_value now = eq_setting_get(setting, &resolved);
    const eq_table *choices = eq_values_of_key(name);
    const char *next = choices ? next_choice(choices, now.text, direction)
                               : next_value(setting->values, now.text, direction);
    if (next && !eq_set_key(&eq_target_keys, &resolved, name, next, error))
        return false;

    /* The feedback is never narrower than a sample, so such a step would lead nowhere. */
    resolved.dsp = eq_dsp_resolved(resolved.dsp);
    if (!next || strcmp(eq_setting_get(setting, &resolved).text, now.text) == 0)
        return eq_fail(error, "%s goes no %s than %s", name, direction > 0 ? "higher" : "lower",
                       now.text);

    const eq_setting *leader =
        setting->follows ? eq_table_find(&eq_settings, setting->follows) : NULL;
    bool is_same = leader && strcmp(eq_setting_get(leader, target).text, next) == 0;
    return eq_set_key(&eq_target_keys, target, name, is_same ? "same" : next, error);
}

size_t eq_setting_beside(size_t index, int direction)
{
    size_t starts[EQ_COUNT(settings) + 1];
    size_t count = 0, column = 0;
    for (size_t i = 0; i < EQ_COUNT(settings); i++) {
        if (settings[i].heading)
            starts[count++] = i;
        if (i == index)
            column = count - 1;
    }
    starts[count] = EQ_COUNT(settings);
    size_t next = direction > 0 ? column + 1 : column - 1;
    if (next >= count)
        return index;
    size_t beside = starts[next] + index - starts[column];
    return beside < starts[next + 1] ? beside : starts[next + 1] - 1;
}
