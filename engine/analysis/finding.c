#include "engine/analysis/finding.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

const char *eq_severity_name(eq_severity severity)
{
    static const char *const names[] = {"fine", "warning", "fault"};
    return names[severity];
}

const char *eq_finding_name(eq_finding_kind kind)
{
    static const char *const names[EQ_FINDING_KINDS] = {
        "unstable", "silent",         "response",   "limit-cycle",        "noise",
        "dc",       "stage-overload", "overload",   "transient-overload", "oscillation",
        "speed",    "driver",         "incomplete",
    };
    return names[kind];
}

bool eq_finding_is_of_design(eq_finding_kind kind)
{
    return kind == EQ_FINDING_DRIVER || kind == EQ_FINDING_INCOMPLETE;
}

eq_severity eq_verdict_target_severity(const eq_verdict *verdict)
{
    eq_severity worst = EQ_FINE;
    for (eq_finding_kind kind = 0; kind < EQ_FINDING_KINDS; kind++)
        if (!eq_finding_is_of_design(kind) && verdict->severities[kind] > worst)
            worst = verdict->severities[kind];
    return worst;
}

eq_severity eq_response_severity(double error_db)
{
    return fabs(error_db) > EQ_FAULT_RESPONSE_DB     ? EQ_FAULT
           : fabs(error_db) > EQ_WARNING_RESPONSE_DB ? EQ_WARNING
                                                     : EQ_FINE;
}

/* ---- Naming knobs ---------------------------------------------------------------------------- */

eq_knob_setting eq_present_knob_setting(const eq_image_knobs *knobs, unsigned named_mask)
{
    eq_knob_setting setting = {.named_mask = named_mask & ((1U << knobs->count) - 1)};
    memcpy(setting.positions, knobs->positions, sizeof setting.positions);
    return setting;
}

double eq_knob_short_value(const eq_knob_scale *scale, uint32_t position)
{
    const double exact = eq_knob_value_at(scale, position);
    for (int digits = 4; exact != 0 && digits < 10; digits++) {
        const double factor = pow(10, digits - 1 - floor(log10(fabs(exact))));
        const double value = round(exact * factor) / factor;
        if (eq_knob_scale_holds(scale, value) && eq_knob_nearest_position(scale, value) == position)
            return value;
    }
    return exact;
}

eq_knob_words eq_knob_setting_words(const eq_image_knobs *knobs, const eq_knob_setting *setting)
{
    eq_knob_words words = {""};
    size_t used = 0;
    for (unsigned k = 0; k < knobs->count && used < sizeof words.text; k++) {
        if (!(setting->named_mask >> k & 1))
            continue;
        const eq_knob_scale *scale = &knobs->scales[k];
        const double value = eq_knob_short_value(scale, setting->positions[k]);
        const bool is_db = eq_knob_key_is_in_db(scale->key);
        const bool is_last = setting->named_mask >> k == 1;
        const char *before = used == 0 ? "with " : is_last ? " and " : ", ";
        const char *unit = eq_knob_unit(scale->key);
        used += (size_t)snprintf(words.text + used, sizeof words.text - used, "%s%s at %s%.9g%s%s",
                                 before, scale->name, is_db && value > 0 ? "+" : "", value, unit,
                                 is_last ? ", " : "");
    }
    return words;
}

/* ---- The list -------------------------------------------------------------------------------- */

static eq_severity worse(eq_severity a, eq_severity b)
{
    return a > b ? a : b;
}

/* A band or a shelf keeps one finding of each kind, however many sections and channels have one. So
 * does a channel, however many positions of the knobs have one, unless each stage is judged by
 * itself. */
static bool say_the_same(const eq_finding *a, const eq_finding *b)
{
    const bool is_of_stage = a->kind == EQ_FINDING_UNSTABLE || a->kind == EQ_FINDING_SILENT ||
                             a->kind == EQ_FINDING_RESPONSE;
    return a->kind == b->kind &&
           ((a->band != EQ_NO_BAND && a->band == b->band) ||
            (a->shelf != 0 && a->shelf == b->shelf) ||
            (a->channel == b->channel && (!is_of_stage || a->stage == b->stage)));
}

/* A finding gives way to a clearly greater one at another position of the knobs. */
static bool outranks(const eq_finding *finding, const eq_finding *old)
{
    if (finding->severity != old->severity)
        return finding->severity > old->severity;
    return finding->size > 1.01 * old->size && finding->knobs.named_mask != 0;
}

/* Whether the list should take `finding`; removes the finding that it replaces. */
static bool make_room(eq_verdict *verdict, const eq_finding *finding)
{
    for (size_t i = 0; i < verdict->count; i++) {
        eq_finding *old = &verdict->findings[i];
        if (!say_the_same(old, finding))
            continue;
        if (!outranks(finding, old))
            return false;
        memmove(old, old + 1, (--verdict->count - i) * sizeof *old);
        break;
    }
    if (verdict->count == EQ_MAX_FINDINGS &&
        verdict->findings[verdict->count - 1].severity < finding->severity)
        verdict->count--;
    return verdict->count < EQ_MAX_FINDINGS;
}

void eq_verdict_add(eq_verdict *verdict, const eq_finding *finding)
{
    const eq_severity severity = finding->severity;
    verdict->severity = worse(verdict->severity, severity);
    verdict->severities[finding->kind] = worse(verdict->severities[finding->kind], severity);
    if (finding->band != EQ_NO_BAND)
        verdict->band_severities[finding->band] =
            (uint8_t)worse(verdict->band_severities[finding->band], severity);
    if (!make_room(verdict, finding))
        return;

    size_t at = verdict->count++;
    for (; at > 0 && verdict->findings[at - 1].severity < severity; at--)
        verdict->findings[at] = verdict->findings[at - 1];
    verdict->findings[at] = *finding;
}

void eq_verdict_merge(eq_verdict *verdict, const eq_verdict *other)
{
    for (size_t i = 0; i < other->count; i++)
        eq_verdict_add(verdict, &other->findings[i]);
    for (eq_finding_kind kind = 0; kind < EQ_FINDING_KINDS; kind++)
        verdict->severities[kind] = worse(verdict->severities[kind], other->severities[kind]);
    for (size_t band = 0; band < EQ_MAX_BANDS; band++)
        verdict->band_severities[band] =
            (uint8_t)worse(verdict->band_severities[band], other->band_severities[band]);
    verdict->lacking_headroom_db = fmax(verdict->lacking_headroom_db, other->lacking_headroom_db);
}
