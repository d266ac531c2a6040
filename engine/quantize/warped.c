/* A warped section is rounded in three steps, each of which makes up for the one before: lambda,
 * then the feedback and the input's gain, then the output. */
#include "engine/quantize/quantize.h"

#include <math.h>

#include "engine/plan/warping.h"

static bool round_words(double *words, const eq_grid *grid)
{
    bool fits = true;
    for (size_t i = 0; i < 3; i++) {
        fits &= fabs(words[i]) <= grid->range.max;
        words[i] = eq_grid_round(grid, words[i]);
    }
    return fits;
}

/* Downwards, so that the section keeps its headroom. */
static double round_down(const eq_grid *grid, double value)
{
    return grid->step > 0 ? trunc(value / grid->step) * grid->step : eq_grid_round(grid, value);
}

/* The other words are worked out for whatever lambda is stored, so it need not be exact, and in
 * fixed point it had better not be. Products with a word a hair from 9/10 land a hair from a tie,
 * on the side of the signal's sign, and the section resonates with that error. So lambda keeps only
 * six bits of its distance from 1, which moves it clear of such fractions. */
static double round_lambda(const eq_grid *grid, double lambda)
{
    const eq_grid coarse = {.range = {0, 1}, .mantissa_bits = 6};
    if (grid->step > 0)
        lambda = copysign(1 - eq_grid_round(&coarse, 1 - fabs(lambda)), lambda);
    return eq_grid_round(grid, lambda);
}

bool eq_quantize_warped(const eq_section *section, double headroom_db, const eq_node_format *format,
                        const eq_word_settings *settings, eq_warped *rounded,
                        eq_warped_grids *grids)
{
    *grids = format->grids(&(eq_warped){0}, settings);
    const double lambda = round_lambda(&grids->lambda, section->lambda);
    *rounded = (eq_warped){0};
    if (lambda == 0)
        return true;

    eq_warped w = eq_warped_section(section, lambda, headroom_db);

    const eq_grid feedback = format->grids(&w, settings).a;
    const double g = round_down(&feedback, w.g);
    if (g == 0 || fabs(g) > feedback.range.max)
        return false;
    for (size_t i = 0; i < 3; i++)
        w.b[i] *= w.g / g;

    *grids = format->grids(&w, settings);
    *rounded = w;
    rounded->g = g;
    return round_words(rounded->a, &grids->a) && round_words(rounded->b, &grids->b);
}
