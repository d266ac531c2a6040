/* The interpolation of a knob's table of floats. Each operation is rounded on its own:
 *
 *     c = from + (to - from) * fraction
 *
 * A result under 2^-52 becomes 0, as a stored coefficient would. */
#include "eq_m4_knobs.h"

#if EQ_M4_HAS(EQ_M4_KNOBS) && EQ_M4_HAS(EQ_M4_FLOAT_ARITHS)

#include "eq_m4_float.h"

void eq_m4_interpolate_floats(const eq_m4_knob_row *table, uint32_t position_q16, void *coefs)
{
    const uint32_t fraction_q16 = position_q16 & 0xFFFFU;
    const float fraction = (float)fraction_q16 * 0x1p-16F;
    const eq_m4_knob_row *from = &table[position_q16 >> 16], *to = from + (fraction_q16 != 0);
    for (size_t i = 0; i < EQ_M4_ROW_WORDS; i++) {
        const float start = load(from->words[i]);
        const float coef = start + (load(to->words[i]) - start) * fraction;
        ((float *)coefs)[i] = fraction_q16 == 0 ? start : float_coef_is_valid(coef) ? coef : 0;
    }
}

#endif
