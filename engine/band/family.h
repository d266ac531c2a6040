/* Low-pass and high-pass filters of higher order. */
#ifndef ENGINE_BAND_FAMILY_H
#define ENGINE_BAND_FAMILY_H

#include "engine/base/table.h"
#include "engine/filter/analog.h"

enum {
    EQ_MAX_ORDER = 8
};

typedef struct {
    eq_choice id;
    bool has_even_orders_only;
    bool is_for_linear_phase; /* which the bilinear transform spoils above a quarter of the rate */

    /* Fills in the (order + 1) / 2 sections of the low-pass, in any order, in units of its cutoff.
     */
    void (*poles)(unsigned order, eq_resonance *sections);
} eq_family;

extern const eq_table eq_families;

/* The same by rising Q, so that no section peaks before the others have cut. */
size_t eq_family_poles(const eq_family *family, unsigned order, eq_resonance *sections);

#endif
