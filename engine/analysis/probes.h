/* Where to look at a curve so that no resonance falls between two points.
 *
 * A probe is ln tan(w/2). On that axis every section has the shape of its analogue prototype, and
 * the regions near DC and near Nyquist are opened up alike. */
#ifndef EQ_PROBES_H
#define EQ_PROBES_H

#include "engine/biquad.h"

enum {
    EQ_BASE_PROBES = 257,
    EQ_RESONANCE_PROBES = 9,
    EQ_MAX_PROBES = EQ_BASE_PROBES + EQ_MAX_SECTIONS * EQ_RESONANCE_PROBES,
};

typedef struct {
    size_t count;
    double at[EQ_MAX_PROBES]; /* rising */
} eq_probes;

/* An even grid, and a cluster around each sharp pair of poles. */
void eq_probes_for(const eq_cascade *cascade, eq_probes *probes);

eq_angle eq_probe_angle(double probe);

#endif
