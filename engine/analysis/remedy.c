#include "engine/analysis/verdict.h"

#include <stdio.h>
#include <stdlib.h>

#include "engine/analysis/changes.h"
#include "engine/filter/response.h"

#define MUTED_DB (-250.0)

typedef enum {
    NO_CURE,
    PART_CURE, /* a warning is left in its place */
    FULL_CURE,
} cure;

typedef struct {
    const eq_verdict *before;
    eq_changes changes;
    cure cures[EQ_FINDING_KINDS]; /* the best so far */
    char remedies[EQ_FINDING_KINDS][sizeof((eq_finding *)0)->remedy];

    /* The change on trial. */
    eq_preset preset;
    eq_compiled compiled;
    eq_report report;
    eq_verdict after;
} doctor;

/* A cure for a fault leaves no fault at all, so that the design can be flashed. A full cure rids
 * every band of that kind of finding, and brings no other. An overload of the output is the
 * preset's own, and is not held against a change that merely lets it be seen. Another arithmetic
 * must leave nothing else at all, so that the findings do not each send a person to a different
 * one. */
static cure cure_of(const doctor *d, const eq_change *change, eq_finding_kind kind)
{
    const eq_verdict *before = d->before;
    const eq_verdict *after = &d->after;
    bool was_fault = before->severities[kind] == EQ_FAULT;
    bool hides_it = after->severities[EQ_FINDING_UNSTABLE] || after->severities[EQ_FINDING_SILENT];
    if (hides_it || (after->severity == EQ_FAULT && (was_fault || before->severity != EQ_FAULT)))
        return NO_CURE;

    bool is_gone = after->severities[kind] == EQ_FINE;
    bool brings_another = false;
    for (size_t other = 0; other < EQ_FINDING_KINDS; other++)
        brings_another |=
            other != EQ_FINDING_OVERLOAD &&
            after->severities[other] > (change->is_new_arith ? EQ_FINE : before->severities[other]);
    return is_gone && !brings_another ? FULL_CURE : is_gone || was_fault ? PART_CURE : NO_CURE;
}

static bool is_wanted(const doctor *d, const eq_change *change, eq_finding_kind kind)
{
    return d->before->severities[kind] != EQ_FINE && d->cures[kind] != FULL_CURE &&
           (change->kinds >> kind & 1);
}

/* Whether the verdict on trial would better any remedy; before there is one, whether one is needed.
 */
static bool may_help(const doctor *d, const eq_change *change, bool is_tried)
{
    for (eq_finding_kind kind = 0; kind < EQ_FINDING_KINDS; kind++)
        if (is_wanted(d, change, kind) && (!is_tried || cure_of(d, change, kind) > d->cures[kind]))
            return true;
    return false;
}

static void keep_cures(doctor *d, const eq_change *change)
{
    char preamp[32] = "";
    if (change->sets_auto_preamp)
        snprintf(preamp, sizeof preamp, " (%.1f dB)", d->compiled.design.preamp_db);
    for (eq_finding_kind kind = 0; kind < EQ_FINDING_KINDS; kind++) {
        cure found = cure_of(d, change, kind);
        if (!is_wanted(d, change, kind) || found <= d->cures[kind])
            continue;
        d->cures[kind] = found;
        snprintf(d->remedies[kind], sizeof d->remedies[kind], "%.100s%s%s", change->text, preamp,
                 found == PART_CURE ? "; another finding remains" : "");
    }
}

/* The dearer steps are taken only for a change that has passed the cheaper ones. */
static bool try_change(doctor *d, const eq_preset *preset, const eq_change *change, eq_error *error)
{
    eq_error refusal;
    d->preset = *preset;
    d->preset.target = change->target;
    d->preset.preamp_auto |= change->sets_auto_preamp;
    if (!may_help(d, change, false) ||
        !eq_compile(&d->preset, &change->target, eq_preset_channel_count(preset), &d->compiled,
                    &refusal))
        return true;

    for (eq_report_step step = 0; step < EQ_REPORT_STEPS; step++) {
        if (!eq_report_run_step(step, &d->compiled, &d->preset, &d->report, error))
            return false;
        eq_verdict_from_report(&d->compiled, &d->preset, &d->report, &d->after);
        if (!may_help(d, change, true))
            return true;
    }
    keep_cures(d, change);
    return true;
}

static const char *last_resort(const eq_compiled *compiled, eq_finding_kind kind)
{
    if (kind == EQ_FINDING_SPEED)
        return "use fewer bands or, if the board is faster, give its clock-mhz";
    if (!compiled->has_ideal)
        return "stored words cannot be changed; check the preset that they came from";
    if (kind == EQ_FINDING_OVERLOAD || kind == EQ_FINDING_STAGE_OVERLOAD)
        return "no setting that was tried cures it; use more headroom";
    return "no setting that was tried cures it; use less extreme gains, frequencies and Qs";
}

/* Some arithmetic could carry even so faint an output, but that is not what its author meant. */
static bool is_muted_by_design(const eq_compiled *compiled, const eq_finding *finding)
{
    if (finding->kind != EQ_FINDING_SILENT || !compiled->has_ideal)
        return false;
    eq_cascade ideal;
    eq_design_cascade(&compiled->design, finding->channel, &ideal);
    return eq_cascade_peak_db(&ideal) < MUTED_DB;
}

bool eq_find_remedies(const eq_compiled *compiled, const eq_preset *preset, eq_verdict *verdict,
                      eq_error *error)
{
    if (verdict->count == 0)
        return true;
    doctor *d = calloc(1, sizeof *d);
    if (!d)
        return eq_fail(error, "out of memory");

    d->before = verdict;
    if (compiled->has_ideal)
        eq_list_changes(preset, &d->compiled, &d->changes);
    bool is_done = true;
    for (size_t i = 0; is_done && i < d->changes.count; i++)
        is_done = try_change(d, preset, &d->changes.items[i], error);

    for (size_t i = 0; i < verdict->count; i++) {
        eq_finding *finding = &verdict->findings[i];
        snprintf(finding->remedy, sizeof finding->remedy, "%s",
                 is_muted_by_design(compiled, finding)
                     ? "the preset itself mutes this output; if that is meant, export with --force"
                 : d->cures[finding->kind] ? d->remedies[finding->kind]
                                           : last_resort(compiled, finding->kind));
    }
    free(d);
    return is_done;
}
