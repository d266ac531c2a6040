/* The words of `fixed`, a simulated DSP. docs/reference/arithmetic.md defines it. */
#ifndef ENGINE_COEFFICIENTS_SIMULATED_DSP_H
#define ENGINE_COEFFICIENTS_SIMULATED_DSP_H

#include <stdint.h>

/* With B bits for the numerator and A for the denominator. */
typedef struct {
    int32_t g;          /* pre-gain, negated so that 1 fits, times 2^(B - 1) */
    int32_t shift;      /* 0 to 3 */
    int32_t halved;     /* 1 in a second-order section, whose b1 and a1 are stored halved; else 0 */
    int32_t b0, b1, b2; /* times 2^(B - 1 - shift) */
    int32_t a1, a2;     /* negated, times 2^(A - 1) */
} eq_dsp_section;

/* Whole words alone, so that two of these compare as bytes. */
typedef struct {
    uint32_t word_bits;  /* of a sample */
    uint32_t state_bits; /* of the feedback; 0 for the same */
    uint32_t coef_bits;
    uint32_t b_bits, a_bits; /* 0 for coef_bits */
    uint32_t truncates;      /* else it rounds */
    uint32_t error_feedback; /* its order: 0, 1 or 2 */
    uint32_t dithers;
    uint32_t centre_clip_lsb; /* 0 for off */
    int32_t gate_dbfs;        /* 0 for off */
} eq_dsp;

/* The same with every width spelt out. */
eq_dsp eq_dsp_resolved(eq_dsp dsp);

/* The key of a remedy for rounding that is switched on, or NULL. */
const char *eq_dsp_remedy_name(const eq_dsp *dsp);

#endif
