#include "engine/analysis/changes.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "engine/compile/quantize.h"
#include "engine/effect/effect.h"
#include "engine/kernel/arith.h"

enum {
    LEVELS = 1 << EQ_FINDING_STAGE_OVERLOAD | 1 << EQ_FINDING_OVERLOAD,
    COEFFICIENTS = 1 << EQ_FINDING_UNSTABLE | 1 << EQ_FINDING_SILENT | 1 << EQ_FINDING_RESPONSE,
    ROUNDING = 1 << EQ_FINDING_LIMIT_CYCLE | 1 << EQ_FINDING_NOISE | 1 << EQ_FINDING_DC,
    ERRORS = COEFFICIENTS | ROUNDING,
    SPEED = 1 << EQ_FINDING_SPEED,
};

EQ_PRINTF(4)
static eq_change *offer(eq_changes *changes, const eq_target *target, unsigned kinds,
                        const char *format, ...)
{
    eq_change *change = &changes->items[changes->count++];
    *change = (eq_change){.target = *target, .kinds = kinds};
    va_list args;
    va_start(args, format);
    vsnprintf(change->text, sizeof change->text, format, args);
    va_end(args);
    return change;
}

static void offer_free_changes(const eq_preset *preset, eq_changes *changes)
{
    const eq_target best = eq_target_default();
    eq_target other = preset->target;
    for (size_t i = eq_quantizers.count; i-- > 0;) { /* the best is the last */
        other.quantizer = eq_table_row(&eq_quantizers, i);
        if (other.quantizer != preset->target.quantizer)
            offer(changes, &other, other.quantizer == best.quantizer ? ERRORS : COEFFICIENTS,
                  "set quant = %s", other.quantizer->id.name);
    }

    other = preset->target;
    other.staging = best.staging;
    bool restages = preset->target.staging != best.staging;
    if (restages)
        offer(changes, &other, ERRORS | LEVELS, "set staging = %s", best.staging->id.name);

    /* A chain that overloads can ring on from that alone. */
    const unsigned overloads = LEVELS | 1 << EQ_FINDING_LIMIT_CYCLE;
    if (!preset->preamp_auto)
        offer(changes, &preset->target, overloads, "set preamp = auto")->sets_auto_preamp = true;
    if (!preset->preamp_auto && restages)
        offer(changes, &other, overloads, "set preamp = auto and staging = %s",
              best.staging->id.name)
            ->sets_auto_preamp = true;
}

/* A cascade is the cheaper structure. Warping each section for itself costs no more than one lambda
 * for all, and is how a parallel structure keeps its bass. */
static void offer_structures(const eq_target *target, eq_changes *changes)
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

static void offer_dsp_settings(const eq_target *target, eq_changes *changes)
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

/* The same number of extra bits goes to the coefficients, to the feedback, and then to everything.
 */
static void offer_dsp_widths(const eq_target *target, eq_changes *changes)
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

/* The cycles do not depend on the words' last bits, so plain rounding will do. Infinite for an
 * arithmetic that no board runs. */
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
                             eq_changes *changes)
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

static void offer_arithmetics(const eq_preset *preset, eq_compiled *scratch, eq_changes *changes)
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

/* Halving the rate is worth two bits in the bass. It must not lose a band. */
static void offer_rates(const eq_preset *preset, eq_changes *changes)
{
    eq_target other = preset->target;
    while ((other.rate_hz /= 2) >= 44100) {
        for (size_t i = 0; i < preset->band_count; i++)
            if (preset->bands[i].enabled && !eq_band_fits_rate(&preset->bands[i], other.rate_hz))
                return;
        offer(changes, &other, ERRORS | SPEED, "set rate = %u", (unsigned)other.rate_hz);
    }
}

/* Where the words' own error lifts the curve, no preamp reckoned from the ideal one is enough. */
static void offer_both(const eq_preset *preset, eq_changes *changes)
{
    eq_target other = preset->target;
    other.arith = eq_target_default().arith;
    if (!preset->preamp_auto && other.arith != preset->target.arith)
        offer(changes, &other, LEVELS, "set arith = %s and preamp = auto", other.arith->id.name)
            ->sets_auto_preamp = true;
}

void eq_list_changes(const eq_preset *preset, eq_compiled *scratch, eq_changes *changes)
{
    changes->count = 0;
    offer_free_changes(preset, changes);
    offer_structures(&preset->target, changes);
    if (preset->target.arith->format->is_simulated) {
        offer_dsp_settings(&preset->target, changes);
        offer_dsp_widths(&preset->target, changes);
    }
    if (!preset->target.arith->format->device) { /* a layout's export ignores `arith` */
        offer_arithmetics(preset, scratch, changes);
        offer_both(preset, changes);
    }
    offer_rates(preset, changes);
}
