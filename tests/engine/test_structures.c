/* A parallel or warped structure has the same response as the cascade that it came from. */
#include <math.h>
#include <string.h>

#include "engine/effect/runner.h"
#include "engine/filter/response.h"
#include "tests/support/unit.h"

static eq_preset preset;
static eq_compiled compiled;

/* A random parallel preset, with enough zeros to need taps in more than one section. */
static void randomise(rng *random)
{
    eq_preset_init(&preset);
    preset.preamp_auto = true;
    preset.target.structure = eq_structure_of(true);
    for (size_t count = 1 + rng_below(random, 6); count > 0; count--)
        add_band(&preset, rng_below(random, 3) ? "peak" : "allpass",
                 rng_log_uniform(random, 30, 9000), rng_uniform(random, -9, 9),
                 rng_log_uniform(random, 0.5, 8));
    for (size_t count = rng_below(random, 4); count > 0; count--)
        add_band(&preset, "raw", 1000, 0, 1)->raw =
            (eq_biquad){1, rng_uniform(random, -0.4, 0.4), rng_uniform(random, 0.1, 0.4), 0, 0};
}

TEST(phase_group_delay_and_peak_equal_those_of_the_cascade)
{
    for (uint64_t seed = 0; seed < 40; seed++) {
        rng random = {seed};
        randomise(&random);
        preset.target.warp.is_auto = seed % 2;
        compile(&preset, "f64", 1, &compiled);
        eq_cascade product, sum;
        eq_design_cascade(&compiled.design, 0, &product);
        eq_image_cascade(&compiled.image, 0, &sum);
        assert_true(sum.summed_count > 0);
        assert_near(eq_cascade_peak_db(&sum), -3, 1e-6);
        for (size_t i = 0; i < 20; i++) {
            double hz = eq_log_grid_hz((eq_range){10, 23000}, i, 20);
            double turn_deg =
                eq_cascade_phase_deg(&sum, hz, 48000) - eq_cascade_phase_deg(&product, hz, 48000);
            assert_near(remainder(turn_deg, 360), 0, 1e-5);
            assert_near(eq_cascade_group_delay_s(&sum, hz, 48000),
                        eq_cascade_group_delay_s(&product, hz, 48000), 1e-8);
        }
    }
}

TEST(the_output_does_not_depend_on_the_blocks)
{
    enum {
        FRAMES = 700
    };
    static const char *const ariths[] = {"f64", "fixed", "int32", "f32", "spdp"};
    static eq_runner runner;
    for (uint64_t seed = 0; seed < 40; seed++) {
        rng random = {seed};
        const char *arith = ariths[seed % EQ_COUNT(ariths)];
        randomise(&random);
        preset.target.warp.is_auto = strcmp(arith, "spdp") != 0;
        compile(&preset, arith, 1, &compiled);

        double in[FRAMES], whole[FRAMES], parts[FRAMES];
        for (size_t i = 0; i < FRAMES; i++)
            in[i] = rng_uniform(&random, -1.1, 1.1);
        eq_runner_load(&runner, &compiled.image);
        size_t clipped = eq_runner_process(&runner, in, whole, FRAMES);
        eq_runner_reset(&runner);
        for (size_t done = 0, count; done < FRAMES; done += count) {
            count = 1 + rng_below(&random, FRAMES - done < 40 ? FRAMES - done : 40);
            clipped -= eq_runner_process(&runner, in + done, parts + done, count);
        }
        assert_memory_equal(whole, parts, sizeof whole);
        assert_int_equal(clipped, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(phase_group_delay_and_peak_equal_those_of_the_cascade),
        cmocka_unit_test(the_output_does_not_depend_on_the_blocks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
