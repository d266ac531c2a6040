/* The changes that might cure a design, cheapest first. */
#ifndef ENGINE_ANALYSIS_CHANGES_H
#define ENGINE_ANALYSIS_CHANGES_H

#include "engine/analysis/verdict.h"

typedef struct {
    char text[128]; /* as a person would make it */
    eq_target target;
    bool sets_auto_preamp;
    bool is_new_arith;
    unsigned kinds; /* a bit for each kind of finding that it may be offered for */
} eq_change;

enum {
    EQ_MAX_CHANGES = 96
};

typedef struct {
    size_t count;
    eq_change items[EQ_MAX_CHANGES];
} eq_changes;

/* First what costs the board nothing, then another structure, then a simulated DSP's settings, then
 * the arithmetics by their cycles for this preset, and last a lower rate. `scratch` is built in. */
void eq_list_changes(const eq_preset *preset, eq_compiled *scratch, eq_changes *changes);

#endif
