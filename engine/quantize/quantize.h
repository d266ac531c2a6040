/* The table of quantization methods: ways to choose words for a planned section. */
#ifndef EQ_QUANTIZE_H
#define EQ_QUANTIZE_H

#include "engine/design/design.h"
#include "engine/words/words.h"

/* Returns values that lie on `grids`. */
typedef eq_values eq_quantize_method(const eq_section *section, const eq_grids *grids);

struct eq_quantizer {
    eq_choice id;
    eq_quantize_method *quantize;
};

extern const eq_table eq_quantizers;

eq_quantize_method eq_quantize_round;

#endif
