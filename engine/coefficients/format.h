/* Word formats: how a section is stored. Several arithmetics may share one. */
#ifndef ENGINE_COEFFICIENTS_FORMAT_H
#define ENGINE_COEFFICIENTS_FORMAT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "engine/filter/biquad.h"

/* The values that a word can hold, within `range`. In fixed point they are the multiples of `step`.
 * In floating point `step` is 0: they have `mantissa_bits` bits, and none is between 0 and `least`.
 */
typedef struct {
    double step;
    eq_range range;
    int mantissa_bits;
    double least;
} eq_grid;

/* A section as the real numbers that its words stand for, with textbook signs. */
typedef struct {
    double pregain;
    eq_biquad biquad;
} eq_scaled_biquad;

typedef struct {
    eq_grid pregain;
    eq_grid b; /* of b0 and b2 */
    eq_grid b1, a1, a2;
} eq_grids;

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

typedef enum {
    EQ_COEF_INT32,
    EQ_COEF_FLOAT32,
    EQ_COEF_FLOAT64,
} eq_coef_type;

/* What gives words their meaning, and is the same for a whole image. */
typedef struct {
    uint32_t post_shift;
    eq_dsp dsp; /* resolved, for a simulated format or a layout; else all zero */
} eq_coef_settings;

/* The words of each kind of section, in the order of its struct. */
#define EQ_BIQUAD_COEF_NAMES "b0", "b1", "b2", "a1", "a2"
#define EQ_Q30_COEF_NAMES "g", "shift", EQ_BIQUAD_COEF_NAMES
#define EQ_DSP_COEF_NAMES "g", "shift", "halved", EQ_BIQUAD_COEF_NAMES

typedef struct {
    eq_coef_type type;
    size_t coef_count;
    const char *const *coef_names;
    size_t section_bytes;

    const eq_dsp *device;   /* for a layout, the DSP that stands in for its device; else NULL */
    bool is_simulated;      /* the target's DSP settings apply */
    bool has_pregain;       /* if not, a plan folds the pre-gain into the numerator */
    double numerator_limit; /* a plan keeps every |b| at or under this */
    double gain_limit;      /* a section that gains more than this may wrap instead of clipping */

    /* The least post-shift at which `wanted` fits. NULL for a format that has none. */
    uint32_t (*post_shift)(const eq_scaled_biquad *wanted);

    /* The finest grids that hold `wanted`. */
    eq_grids (*grids)(const eq_scaled_biquad *wanted, const eq_coef_settings *settings);

    /* Exact in both directions: `values` must lie on `grids`. */
    void (*encode)(const eq_scaled_biquad *values, const eq_grids *grids, void *words);
    eq_scaled_biquad (*decode)(const void *words, const eq_coef_settings *settings);
} eq_coef_format;

extern const eq_coef_format eq_coefs_f64;
extern const eq_coef_format eq_coefs_f32;
extern const eq_coef_format eq_coefs_q30;
extern const eq_coef_format eq_coefs_dsp;
extern const eq_coef_format eq_coefs_cmsis_q15;
extern const eq_coef_format eq_coefs_cmsis_q31;
extern const eq_coef_format eq_coefs_sigma_5_23;
extern const eq_coef_format eq_coefs_sigma_8_24;
extern const eq_coef_format eq_coefs_teensy;

/* The grid of a signed word of `bits` bits, `fraction_bits` of them after the point. */
eq_grid eq_fixed_grid(int bits, int fraction_bits);

/* The same for a word that is stored negated. */
eq_grid eq_negated_grid(eq_grid grid);

/* Whether rounding alone, with no clamping, puts `value` on a fixed-point grid. */
bool eq_grid_fits(const eq_grid *grid, double value);

/* The nearest value on the grid; a tie goes away from zero. */
double eq_grid_round(const eq_grid *grid, double value);

/* The distance from `value` to its neighbour further from zero. */
double eq_grid_step(const eq_grid *grid, double value);

eq_biquad eq_grids_round(const eq_grids *grids, const eq_biquad *c);

/* Whether rounding alone puts the b's on their fixed-point grids. */
bool eq_grids_fit_numerator(const eq_grids *grids, const eq_biquad *biquad);

/* Whether every coefficient is within its grid's range. */
bool eq_grids_in_range(const eq_grids *grids, const eq_biquad *biquad);

static inline bool eq_coefs_are_floats(const eq_coef_format *format)
{
    return format->type != EQ_COEF_INT32;
}

/* Word `index` of a stored section. A double holds every type of word exactly. */
double eq_coef_value(const eq_coef_format *format, const void *words, size_t index);

#endif
