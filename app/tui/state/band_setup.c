#include "app/tui/state/band_setup.h"

#include "engine/model/driver_protection.h"

/* A value that the steps stay at for longer than this has been chosen. */
#define MAX_STEP_GAP_S 3.0

enum {
    TYPE = 1 << 0,
    FREQ = 1 << 1,
    CHANNELS = 1 << 2,
    ENABLED = 1 << 3,
};

void eq_band_setup_start(eq_band_setup *setup, const eq_draft *draft, size_t row)
{
    *setup = (eq_band_setup){row, draft->revision, .unchosen = FREQ | CHANNELS};
}

bool eq_band_setup_continues(const eq_band_setup *setup, const eq_draft *draft, size_t row)
{
    return setup->revision == draft->revision && setup->row == row;
}

bool eq_band_setup_is_unplaced(const eq_band_setup *setup, const eq_draft *draft)
{
    return setup->revision == draft->revision && setup->unchosen == (FREQ | CHANNELS);
}

static unsigned changed_settings(const eq_band *old, const eq_band *band)
{
    if (band->type != old->type)
        return TYPE;
    return (band->freq_hz != old->freq_hz ? FREQ : 0U) |
           (band->channel_mask != old->channel_mask ? CHANNELS : 0U) |
           (band->enabled != old->enabled ? ENABLED : 0U);
}

bool eq_band_setup_judge(const eq_band_setup *setup, const eq_draft *draft, size_t row,
                         const eq_band *band, bool is_step, double now_s, eq_band_setup *next)
{
    const eq_band_setup run =
        eq_band_setup_continues(setup, draft, row) ? *setup : (eq_band_setup){0};
    const eq_band *old = &draft->preset->bands[row];
    const bool may_protect = eq_band_is_pass_filter(old) && old->type->shape != EQ_SHAPE_LOWPASS;
    const bool keeps_stepping = is_step && now_s - run.stepped_s < MAX_STEP_GAP_S;
    const unsigned free_settings =
        run.unchosen | (keeps_stepping ? run.stepped : 0U) | (may_protect ? 0U : TYPE);
    const unsigned changed = changed_settings(old, band);
    const bool is_tentative = changed ? !(changed & ~free_settings) : run.unchosen != 0;
    *next = (eq_band_setup){
        .row = row,
        .unchosen = run.unchosen & ~changed,
        .stepped = is_tentative && is_step ? changed : 0,
        .stepped_s = now_s,
    };
    return is_tentative;
}

void eq_band_setup_record(eq_band_setup *setup, const eq_band_setup *next, const eq_draft *draft)
{
    *setup = *next;
    setup->revision = draft->revision;
}
