/* Which edits only set up a band. A new high-pass starts on all channels at some vacant frequency,
 * and an EQ band passes through `highpass` on its way to `notch`. No driver depends on either, so
 * such edits are tentative, and the hold lets them take that high-pass away again. */
#ifndef APP_TUI_STATE_BAND_SETUP_H
#define APP_TUI_STATE_BAND_SETUP_H

#include "app/tui/state/draft.h"

/* A run of edits of one band, which any other edit ends. All zeros is no run. */
typedef struct {
    size_t row;
    unsigned long revision; /* of the draft after the run's last edit */
    unsigned unchosen;      /* a mask of the settings that are still as the band was added */
    unsigned stepped;       /* those that the last edit changed, if it was a tentative step */
    double stepped_s;
} eq_band_setup;

/* Call once band `row` has been added. */
void eq_band_setup_start(eq_band_setup *setup, const eq_draft *draft, size_t row);

/* Whether the draft's last edit belongs to the run, and the run is of band `row`. */
bool eq_band_setup_continues(const eq_band_setup *setup, const eq_draft *draft, size_t row);

/* Whether the run's band still has the frequency and the channels that it was added with. */
bool eq_band_setup_is_unplaced(const eq_band_setup *setup, const eq_draft *draft);

/* Whether replacing band `row` with `band` is tentative. `is_step` is for a key that nudges a value
 * and for a drag, as against a typed value. `next` gets the run as that edit would leave it. */
bool eq_band_setup_judge(const eq_band_setup *setup, const eq_draft *draft, size_t row,
                         const eq_band *band, bool is_step, double now_s, eq_band_setup *next);

/* Call once that edit has been made. */
void eq_band_setup_record(eq_band_setup *setup, const eq_band_setup *next, const eq_draft *draft);

#endif
