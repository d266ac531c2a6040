/* Word formats: how a section is stored. Several arithmetics may share one. */
#ifndef EQ_WORDS_H
#define EQ_WORDS_H

#include <stdbool.h>
#include <stddef.h>

#include "engine/biquad.h"

/* The values that a word can hold: multiples of `step` within `range`. A step of 0 is a double. */
typedef struct {
    double step;
    eq_range range;
} eq_grid;

/* A section as the real numbers that its words stand for, with textbook signs. */
typedef struct {
    double pregain;
    eq_biquad biquad;
} eq_values;

typedef struct {
    eq_grid pregain, b, a;
} eq_grids;

typedef enum {
    EQ_WORD_INT32,
    EQ_WORD_FLOAT64,
} eq_word_type;

typedef struct {
    eq_word_type type;
    size_t word_count;
    const char *const *word_names;
    size_t section_bytes;

    bool has_pregain;       /* if not, a plan folds the pre-gain into the numerator */
    double numerator_limit; /* a plan keeps every |b| at or under this */
    double gain_limit;      /* a section that gains more than this may wrap instead of clipping */

    /* The finest grids that hold `wanted`. */
    eq_grids (*grids)(const eq_values *wanted);

    /* Exact in both directions: `values` must lie on `grids`. */
    void (*encode)(const eq_values *values, const eq_grids *grids, void *words);
    eq_values (*decode)(const void *words);
} eq_word_format;

extern const eq_word_format eq_words_f64;
extern const eq_word_format eq_words_q30;

/* The nearest value on the grid; a tie goes away from zero. */
double eq_grid_round(const eq_grid *grid, double value);

/* Word `index` of a stored section. A double holds every type of word exactly. */
double eq_word_value(const eq_word_format *format, const void *words, size_t index);

#endif
