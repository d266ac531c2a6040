/* The whole examination of a chain, from its words to the remedies. */
#ifndef EQ_EXAMINE_H
#define EQ_EXAMINE_H

#include "engine/analysis/verdict.h"

typedef struct {
    eq_report report;
    eq_verdict verdict;
} eq_examination;

/* `chain` is `preset` compiled for its own target. NULL when out of memory; else the caller frees
 * it. */
eq_examination *eq_examine(const eq_chain *chain, const eq_preset *preset, bool with_remedies,
                           eq_error *error);

#endif
