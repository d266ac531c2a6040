#include "engine/words/words.h"

#include <math.h>
#include <stdint.h>

double eq_grid_round(const eq_grid *grid, double value)
{
    double nearest = grid->step > 0 ? round(value / grid->step) * grid->step : value;
    return fmin(fmax(nearest, grid->range.min), grid->range.max);
}

double eq_word_value(const eq_word_format *format, const void *words, size_t index)
{
    if (format->type == EQ_WORD_FLOAT64)
        return ((const double *)words)[index];
    return ((const int32_t *)words)[index];
}
