/* Finds the remedy for each finding: lists the changes that might cure it, cheapest first, and
 * checks the preset again with each. */
#include "engine/analysis/verdict.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "engine/effect/effect.h"
#include "engine/filter/response.h"

/* ---- The changes to try ---------------------------------------------------------------------- */

typedef struct {
    char text[128]; /* the instruction to the user */
    eq_target target;
    bool sets_auto_preamp;
    bool is_new_arith;
    unsigned kinds; /* a bit for each kind of finding that it may cure */
} setting_change;

typedef struct {
    size_t count;
    setting_change items[96];
} change_list;

/* Sets of findings, for `kinds`. */
enum {
    LEVELS = 1 << EQ_FINDING_STAGE_OVERLOAD | 1 << EQ_FINDING_OVERLOAD,
    COEFFICIENTS = 1 << EQ_FINDING_UNSTABLE | 1 << EQ_FINDING_SILENT | 1 << EQ_FINDING_RESPONSE,
    ROUNDING = 1 << EQ_FINDING_LIMIT_CYCLE | 1 << EQ_FINDING_NOISE | 1 << EQ_FINDING_DC,
    ERRORS = COEFFICIENTS | ROUNDING,
    SPEED = 1 << EQ_FINDING_SPEED,
};

EQ_PRINTF(4)
static setting_change *offer(change_list *changes, const eq_target *target, unsigned kinds,
                             const char *format, ...)
{
    setting_change *change = &changes->items[changes->count++];
    *change = (setting_change){.target = *target, .kinds = kinds};
    va_list args;
    va_start(args, format);
    vsnprintf(change->text, sizeof change->text, format, args);
    va_end(args);
    return change;
}

static void offer_free_changes(const eq_preset *preset, change_list *changes)
{
    const eq_target best = eq_target_default();
    eq_target other = preset->target;
    for (size_t i = eq_quantizers.count; i-- > 0;) { /* the best quantizer is the last */
        other.quantizer = eq_table_row(&eq_quantizers, i);
        if (other.quantizer != preset->target.quantizer)
            offer(changes, &other, other.quantizer == best.quantizer ? ERRORS : COEFFICIENTS,
                  "set quant = %s", other.quantizer->id.name);
    }

    other = preset->target;
    other.staging = best.staging;
    bool restages = eq_target_staging(&preset->target) != best.staging;
    if (restages)
        offer(changes, &other, ERRORS | LEVELS, "set staging = %s", best.staging->id.name);

    /* An overload alone can set off a limit cycle. */
    const unsigned overloads = LEVELS | 1 << EQ_FINDING_LIMIT_CYCLE;
    if (!preset->preamp_auto)
        offer(changes, &preset->target, overloads, "set preamp = auto")->sets_auto_preamp = true;
    if (!preset->preamp_auto && restages)
        offer(changes, &other, overloads, "set preamp = auto and staging = %s",
              best.staging->id.name)
            ->sets_auto_preamp = true;
}

/* A cascade is the cheaper structure. `warp = auto` costs no more than one lambda for all sections,
 * and keeps the bass of a parallel structure accurate. */
static void offer_structures(const eq_target *target, change_list *changes)
{
    eq_target other = *target;
    other.warp = (eq_warping){.is_auto = true};
    if (!target->warp.is_auto && (target->structure->is_summed || eq_target_is_warped(target)))
        offer(changes, &other, ERRORS, "set warp = auto");

    other = *target;
    other.structure = eq_structure_of(false);
    if (target->structure->is_summed)
        offer(changes, &other, ERRORS | LEVELS | SPEED, "set structure = %s",
              other.structure->id.name);

    if (!eq_target_is_warped(target))
        return;
    other = *target;
    other.warp = (eq_warping){0};
    offer(changes, &other, SPEED, "set warp = off");

    other.structure = eq_structure_of(false);
    other.arith = eq_target_default().arith;
    offer(changes, &other, SPEED, "set arith = %s, structure = %s and warp = off",
          other.arith->id.name, other.structure->id.name);
}

static void offer_dsp_settings(const eq_target *target, change_list *changes)
{
    eq_target other = *target;
    other.dsp.truncates = false;
    if (target->dsp.truncates)
        offer(changes, &other, ROUNDING, "set rounding = round");

    other = *target;
    other.dsp.gate_dbfs = -120;
    if (!target->dsp.gate_dbfs)
        offer(changes, &other, 1 << EQ_FINDING_LIMIT_CYCLE, "set gate = %d",
              (int)other.dsp.gate_dbfs);

    for (other = *target; ++other.dsp.error_feedback <= 2;)
        offer(changes, &other, ROUNDING, "set error-feedback = %u",
              (unsigned)other.dsp.error_feedback);
}

static uint32_t widened(uint32_t bits, uint32_t extra)
{
    return bits + extra < 32 ? bits + extra : 32;
}

/* Tries each number of extra bits on the coefficients, on the feedback, and on everything. */
static void offer_dsp_widths(const eq_target *target, change_list *changes)
{
    static const uint32_t extras[] = {1, 2, 3, 4, 6, 8, 12, 16, 24};
    const eq_dsp now = eq_dsp_resolved(target->dsp);
    const char *key = target->dsp.b_bits || target->dsp.a_bits ? "b-bits and a-bits" : "coef-bits";
    for (size_t i = 0; i < EQ_COUNT(extras); i++) {
        eq_target other = *target;
        unsigned coef_bits = widened(now.a_bits < now.b_bits ? now.a_bits : now.b_bits, extras[i]);
        other.dsp.b_bits = other.dsp.a_bits = coef_bits;
        offer(changes, &other, COEFFICIENTS, "set %s = %u", key, coef_bits);

        eq_target wider = *target;
        wider.dsp.state_bits = widened(now.state_bits, extras[i]);
        offer(changes, &wider, ROUNDING, "set state-bits = %u", (unsigned)wider.dsp.state_bits);

        other.dsp.word_bits = widened(now.word_bits, extras[i]);
        offer(changes, &other, ERRORS, "set word-bits = %u and %s = %u",
              (unsigned)other.dsp.word_bits, key, coef_bits);
        other.dsp.error_feedback = 2;
        offer(changes, &other, ERRORS, "set word-bits = %u, %s = %u and error-feedback = 2",
              (unsigned)other.dsp.word_bits, key, coef_bits);
    }
}

/* The preset's cycles a frame in `arith`; infinite if no board runs it. The last bits of the
 * coefficients do not matter here, so plain rounding will do. */
static double cycles_in(const eq_preset *preset, const eq_arith *arith, eq_compiled *scratch)
{
    eq_target target = preset->target;
    eq_error unused;
    target.arith = arith;
    target.quantizer = eq_table_find(&eq_quantizers, "round");
    if (!arith->blob_id ||
        !eq_compile(preset, &target, eq_preset_channel_count(preset), scratch, &unused))
        return INFINITY;
    return eq_cycles_per_frame(&scratch->image);
}

static void offer_arithmetic(const eq_target *target, const eq_arith *arith, double cycles,
                             change_list *changes)
{
    const eq_quantizer *best = eq_target_default().quantizer;
    eq_target other = *target;
    other.arith = arith;
    offer(changes, &other, ERRORS | LEVELS | SPEED, "set arith = %s (about %.0f cycles a frame)",
          arith->id.name, cycles)
        ->is_new_arith = true;
    other.quantizer = best;
    if (target->quantizer != best)
        offer(changes, &other, ERRORS, "set arith = %s and quant = %s (about %.0f cycles a frame)",
              arith->id.name, best->id.name, cycles)
            ->is_new_arith = true;
}

static void offer_arithmetics(const eq_preset *preset, eq_compiled *scratch, change_list *changes)
{
    double cycles[EQ_MAX_ARITHS] = {0};
    for (size_t i = 0; i < eq_ariths.count; i++) {
        const eq_arith *arith = eq_table_row(&eq_ariths, i);
        cycles[i] =
            arith == preset->target.arith ? (double)INFINITY : cycles_in(preset, arith, scratch);
    }
    for (size_t round = 0; round < eq_ariths.count; round++) {
        size_t cheapest = 0;
        for (size_t i = 1; i < eq_ariths.count; i++)
            cheapest = cycles[i] < cycles[cheapest] ? i : cheapest;
        if (isfinite(cycles[cheapest]))
            offer_arithmetic(&preset->target, eq_table_row(&eq_ariths, cheapest), cycles[cheapest],
                             changes);
        cycles[cheapest] = INFINITY;
    }
}

/* Halving the rate gains two bits in the bass. It is offered only if every band still fits. */
static void offer_rates(const eq_preset *preset, change_list *changes)
{
    eq_target other = preset->target;
    while ((other.rate_hz /= 2) >= 44100) {
        for (size_t i = 0; i < preset->band_count; i++)
            if (preset->bands[i].enabled && !eq_band_fits_rate(&preset->bands[i], other.rate_hz))
                return;
        offer(changes, &other, ERRORS | SPEED, "set rate = %u", (unsigned)other.rate_hz);
    }
}

/* If quantization error raises the response, a preamp computed from the ideal one is not enough. */
static void offer_arith_and_preamp(const eq_preset *preset, change_list *changes)
{
    eq_target other = preset->target;
    other.arith = eq_target_default().arith;
    if (!preset->preamp_auto && other.arith != preset->target.arith)
        offer(changes, &other, LEVELS, "set arith = %s and preamp = auto", other.arith->id.name)
            ->sets_auto_preamp = true;
}

/* Lists first what costs the board nothing, then structures, a simulated DSP's settings, the
 * arithmetics by their cycles for this preset, and last a lower rate. `scratch` is overwritten. */
static void list_changes(const eq_preset *preset, eq_compiled *scratch, change_list *changes)
{
    offer_free_changes(preset, changes);
    offer_structures(&preset->target, changes);
    if (preset->target.arith->format->is_simulated) {
        offer_dsp_settings(&preset->target, changes);
        offer_dsp_widths(&preset->target, changes);
    }
    if (!preset->target.arith->format->device) { /* an export for a device ignores `arith` */
        offer_arithmetics(preset, scratch, changes);
        offer_arith_and_preamp(preset, changes);
    }
    offer_rates(preset, changes);
}

/* ---- Trying them ----------------------------------------------------------------------------- */

typedef enum {
    NO_CURE,
    PART_CURE, /* the finding is gone or milder, but another finding remains */
    FULL_CURE,
} cure;

typedef struct {
    const eq_verdict *before;
    change_list changes;
    cure cures[EQ_FINDING_KINDS]; /* the best so far */
    char remedies[EQ_FINDING_KINDS][sizeof((eq_finding *)0)->remedy];

    /* The preset with the change that is being tried, and its results. */
    eq_preset preset;
    eq_compiled compiled;
    eq_report report;
    eq_verdict after;
} remedy_search;

/* How well the change that was just tried cures a kind of finding.
 *
 * - A cure for a fault must leave no fault at all, so that the design can be flashed.
 * - A full cure rids every band of that kind of finding, and brings no new kind. An overload of the
 *   output does not count as new: it comes from the preset, and a change only reveals it.
 * - Another arithmetic is a full cure only if it leaves no finding at all, so that the findings do
 *   not each send the user to a different one. */
static cure cure_of(const remedy_search *search, const setting_change *change, eq_finding_kind kind)
{
    const eq_verdict *before = search->before;
    const eq_verdict *after = &search->after;
    bool was_fault = before->severities[kind] == EQ_FAULT;
    bool is_broken = after->severities[EQ_FINDING_UNSTABLE] || after->severities[EQ_FINDING_SILENT];
    if (is_broken || (eq_verdict_target_severity(after) == EQ_FAULT &&
                      (was_fault || eq_verdict_target_severity(before) != EQ_FAULT)))
        return NO_CURE;

    bool is_gone = after->severities[kind] == EQ_FINE;
    bool brings_another = false;
    for (eq_finding_kind other = 0; other < EQ_FINDING_KINDS; other++)
        brings_another |=
            other != EQ_FINDING_OVERLOAD && !eq_finding_is_of_design(other) &&
            after->severities[other] > (change->is_new_arith ? EQ_FINE : before->severities[other]);
    return is_gone && !brings_another ? FULL_CURE : is_gone || was_fault ? PART_CURE : NO_CURE;
}

static bool needs_cure(const remedy_search *search, const setting_change *change,
                       eq_finding_kind kind)
{
    return search->before->severities[kind] != EQ_FINE && search->cures[kind] != FULL_CURE &&
           (change->kinds >> kind & 1);
}

/* Whether the change improves on any remedy so far. Before it has been tried: whether it might. */
static bool may_help(const remedy_search *search, const setting_change *change, bool is_tried)
{
    for (eq_finding_kind kind = 0; kind < EQ_FINDING_KINDS; kind++)
        if (needs_cure(search, change, kind) &&
            (!is_tried || cure_of(search, change, kind) > search->cures[kind]))
            return true;
    return false;
}

static void record_cures(remedy_search *search, const setting_change *change)
{
    char preamp[32] = "";
    if (change->sets_auto_preamp)
        snprintf(preamp, sizeof preamp, " (%.1f dB)", search->compiled.design.preamp_db);
    for (eq_finding_kind kind = 0; kind < EQ_FINDING_KINDS; kind++) {
        cure found = cure_of(search, change, kind);
        if (!needs_cure(search, change, kind) || found <= search->cures[kind])
            continue;
        search->cures[kind] = found;
        snprintf(search->remedies[kind], sizeof search->remedies[kind], "%.100s%s%s", change->text,
                 preamp, found == PART_CURE ? "; another finding remains" : "");
    }
}

/* The slower steps of the report run only for a change that has passed the faster ones. */
static bool try_change(remedy_search *search, const eq_preset *preset, const setting_change *change,
                       eq_error *error)
{
    eq_error refusal;
    search->preset = *preset;
    search->preset.target = change->target;
    search->preset.preamp_auto |= change->sets_auto_preamp;
    if (!may_help(search, change, false) ||
        !eq_compile(&search->preset, &change->target, eq_preset_channel_count(preset),
                    &search->compiled, &refusal))
        return true;

    for (eq_report_step step = 0; step < EQ_REPORT_STEPS; step++) {
        if (!eq_report_run_step(step, &search->compiled, &search->preset, &search->report, error))
            return false;
        eq_verdict_from_report(&search->compiled, &search->preset, &search->report, &search->after);
        if (!may_help(search, change, true))
            return true;
    }
    record_cures(search, change);
    return true;
}

static const char *fallback_remedy(const eq_compiled *compiled, eq_finding_kind kind)
{
    if (kind == EQ_FINDING_SPEED)
        return "use fewer bands, or set clock-mhz if your board is faster";
    if (!compiled->has_ideal)
        return "quantized coefficients cannot be changed; check the preset that they came from";
    if (kind == EQ_FINDING_OVERLOAD || kind == EQ_FINDING_STAGE_OVERLOAD)
        return "none of the settings that eqlab tried fixes this; use more headroom";
    return "none of the settings that eqlab tried fixes this; use less extreme gains, frequencies "
           "and Qs";
}

/* Whether the ideal response itself is all but silent. Some arithmetic could carry so faint an
 * output, but that is not what the user meant. */
static bool is_muted_by_design(const eq_compiled *compiled, const eq_finding *finding)
{
    const double muted_db = -250;
    if (finding->kind != EQ_FINDING_SILENT || !compiled->has_ideal)
        return false;
    eq_cascade ideal;
    eq_design_cascade(&compiled->design, finding->channel, &ideal);
    return eq_cascade_peak_db(&ideal) < muted_db;
}

bool eq_find_remedies(const eq_compiled *compiled, const eq_preset *preset, eq_verdict *verdict,
                      eq_error *error)
{
    if (eq_verdict_target_severity(verdict) == EQ_FINE)
        return true;
    remedy_search *search = calloc(1, sizeof *search);
    if (!search)
        return eq_fail(error, "out of memory");

    search->before = verdict;
    if (compiled->has_ideal)
        list_changes(preset, &search->compiled, &search->changes);
    bool is_done = true;
    for (size_t i = 0; is_done && i < search->changes.count; i++)
        is_done = try_change(search, preset, &search->changes.items[i], error);

    for (size_t i = 0; i < verdict->count; i++) {
        eq_finding *finding = &verdict->findings[i];
        if (eq_finding_is_of_design(finding->kind))
            continue;
        snprintf(finding->remedy, sizeof finding->remedy, "%s",
                 is_muted_by_design(compiled, finding)
                     ? "the preset itself mutes this output; if that is meant, export with --force"
                 : search->cures[finding->kind] ? search->remedies[finding->kind]
                                                : fallback_remedy(compiled, finding->kind));
    }
    free(search);
    return is_done;
}
