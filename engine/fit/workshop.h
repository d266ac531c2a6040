/* Tries a bank on the target: beside the bands that stay, compiled, and examined as by `check`. */
#ifndef ENGINE_FIT_WORKSHOP_H
#define ENGINE_FIT_WORKSHOP_H

#include "engine/analysis/verdict.h"
#include "engine/fit/tidy.h"

typedef struct {
    const eq_preset *kept;
    uint8_t channel_mask;
    unsigned channel; /* the first of those */
    const eq_aim *aim;
    double kept_db[EQ_MAX_AIM_POINTS]; /* ideal, and without the preamp */

    /* The last bank tried. */
    eq_preset preset;
    eq_compiled compiled;
    eq_report report;
    eq_verdict verdict;
    eq_error refusal; /* why it has a fault, if it has */
} eq_workshop;

/* `design` is that of `kept`. */
void eq_workshop_init(eq_workshop *shop, const eq_preset *kept, const eq_design *design,
                      uint8_t channel_mask, const eq_aim *aim);

unsigned eq_first_channel(uint8_t channel_mask);

/* Sets `shop->preset` to the kept bands followed by the bank. */
bool eq_workshop_assemble(eq_workshop *shop, const eq_bank *bank, eq_error *error);

/* Whether it compiles and has no fault. If not, `culprit` is the band of the bank that is to blame,
 * or else its lowest. */
bool eq_workshop_passes(eq_workshop *shop, const eq_bank *bank, size_t *culprit);

/* The same examination of a preset as it is. */
bool eq_has_no_fault(const eq_preset *preset, uint8_t channel_mask, eq_error *error);

/* Responds with the curve of the stored words, and accepts what passes. */
eq_bank_judge eq_workshop_judge(eq_workshop *shop);

#endif
