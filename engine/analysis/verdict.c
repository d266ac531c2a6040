#include "engine/analysis/verdict.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "engine/effect/effect.h"
#include "engine/kernel/arith.h"

static const double audible_error = 1e-5;   /* -100 dBFS */
static const double harmful_residue = 1e-3; /* -60 dBFS */
static const double least_lsbs = 2;

/* Rounding alone lifts a flat top by this much, and a sine that close to full scale is no music. */
static const double overload_margin_db = 0.05;

const char *eq_severity_name(eq_severity severity)
{
    static const char *const names[] = {"fine", "warning", "fault"};
    return names[severity];
}

const char *eq_finding_name(eq_finding_kind kind)
{
    static const char *const names[EQ_FINDING_KINDS] = {
        "unstable", "silent",         "response", "limit-cycle", "noise",
        "dc",       "stage-overload", "overload", "speed",
    };
    return names[kind];
}

eq_severity eq_response_severity(double error_db)
{
    return fabs(error_db) > 1 ? EQ_FAULT : fabs(error_db) > 0.1 ? EQ_WARNING : EQ_FINE;
}

typedef struct {
    const eq_compiled *compiled;
    const eq_preset *preset;
    const eq_report *report;
    eq_verdict *verdict;
    unsigned channel;
    const eq_channel_report *facts;
} judge;

static eq_severity worse(eq_severity a, eq_severity b)
{
    return a > b ? a : b;
}

/* A stage of plain gain finishes the work of the band before it. */
static int band_of(const judge *j, size_t stage)
{
    while (stage > 0 && j->facts->stages[stage].band == EQ_NO_BAND &&
           j->facts->stages[stage].join != EQ_JOIN_TAPS)
        stage--;
    return j->facts->stages[stage].band;
}

static int name_stage(const judge *j, size_t stage, char *text, size_t size)
{
    int index = band_of(j, stage);
    if (index == EQ_NO_BAND && j->report->channel_count > 1)
        return snprintf(text, size, "stage %zu of channel %u: ", stage + 1, j->channel + 1);
    if (index == EQ_NO_BAND)
        return snprintf(text, size, "stage %zu%s: ", stage + 1,
                        j->facts->stages[stage].join == EQ_JOIN_TAPS ? " (taps)"
                        : j->compiled->has_ideal                     ? " (gain)"
                                                                     : "");

    const eq_band *band = &j->preset->bands[index];
    if (!eq_band_uses(band, EQ_USES_FREQ))
        return snprintf(text, size, "band %d (%s): ", index + 1, band->type->id.name);
    return snprintf(text, size, "band %d (%s %g Hz): ", index + 1, band->type->id.name,
                    band->freq_hz);
}

static int name_sum(const judge *j, char *text, size_t size)
{
    return j->report->channel_count > 1
               ? snprintf(text, size, "the sum of channel %u: ", j->channel + 1)
               : snprintf(text, size, "the sum: ");
}

/* A band has one finding of a kind, however many sections and channels share it. */
static bool make_way(eq_verdict *verdict, const eq_finding *finding)
{
    for (size_t i = 0; i < verdict->count && finding->band != EQ_NO_BAND; i++) {
        eq_finding *old = &verdict->findings[i];
        if (old->kind != finding->kind || old->band != finding->band)
            continue;
        if (old->severity >= finding->severity)
            return false;
        memmove(old, old + 1, (--verdict->count - i) * sizeof *old);
        break;
    }
    if (verdict->count == EQ_MAX_FINDINGS &&
        verdict->findings[verdict->count - 1].severity < finding->severity)
        verdict->count--;
    return verdict->count < EQ_MAX_FINDINGS;
}

static void record(eq_verdict *verdict, const eq_finding *finding)
{
    const eq_severity severity = finding->severity;
    verdict->severity = worse(verdict->severity, severity);
    verdict->severities[finding->kind] = worse(verdict->severities[finding->kind], severity);
    if (finding->band != EQ_NO_BAND)
        verdict->band_severities[finding->band] =
            (uint8_t)worse(verdict->band_severities[finding->band], severity);
    if (!make_way(verdict, finding))
        return;

    size_t at = verdict->count++;
    for (; at > 0 && verdict->findings[at - 1].severity < severity; at--)
        verdict->findings[at] = verdict->findings[at - 1];
    verdict->findings[at] = *finding;
}

EQ_PRINTF(5)
static void find(const judge *j, eq_finding_kind kind, eq_severity severity, size_t stage,
                 const char *format, ...)
{
    if (severity == EQ_FINE)
        return;
    /* Branches cancel each other, so the level of their sum is no one band's doing. */
    bool is_of_sum = kind == EQ_FINDING_OVERLOAD && j->facts->stages[stage].join != EQ_JOIN_SERIES;
    eq_finding finding = {
        kind, severity, is_of_sum ? EQ_NO_BAND : band_of(j, stage), j->channel, stage, "", ""};
    size_t used = (size_t)(is_of_sum ? name_sum(j, finding.text, sizeof finding.text)
                                     : name_stage(j, stage, finding.text, sizeof finding.text));
    va_list args;
    va_start(args, format);
    vsnprintf(finding.text + used, sizeof finding.text - used, format, args);
    va_end(args);
    record(j->verdict, &finding);
}

static void judge_words(const judge *j)
{
    for (size_t i = 0; i < j->facts->stage_count; i++) {
        eq_scaled_biquad values = eq_image_biquad(&j->compiled->image, j->channel, i);
        const eq_biquad *c = &values.biquad;
        bool is_outside = fabs(c->a2) > 1 || fabs(c->a1) > 1 + c->a2;
        if (!j->facts->stages[i].is_stable)
            find(j, EQ_FINDING_UNSTABLE, EQ_FAULT, i,
                 "a pole lands %s the unit circle, so the filter is unstable",
                 is_outside ? "outside" : "on");
        if (j->facts->stages[i].is_silent)
            find(j, EQ_FINDING_SILENT, EQ_FAULT, i,
                 "its %s rounds to zero, so the output is silent",
                 values.pregain == 0 ? "pre-gain" : "numerator");
    }
}

/* Four, or as many as it takes to have no exponent. */
static int digits_of(double freq_hz)
{
    return 4 + (freq_hz >= 9999) + (freq_hz >= 99999);
}

/* Says what became of the frequency or the Q, where that is the likely cause. */
static void find_response(const judge *j, eq_severity severity, size_t stage,
                          eq_deviation deviation)
{
    const eq_as_built *tuning = &j->facts->stages[stage].tuning;
    char cause[80] = "";
    if (fabs(tuning->built.freq_hz / tuning->asked.freq_hz - 1) > 0.002)
        snprintf(cause, sizeof cause, "; it is built at %.*g Hz, not %.*g Hz",
                 digits_of(tuning->built.freq_hz), tuning->built.freq_hz,
                 digits_of(tuning->asked.freq_hz), tuning->asked.freq_hz);
    else if (fabs(tuning->built.q / tuning->asked.q - 1) > 0.005)
        snprintf(cause, sizeof cause, "; it is built with Q %.3g, not %.3g", tuning->built.q,
                 tuning->asked.q);
    find(j, EQ_FINDING_RESPONSE, severity, stage, "the response is off by %+.2f dB at %.*f Hz%s",
         deviation.error_db, deviation.freq_hz < 100, deviation.freq_hz, cause);
}

/* The chain's error decides. It goes to the band that does the most, and others that are off on
 * their own are named too. */
static void judge_response(const judge *j)
{
    eq_severity overall = eq_response_severity(j->facts->deviation.error_db);
    if (overall == EQ_FINE)
        return;
    find_response(j, overall, j->facts->worst_stage, j->facts->deviation);
    for (size_t i = 0; i < j->facts->stage_count; i++) {
        eq_severity own = eq_response_severity(j->facts->stages[i].deviation.error_db);
        if (i != j->facts->worst_stage)
            find_response(j, own < overall ? own : overall, i, j->facts->stages[i].deviation);
    }
}

/* An unstable stage, or else the one with the most noise or DC at the output. */
static size_t loudest_stage(const judge *j, bool by_dc)
{
    const eq_noise *shares = j->facts->predicted.sections;
    size_t loudest = 0;
    for (size_t i = 0; i < j->facts->stage_count; i++) {
        if (!j->facts->stages[i].is_stable)
            return i;
        if (by_dc ? fabs(shares[i].dc) > fabs(shares[loudest].dc)
                  : shares[i].power > shares[loudest].power)
            loudest = i;
    }
    return loudest;
}

static bool is_audible(const judge *j, double level)
{
    return fabs(level) > audible_error && fabs(level) > least_lsbs * j->report->lsb;
}

static void judge_residue(const judge *j)
{
    const eq_limit_cycle *residue = &j->facts->limit_cycle;
    if (residue->is_burst_lost && !j->facts->is_silent)
        find(j, EQ_FINDING_SILENT, EQ_FAULT, loudest_stage(j, false),
             "a sine at -12 dBFS is rounded away, so the output is silent");
    if (!is_audible(j, residue->level))
        return;
    if (!residue->is_known) {
        find(j, EQ_FINDING_LIMIT_CYCLE, EQ_WARNING, loudest_stage(j, false),
             "it rings for longer than the trial lasts, with an error of %.0f dBFS that may never "
             "end",
             eq_gain_to_db(residue->level));
        return;
    }
    find(j, EQ_FINDING_LIMIT_CYCLE, fabs(residue->level) > harmful_residue ? EQ_FAULT : EQ_WARNING,
         loudest_stage(j, residue->is_stuck && j->facts->predicted.total.dc != 0),
         "after a burst the output never falls silent: it %s at %.0f dBFS (%.0f LSB)",
         residue->is_stuck ? "sticks" : "oscillates", round(eq_gain_to_db(residue->level)) + 0.0,
         fabs(residue->level) / j->report->lsb);
}

static void judge_noise(const judge *j)
{
    eq_noise noise = eq_report_noise(j->report, j->channel);
    if (is_audible(j, sqrt(noise.power)))
        find(j, EQ_FINDING_NOISE, EQ_WARNING, loudest_stage(j, false),
             "rounding adds noise at %.0f dBFS%s", eq_power_to_db(noise.power),
             j->report->is_float ? " to " EQ_STIMULUS_TEXT ", and more to a louder signal" : "");
    if (is_audible(j, noise.dc))
        find(j, EQ_FINDING_DC, EQ_WARNING, loudest_stage(j, true),
             "truncation adds DC at %.0f dBFS (%+.0f LSB)", eq_gain_to_db(noise.dc),
             noise.dc / j->report->lsb);
}

static void find_overload(const judge *j, eq_finding_kind kind, size_t stage, double peak_db,
                          bool is_output)
{
    const eq_arith *arith = eq_image_arith(&j->compiled->image);
    bool wraps = peak_db > arith->wrap_db;
    if (is_output)
        find(j, kind, EQ_WARNING, stage,
             "the curve peaks at %+.1f dB, so a sine above %.1f dBFS clips at the output", peak_db,
             -peak_db);
    else
        find(j, kind, EQ_WARNING, stage,
             "stage %zu peaks at %+.1f dB, so a sine above %.1f dBFS %s there%s", stage + 1,
             peak_db, -peak_db, wraps && arith->wrap_db == 0 ? "wraps" : "clips",
             wraps && arith->wrap_db > 0 ? ", and a far louder one wraps" : "");
}

/* Floats clip only at the output. The stage named is the first to come near the highest level. */
static void judge_levels(const judge *j)
{
    const eq_stage_report *stages = j->facts->stages;
    double output_db = j->facts->output_peak_db;
    double highest_db = output_db;
    for (size_t i = 0; !j->report->is_float && i < j->facts->stage_count; i++)
        highest_db = fmax(highest_db, stages[i].peak_db);

    size_t first = 0;
    while (first + 1 < j->facts->stage_count &&
           stages[first].peak_db < highest_db - overload_margin_db)
        first++;
    bool is_inner = highest_db > fmax(output_db, 0) + overload_margin_db;
    if (is_inner)
        find_overload(j, EQ_FINDING_STAGE_OVERLOAD, first, highest_db, false);
    const size_t last = j->facts->stage_count - 1;
    const bool has_sum = stages[last].join != EQ_JOIN_SERIES;
    if (output_db > overload_margin_db)
        find_overload(j, EQ_FINDING_OVERLOAD, is_inner || has_sum ? last : first, output_db,
                      j->report->is_float || has_sum);
}

/* Only a warning, since the cycles are estimates. */
static void judge_speed(const eq_image *image, double clock_mhz, eq_verdict *verdict)
{
    const double cycles = eq_cycles_per_frame(image);
    const double percent = eq_load_percent(cycles, image->rate_hz, clock_mhz);
    if (percent <= 100)
        return;
    eq_finding finding = {.kind = EQ_FINDING_SPEED, .severity = EQ_WARNING, .band = EQ_NO_BAND};
    snprintf(finding.text, sizeof finding.text,
             "the chain takes about %.0f cycles a frame, %.0f%% of a Cortex-M4 at %g MHz", cycles,
             percent, clock_mhz);
    record(verdict, &finding);
}

void eq_verdict_from_report(const eq_compiled *compiled, const eq_preset *preset,
                            const eq_report *report, eq_verdict *verdict)
{
    memset(verdict, 0, sizeof *verdict);
    for (unsigned c = 0; c < report->channel_count; c++) {
        const judge j = {compiled, preset, report, verdict, c, &report->channels[c]};
        if (j.facts->stage_count == 0)
            continue;
        judge_words(&j);
        judge_residue(&j);
        if (!j.facts->is_stable || j.facts->is_silent || j.facts->limit_cycle.is_burst_lost)
            continue; /* anything else would only be a symptom */
        judge_response(&j);
        judge_noise(&j);
        judge_levels(&j);
    }
    judge_speed(&compiled->image, preset->target.clock_mhz, verdict);
}
