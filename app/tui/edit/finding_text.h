/* Restates the verdict's words in the workbench's terms. `eqlab check` counts cycles for the
 * preset's own channels, and lists stages. The workbench counts cycles for the channels that play,
 * and lists bands. */
#ifndef APP_TUI_EDIT_FINDING_TEXT_H
#define APP_TUI_EDIT_FINDING_TEXT_H

#include "engine/analysis/verdict.h"

/* Multiplies each "N cycles a frame" in `text`, and a load in percent that follows it, for a chain
 * of one channel that runs on `copy_count` channels. */
void eq_restate_cycles(char *text, size_t size, unsigned copy_count);

/* The finding, with its cycles restated and with its band in place of its stage's number. With
 * `is_selected`, the text does not start with the band's name. */
eq_finding eq_restate_finding(const eq_finding *finding, unsigned copy_count, bool is_selected);

#endif
