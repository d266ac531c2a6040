#include "engine/analysis/knob_range.h"

#include <stdio.h>
#include <string.h>

#include "engine/analysis/knob_check.h"
#include "engine/analysis/knob_search.h"

typedef struct {
    uint32_t first, last;
} position_range;

typedef struct {
    eq_scheduler scheduler;
    const eq_preset *original;
    const eq_finding *finding;
    eq_knob_step step; /* that finds its kind */
    unsigned knob;
    eq_knob_scale scale;
    bool is_out_of_memory;

    eq_preset preset;
    eq_compiled compiled;
    eq_verdict verdict;
} range_search;

/* EQ_KNOB_STEPS for a kind that has to be measured. */
static eq_knob_step step_that_finds(eq_finding_kind kind)
{
    switch (kind) {
    case EQ_FINDING_UNSTABLE:
    case EQ_FINDING_SILENT:
    case EQ_FINDING_RESPONSE:
        return EQ_KNOB_STEP_COEFS;
    case EQ_FINDING_STAGE_OVERLOAD:
    case EQ_FINDING_OVERLOAD:
        return EQ_KNOB_STEP_LEVELS;
    case EQ_FINDING_DRIVER:
        return EQ_KNOB_STEP_DRIVERS;
    default:
        return EQ_KNOB_STEPS;
    }
}

/* The knob keeps its step, and its new ends are numbers that a person can type. */
static eq_knob knob_within(const range_search *search, position_range range)
{
    eq_knob knob = search->original->knobs[search->knob];
    if (range.first > 0)
        knob.from = eq_knob_short_value(&search->scale, range.first);
    if (range.last + 1 < search->scale.position_count)
        knob.to = eq_knob_short_value(&search->scale, range.last);
    if (!eq_knob_key_is_in_db(knob.key))
        knob.steps = range.last - range.first + 1;
    return knob;
}

/* Each driver has its own remedy, and for other kinds one remedy serves all their findings. */
static bool is_left(const eq_finding *finding, const eq_verdict *verdict)
{
    if (finding->kind != EQ_FINDING_DRIVER)
        return verdict->severities[finding->kind] != EQ_FINE;
    for (size_t i = 0; i < verdict->count; i++)
        if (verdict->findings[i].channel == finding->channel)
            return true;
    return false;
}

static bool is_free(range_search *search, position_range range)
{
    eq_preset *preset = &search->preset;
    eq_error error;
    *preset = *search->original;
    preset->knobs[search->knob] = knob_within(search, range);
    if (!eq_compile(preset, &preset->target, eq_preset_nominal_input_count(preset),
                    &search->compiled, &error))
        return false;

    const eq_knob_check check = {search->scheduler, &search->compiled, preset, EQ_OVERLOAD_NONE};
    memset(&search->verdict, 0, sizeof search->verdict);
    search->is_out_of_memory |=
        !eq_run_knob_step(&check, search->step, &search->verdict, NULL, &error);
    return !search->is_out_of_memory && !is_left(search->finding, &search->verdict);
}

/* Moves `end`, a member of the free `range`, as far towards `limit` as the range stays free. */
static void widen(range_search *search, position_range *range, uint32_t *end, uint32_t limit)
{
    uint32_t good = *end, bad = limit;
    *end = limit;
    if (good == limit || is_free(search, *range))
        return;
    while (good + 1 != bad && bad + 1 != good) {
        *end = (good + bad) / 2;
        *(is_free(search, *range) ? &good : &bad) = *end;
    }
    *end = good;
}

/* Starts from the shortest range that holds the power-up position, on the side away from the
 * finding if there is one. */
static bool find_range(range_search *search, uint32_t power_up, position_range *range)
{
    const uint32_t last = search->scale.position_count - 1;
    const uint32_t faulty = search->finding->knobs.positions[search->knob];
    const bool goes_up = power_up == 0 || (faulty < power_up && power_up < last);
    *range = goes_up ? (position_range){power_up, power_up + 1}
                     : (position_range){power_up - 1, power_up};
    if (faulty == power_up || !is_free(search, *range))
        return false;
    widen(search, range, &range->first, 0);
    widen(search, range, &range->last, last);
    return range->first > 0 || range->last < last;
}

static void describe(const range_search *search, position_range range, eq_narrowed_knob *narrowed)
{
    const eq_knob knob = knob_within(search, range);
    char from[28] = "", to[28] = "", steps[24] = "";
    if (range.first > 0)
        snprintf(from, sizeof from, ", from = %.9g", knob.from);
    if (range.last + 1 < search->scale.position_count)
        snprintf(to, sizeof to, ", to = %.9g", knob.to);
    if (!eq_knob_key_is_in_db(knob.key))
        snprintf(steps, sizeof steps, ", steps = %g", knob.steps);

    char list[sizeof narrowed->settings];
    snprintf(list, sizeof list, "%s%s%s", from, to, steps);
    *narrowed = (eq_narrowed_knob){true, search->knob, knob, ""};
    snprintf(narrowed->settings, sizeof narrowed->settings, "%s", list + strlen(", "));
}

bool eq_narrow_knob(eq_scheduler scheduler, const eq_compiled *compiled, const eq_preset *preset,
                    const eq_finding *finding, eq_narrowed_knob *narrowed, eq_error *error)
{
    const eq_image_knobs *knobs = &compiled->image.knobs;
    narrowed->is_found = false;
    if (finding->knobs.named_mask == 0 || !compiled->has_ideal ||
        step_that_finds(finding->kind) == EQ_KNOB_STEPS || eq_knob_stride(compiled) > 1)
        return true;
    range_search *search = eq_alloc(sizeof *search, error);
    if (!search)
        return false;

    search->scheduler = scheduler;
    search->original = preset;
    search->finding = finding;
    search->step = step_that_finds(finding->kind);
    for (unsigned k = 0; k < knobs->count && !narrowed->is_found; k++) {
        position_range range;
        search->knob = k;
        search->scale = knobs->scales[k];
        if ((finding->knobs.named_mask >> k & 1) && find_range(search, knobs->positions[k], &range))
            describe(search, range, narrowed);
    }
    const bool is_done = !search->is_out_of_memory || eq_fail(error, "out of memory");
    free(search);
    return is_done;
}
