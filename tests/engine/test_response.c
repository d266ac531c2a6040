/* Magnitude responses, and the frequency grid. */
#include <math.h>

#include "engine/filter/analog.h"
#include "engine/filter/freq_grid.h"
#include "engine/filter/response.h"
#include "tests/support/unit.h"

/* A peak, from the analogue prototype. */
static eq_biquad random_peak(rng *random, double max_gain)
{
    double q = rng_log_uniform(random, 0.3, 300);
    double gain = rng_log_uniform(random, 1 / max_gain, max_gain);
    return eq_bilinear((eq_analog){1, gain / q, 1, 1, 1 / q, 1},
                       rng_log_uniform(random, 0.001, 10));
}

static double textbook_db(const eq_cascade *cascade, double log_omega)
{
    long double complex z = cexpl(-2 * I * atanl(expl(log_omega)));
    double level_db = 20 * log10(cascade->gain);
    for (const eq_biquad *c = cascade->biquads; c < cascade->biquads + cascade->count; c++)
        level_db += 20 * (double)log10l(cabsl((c->b0 + (c->b1 + c->b2 * z) * z) /
                                              (1 + (c->a1 + c->a2 * z) * z)));
    return fmax(level_db, EQ_SILENCE_DB);
}

/* Some cascades go beyond a double's range half way, and some end in a sum. */
TEST(batched_levels_equal_those_computed_one_by_one)
{
    rng random = {1};
    for (int round = 0; round < 60; round++) {
        eq_cascade cascade = {.gain = rng_log_uniform(&random, 0.01, 100)};
        size_t half = rng_below(&random, 33);
        for (size_t i = 0; i < 2 * half; i++) {
            eq_biquad peak = random_peak(&random, 4);
            peak = eq_biquad_scaled(&peak, round % 3 ? 1 : i < half ? 1e9 : 1e-9);
            bool is_summed = round % 5 == 0 && i + 2 >= 2 * half;
            eq_cascade_append(&cascade, 1, &peak, is_summed ? EQ_JOIN_BRANCH : EQ_JOIN_SERIES);
        }
        double log_omegas[100], levels_db[100];
        eq_angle angles[100];
        size_t count = rng_below(&random, 101);
        for (size_t i = 0; i < count; i++)
            angles[i] = eq_log_omega_to_angle(log_omegas[i] = rng_uniform(&random, -8, 4));
        eq_cascade_levels_db(&cascade, angles, count, levels_db);
        for (size_t i = 0; i < count; i++) {
            assert_near(levels_db[i], eq_cascade_db_at(&cascade, angles[i]), 0);
            if (cascade.summed_count == 0)
                assert_near(levels_db[i], textbook_db(&cascade, log_omegas[i]), 1e-5);
        }
    }
}

TEST(a_grid_rises_from_dc_to_nyquist_and_meets_every_sharp_pole)
{
    rng random = {2};
    for (int round = 0; round < 40; round++) {
        eq_biquad biquads[2 * EQ_MAX_SECTIONS];
        size_t count = (size_t)rng_log_uniform(&random, 0.5, 2 * EQ_MAX_SECTIONS);
        for (size_t i = 0; i < count; i++)
            biquads[i] = i % 5 == 4 ? biquads[i / 2] : random_peak(&random, 10);
        eq_freq_grid grid;
        eq_freq_grid_for(biquads, count, (eq_freq_grid_spec){EQ_LOG_OMEGA_RANGE, 0.08, 1.5, true},
                         &grid);

        assert_near(grid.at[0], -EQ_LOG_OMEGA_END, 0);
        assert_near(grid.at[grid.count - 1], EQ_LOG_OMEGA_END, 0);
        for (size_t i = 1; i < grid.count; i++)
            assert_true(grid.at[i] > grid.at[i - 1]);
        for (size_t k = 0; k < count; k++) {
            eq_resonance poles = eq_poles_of(&biquads[k]);
            double centre = log(poles.omega), nearest = INFINITY;
            for (size_t i = 0; i < grid.count; i++)
                nearest = fmin(nearest, fabs(grid.at[i] - centre));
            assert_near(nearest, 0, poles.q > 4 ? 1e-9 : 0.04);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(batched_levels_equal_those_computed_one_by_one),
        cmocka_unit_test(a_grid_rises_from_dc_to_nyquist_and_meets_every_sharp_pole),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
