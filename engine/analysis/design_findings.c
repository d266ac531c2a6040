#include "engine/analysis/design_findings.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static void describe_leak(eq_finding *finding, const char *knobs, double leak_db, double protect_hz)
{
    const unsigned number = finding->channel + 1;
    finding->severity = EQ_FAULT;
    snprintf(finding->text, sizeof finding->text,
             "output %u: %sunder %g Hz it comes within %.1f dB of its peak, and protect = %g needs "
             "%g dB",
             number, knobs, protect_hz / 2, floor(-10 * leak_db) / 10 + 0.0, protect_hz,
             EQ_PROTECT_DEPTH_DB);
    snprintf(finding->remedy, sizeof finding->remedy,
             "give output %u a high-pass at %g Hz or above, of order 2 or more, and no boost below "
             "it",
             number, protect_hz);
}

static void describe_missing_highpass(eq_finding *finding, const char *knobs, unsigned neighbour)
{
    const unsigned number = finding->channel + 1;
    finding->severity = EQ_WARNING;
    snprintf(finding->text, sizeof finding->text,
             "output %u: %sno high-pass keeps the bass from its driver, though it shares its input "
             "with the low-pass of output %u",
             number, knobs, neighbour + 1);
    snprintf(finding->remedy, sizeof finding->remedy,
             "give output %u a high-pass to match, or set protect = off in [channel %u] if its "
             "driver takes the full range",
             number, number);
}

void eq_judge_driver(const eq_compiled *compiled, const eq_preset *preset, unsigned output,
                     const eq_driver_risk *risk, unsigned named_mask, eq_verdict *verdict)
{
    if (risk->kind == EQ_DRIVER_SAFE)
        return;
    const eq_image_knobs *knobs = &compiled->image.knobs;
    eq_finding finding = {.kind = EQ_FINDING_DRIVER,
                          .band = EQ_NO_BAND,
                          .channel = output,
                          .stage = EQ_NO_STAGE,
                          .knobs = eq_present_knob_setting(knobs, named_mask)};
    const eq_knob_words words = eq_knob_setting_words(knobs, &finding.knobs);
    if (risk->kind == EQ_DRIVER_PROTECT_VIOLATED)
        describe_leak(&finding, words.text, risk->leak_db, preset->routes[output].protect_hz);
    else
        describe_missing_highpass(&finding, words.text, risk->neighbour);
    eq_verdict_add(verdict, &finding);
}

static void check_completeness(const eq_import_loss *loss, eq_verdict *verdict)
{
    if (loss->what[0] == '\0')
        return;
    eq_finding finding = {.kind = EQ_FINDING_INCOMPLETE,
                          .severity = EQ_FAULT,
                          .band = EQ_NO_BAND,
                          .stage = EQ_NO_STAGE,
                          .remedy = "save it as a preset, make up for the loss with bands if it "
                                    "matters, and set incomplete = no"};
    snprintf(finding.text, sizeof finding.text, "the import lost %s", loss->what);
    eq_verdict_add(verdict, &finding);
}

void eq_verdict_of_design(const eq_compiled *compiled, const eq_preset *preset, eq_verdict *verdict)
{
    memset(verdict, 0, sizeof *verdict);
    check_completeness(&preset->incomplete, verdict);

    eq_driver_risk risks[EQ_MAX_CHANNELS];
    eq_find_driver_risks(compiled, preset, risks);
    for (unsigned c = 0; c < compiled->image.output_count; c++)
        eq_judge_driver(compiled, preset, c, &risks[c], 0, verdict);
}
