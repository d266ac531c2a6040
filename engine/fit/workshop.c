#include "engine/fit/workshop.h"

#include <stdlib.h>

#include "engine/filter/response.h"

unsigned eq_first_channel(uint8_t channel_mask)
{
    unsigned channel = 0;
    while (channel_mask != 0 && !(channel_mask >> channel & 1))
        channel++;
    return channel;
}

void eq_workshop_init(eq_workshop *shop, const eq_preset *kept, const eq_design *design,
                      uint8_t channel_mask, const eq_aim *aim)
{
    shop->kept = kept;
    shop->channel_mask = channel_mask;
    shop->channel = eq_first_channel(channel_mask);
    shop->aim = aim;
    eq_cascade ideal;
    eq_design_cascade(design, shop->channel, &ideal);
    for (size_t i = 0; i < aim->count; i++)
        shop->kept_db[i] =
            eq_cascade_db(&ideal, aim->points[i].freq_hz, aim->rate_hz) - design->preamp_db;
}

bool eq_workshop_assemble(eq_workshop *shop, const eq_bank *bank, eq_error *error)
{
    shop->preset = *shop->kept;
    for (size_t i = 0; i < bank->count; i++) {
        eq_band band = eq_band_of_fit(&bank->bands[i], shop->channel_mask);
        if (!eq_preset_insert(&shop->preset, shop->preset.band_count, &band, error))
            return false;
    }
    return true;
}

static bool build(eq_workshop *shop, const eq_bank *bank)
{
    if (!eq_workshop_assemble(shop, bank, &shop->refusal))
        return false;
    unsigned described = eq_preset_channel_count(&shop->preset);
    return eq_compile(&shop->preset, &shop->preset.target,
                      described > shop->channel ? described : shop->channel + 1, &shop->compiled,
                      &shop->refusal);
}

/* The dearer steps are taken only for a bank that has passed the cheaper ones. */
bool eq_workshop_passes(eq_workshop *shop, const eq_bank *bank, size_t *culprit)
{
    *culprit = 0;
    if (!build(shop, bank))
        return false;
    for (eq_report_step step = 0; step < EQ_REPORT_STEPS; step++) {
        if (!eq_report_run_step(step, &shop->compiled, &shop->preset, &shop->report,
                                &shop->refusal))
            return false;
        eq_verdict_from_report(&shop->compiled, &shop->preset, &shop->report, &shop->verdict);
        if (shop->verdict.severity == EQ_FAULT) {
            const eq_finding *fault = &shop->verdict.findings[0];
            if (fault->band >= (int)shop->kept->band_count)
                *culprit = (size_t)fault->band - shop->kept->band_count;
            return eq_fail(&shop->refusal, "%s", fault->text);
        }
    }
    return true;
}

bool eq_has_no_fault(const eq_preset *preset, uint8_t channel_mask, eq_error *error)
{
    eq_workshop *shop = calloc(1, sizeof *shop);
    if (!shop)
        return eq_fail(error, "out of memory");
    shop->kept = preset;
    shop->channel = eq_first_channel(channel_mask);
    size_t culprit;
    bool passes = eq_workshop_passes(shop, &(eq_bank){0}, &culprit);
    if (!passes)
        *error = shop->refusal;
    free(shop);
    return passes;
}

static bool respond(void *context, const eq_bank *bank, double *curve_db)
{
    eq_workshop *shop = context;
    const eq_aim *aim = shop->aim;
    if (!build(shop, bank))
        return false;
    eq_cascade built;
    eq_image_cascade(&shop->compiled.image, shop->channel, &built);
    for (size_t i = 0; i < aim->count; i++)
        curve_db[i] = eq_cascade_db(&built, aim->points[i].freq_hz, aim->rate_hz) -
                      shop->compiled.design.preamp_db - shop->kept_db[i];
    return true;
}

static bool accepts(void *shop, const eq_bank *bank)
{
    size_t culprit;
    return eq_workshop_passes(shop, bank, &culprit);
}

eq_bank_judge eq_workshop_judge(eq_workshop *shop)
{
    return (eq_bank_judge){respond, accepts, shop};
}
