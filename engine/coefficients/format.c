#include "engine/coefficients/format.h"

#include <math.h>

eq_grid eq_fixed_grid(int bits, int fraction_bits)
{
    double step = ldexp(1, -fraction_bits);
    double end = ldexp(step, bits - 1);
    return (eq_grid){.step = step, .range = {-end, end - step}};
}

eq_grid eq_negated_grid(eq_grid grid)
{
    grid.range = (eq_range){-grid.range.max, -grid.range.min};
    return grid;
}

static double round_to_float(const eq_grid *grid, double value)
{
    int exponent;
    double mantissa = round(ldexp(frexp(value, &exponent), grid->mantissa_bits));
    double nearest = ldexp(mantissa, exponent - grid->mantissa_bits);
    return fabs(nearest) < grid->min_magnitude ? 0 : nearest;
}

double eq_grid_round(const eq_grid *grid, double value)
{
    double nearest =
        grid->step > 0 ? round(value / grid->step) * grid->step : round_to_float(grid, value);
    return fmin(fmax(nearest, grid->range.min), grid->range.max);
}

bool eq_grid_fits(const eq_grid *grid, double value)
{
    return value > grid->range.min - grid->step / 2 && value < grid->range.max + grid->step / 2;
}

double eq_grid_step(const eq_grid *grid, double value)
{
    if (grid->step > 0)
        return grid->step;
    return value == 0 ? grid->min_magnitude : ldexp(1, ilogb(value) + 1 - grid->mantissa_bits);
}

eq_biquad eq_grids_round(const eq_grids *grids, const eq_biquad *c)
{
    return (eq_biquad){eq_grid_round(&grids->b, c->b0), eq_grid_round(&grids->b1, c->b1),
                       eq_grid_round(&grids->b, c->b2), eq_grid_round(&grids->a1, c->a1),
                       eq_grid_round(&grids->a2, c->a2)};
}

bool eq_grids_fit_numerator(const eq_grids *grids, const eq_biquad *c)
{
    return eq_grid_fits(&grids->b, c->b0) && eq_grid_fits(&grids->b1, c->b1) &&
           eq_grid_fits(&grids->b, c->b2);
}

bool eq_grids_in_range(const eq_grids *grids, const eq_biquad *c)
{
    return eq_range_contains(grids->b.range, c->b0) && eq_range_contains(grids->b1.range, c->b1) &&
           eq_range_contains(grids->b.range, c->b2) && eq_range_contains(grids->a1.range, c->a1) &&
           eq_range_contains(grids->a2.range, c->a2);
}

double eq_coef_value(const eq_coef_format *format, const void *coefs, size_t index)
{
    if (format->type == EQ_COEF_FLOAT64)
        return ((const double *)coefs)[index];
    if (format->type == EQ_COEF_FLOAT32)
        return ((const float *)coefs)[index];
    return ((const int32_t *)coefs)[index];
}
