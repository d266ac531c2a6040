/* How loud a chain is, for matching levels. */
#ifndef APP_TUI_EDIT_LOUDNESS_H
#define APP_TUI_EDIT_LOUDNESS_H

#include "engine/compile/design.h"

/* The gain in loudness that ITU-R BS.1770 would measure on pink noise from 20 Hz to 20 kHz, over
 * all channels. Never under EQ_SILENCE_DB. */
double eq_design_loudness_db(const eq_design *design);

#endif
