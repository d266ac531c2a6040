/* The papers' experiments, run through the engine's own design and quantization code. */
#ifndef BENCH_PAPERS_FIGURES_H
#define BENCH_PAPERS_FIGURES_H

#include "engine/compile/plan.h"
#include "engine/compile/quantize.h"

/* Neunaber's cases all have 24-bit coefficients, with b1 and a1 stored halved. */

/* The lowest frequency that the poles can reach. */
double eq_paper_lowest_hz(unsigned order, double rate_hz);

/* Equation 23: the relative gap below the reachable frequency that is nearest to 20 Hz. */
double eq_paper_step_at_20_hz(double rate_hz);

typedef struct {
    const char *type;
    unsigned order;
    double gain; /* a plain ratio */

    /* A cutting shelf's poles move by the square root of its gain; else by the fourth root. */
    bool is_zolzer;
    eq_quantize_method *quantize;
} eq_paper_case;

/* The variants that the paper compares, and that no `quant` selects. */
eq_quantize_method eq_paper_equation_41, eq_paper_equation_44, eq_paper_equation_46;

typedef struct {
    double dc, centre, nyquist;
} eq_paper_errors;

/* The worst errors of the three gains in percent, from 20 to 22 Hz at 48 kHz and over the paper's
 * range of Q, with no pre-gain. Where a gain should be 0, the error is in percent of 1. */
eq_paper_errors eq_paper_worst_errors(const eq_paper_case *filter);

/* The sections of a low-pass as designed, by rising Q, with frequencies in units of its cutoff. */
size_t eq_paper_sections(const char *family, unsigned order, eq_resonance *sections);

typedef struct {
    double freq_hz, gain_db, pregain_db;
} eq_paper_stage;

/* Plans peaks of Q 2 for spdp at 96 kHz with `preamp = auto` and `headroom = 0`. Puts them in
 * running order, and fills in the pre-gains. */
void eq_paper_stage_peaks(eq_paper_stage *stages, size_t count);

#endif
