/* Private: what the modes of a bank must agree on, since they play through one speaker. */
#ifndef APP_FORMAT_BANK_MODES_H
#define APP_FORMAT_BANK_MODES_H

#include "app/format/bank_designs.h"

/* A mode's document, at the first rate. */
static inline const eq_document *eq_bank_mode(const eq_bank_designs *designs, unsigned mode)
{
    return &designs->list[(size_t)mode * designs->rate_count].document;
}

/* Checks the names, outputs and knobs of designs that are not compiled yet, and gives each what
 * the others say of the drivers. */
bool eq_match_bank_modes(eq_bank_designs *designs, const eq_warner *warner, eq_error *error);

#endif
