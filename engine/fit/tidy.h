/* Settings as a person would type them: three digits of frequency, tenths of a dB, and a Q in
 * hundredths or, from 3 up, in tenths. */
#ifndef ENGINE_FIT_TIDY_H
#define ENGINE_FIT_TIDY_H

#include "engine/fit/aim.h"

/* How a bank is built. Without one, it is ideal. */
typedef struct {
    /* Its response at the aim's points. False if it cannot be built. */
    bool (*respond)(void *context, const eq_bank *bank, double *curve_db);
    /* Dearer, and so asked only of a bank that would be an improvement. */
    bool (*accepts)(void *context, const eq_bank *bank);
    void *context;
} eq_bank_judge;

/* Rounds, sorts, and drops the bands that have no gain left. The ideal curve ends up under the
 * aim's ceilings. */
void eq_tidy_bank(const eq_aim *aim, eq_bank *bank);

/* Moves the settings of one band of a tidy bank by a few last digits, where that lowers the cost
 * and breaks no ceiling. Returns whether any moved. `judge` may be NULL. */
bool eq_nudge_band(const eq_aim *aim, const eq_bank_judge *judge, size_t index, eq_bank *bank);

#endif
