#include "engine/model/route.h"

#include <math.h>

eq_input_sum eq_sum_of_input(unsigned input)
{
    eq_input_sum source = {0};
    source.gains[input] = 1;
    return source;
}

unsigned eq_sum_input_mask(const eq_input_sum *source)
{
    unsigned mask = 0;
    for (unsigned i = 0; i < EQ_MAX_CHANNELS; i++)
        mask |= (unsigned)(source->gains[i] != 0) << i;
    return mask;
}

bool eq_sum_is_mix(const eq_input_sum *source)
{
    const unsigned mask = eq_sum_input_mask(source);
    return source->is_mean || (mask & (mask - 1)) != 0;
}

double eq_sum_gain(const eq_input_sum *source)
{
    double total = 0, first = 0;
    for (unsigned i = 0; i < EQ_MAX_CHANNELS; i++) {
        total += fabs(source->gains[i]);
        first = first != 0 ? first : source->gains[i];
    }
    return total != 0 ? copysign(total, first) : 1;
}

bool eq_sums_equal(const eq_input_sum *a, const eq_input_sum *b)
{
    for (unsigned i = 0; i < EQ_MAX_CHANNELS; i++)
        if (a->gains[i] != b->gains[i])
            return false;
    return a->is_mean == b->is_mean;
}
