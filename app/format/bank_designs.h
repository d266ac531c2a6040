/* The designs that go into a bank: every mode, compiled for every rate so that the modes fit
 * together, with messages that name the file and the line. */
#ifndef APP_FORMAT_BANK_DESIGNS_H
#define APP_FORMAT_BANK_DESIGNS_H

#include "app/format/bank_document.h"

/* What a bank is made from. */
typedef struct {
    const eq_document *const *documents; /* the modes in order, or one opened bank */
    size_t document_count;
    bool picks_mode; /* of an opened bank: only the mode that it is in, and not all */

    /* With no rates, presets must agree on one, and an opened bank keeps all of its own. */
    uint32_t rates_hz[EQ_MAX_BANK_RATES];
    unsigned rate_count;
} eq_bank_sources;

typedef struct {
    eq_document document; /* borrows all but its preset from the source */
    eq_compiled compiled;
    char label[96]; /* for messages: "mode 2 (Speech) at 48000 Hz" */
} eq_bank_design;

typedef struct {
    unsigned mode_count, rate_count;
    char names[EQ_MAX_MODES][EQ_MODE_NAME_SIZE];
    eq_blob blob;
    size_t count;
    eq_bank_design list[]; /* each mode in turn, at each rate */
} eq_bank_designs;

/* NULL on failure. The result must not outlive the sources' documents. */
eq_bank_designs *eq_bank_designs_new(const eq_bank_sources *sources, const eq_warner *warner,
                                     eq_error *error);

/* Accepts NULL. */
void eq_bank_designs_free(eq_bank_designs *designs);

#endif
