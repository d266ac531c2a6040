#include "engine/analysis/probes.h"

#include <math.h>
#include <stdlib.h>

/* From 0.1 Hz at the highest rate to within a hertz of Nyquist at the lowest, eight to an octave.
 */
static const eq_range base_range = {-14, 8};

/* In half-power bandwidths from the centre. */
static const double resonance_offsets[EQ_RESONANCE_PROBES] = {-2,  -1,  -0.5, -0.2, 0,
                                                              0.2, 0.5, 1,    2};

static void add_resonance(eq_probes *probes, double a1, double a2)
{
    double at_dc = 1 + a1 + a2;
    double at_nyquist = 1 - a1 + a2;
    if (at_dc <= 0 || at_nyquist <= 0)
        return;

    double inverse_q = 2 * fabs(1 - a2) / sqrt(at_dc * at_nyquist);
    if (inverse_q > 0.5)
        return; /* broad enough for the even grid */
    double centre = log(at_dc / at_nyquist) / 2;
    for (size_t i = 0; i < EQ_RESONANCE_PROBES; i++)
        probes->at[probes->count++] = centre + resonance_offsets[i] * inverse_q;
}

static int compare_probes(const void *a, const void *b)
{
    double left = *(const double *)a;
    double right = *(const double *)b;
    return (left > right) - (left < right);
}

/* Equal neighbours would leave a search between them no room. */
static void sort_and_thin(eq_probes *probes)
{
    qsort(probes->at, probes->count, sizeof probes->at[0], compare_probes);
    size_t kept = 1;
    for (size_t i = 1; i < probes->count; i++)
        if (probes->at[i] - probes->at[kept - 1] > 1e-7)
            probes->at[kept++] = probes->at[i];
    probes->count = kept;
}

void eq_probes_for(const eq_cascade *cascade, eq_probes *probes)
{
    double step = (base_range.max - base_range.min) / (EQ_BASE_PROBES - 1);
    for (size_t i = 0; i < EQ_BASE_PROBES; i++)
        probes->at[i] = base_range.min + step * (double)i;
    probes->count = EQ_BASE_PROBES;

    for (size_t i = 0; i < cascade->count; i++)
        add_resonance(probes, cascade->biquads[i].a1, cascade->biquads[i].a2);
    sort_and_thin(probes);
}

eq_angle eq_probe_angle(double probe)
{
    double tangent = exp(probe);
    double sine = 2 * tangent / (1 + tangent * tangent);
    return (eq_angle){.versine = sine * tangent, .sine = sine};
}
