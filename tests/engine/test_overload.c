/* The parts of the overload trials, and the scheduling of a check. */
#include <math.h>
#include <stdlib.h>

#include "engine/analysis/check.h"
#include "engine/analysis/loud_programme.h"
#include "engine/filter/response.h"
#include "tests/support/unit.h"

static eq_preset preset;
static eq_compiled compiled;

TEST(the_programme_is_a_loud_and_bass_heavy_master_at_every_rate)
{
    const double rates_hz[] = {8000, 44100, 192000};
    for (size_t r = 0; r < EQ_COUNT(rates_hz); r++) {
        const size_t frames = (size_t)(EQ_PROGRAMME_S * rates_hz[r]);
        eq_programme programme = eq_programme_start(rates_hz[r]);
        double energy = 0, bass_energy = 0, bass = 0, peak = 0;
        for (size_t i = 0; i < frames; i++) {
            double sample;
            eq_programme_read(&programme, &sample, 1);
            bass += (sample - bass) * (1 - exp(-2 * M_PI * 200 / rates_hz[r]));
            energy += sample * sample;
            bass_energy += bass * bass;
            peak = fmax(peak, fabs(sample));
        }
        assert_near(eq_power_to_db(energy / (double)frames), -9, 0.3);
        assert_near(eq_gain_to_db(peak), -0.2, 0.05);
        assert_true(bass_energy > 0.7 * energy);
    }
}

/* spdp is defined to clip each stage's output and keep its feedback, as the model does. */
TEST(the_clipping_model_overloads_as_spdp_does)
{
    enum {
        FRAMES = 4000
    };
    static eq_runner runner;
    static eq_clipping_model model;
    static double in[FRAMES], expected[FRAMES], modelled[FRAMES];
    rng random = {1};
    size_t clipped_count = 0;
    for (int round = 0; round < 20; round++) {
        init_plain_preset(&preset);
        preset.target.structure = eq_structure_of(round % 2);
        add_band(&preset, "highpass", rng_log_uniform(&random, 30, 300), 0, 0.7);
        for (int i = 0; i < 3; i++)
            add_band(&preset, "peak", rng_log_uniform(&random, 400, 9000),
                     rng_uniform(&random, -6, 3), 2);
        compile(&preset, "spdp", 1, &compiled);
        for (size_t i = 0; i < FRAMES; i++)
            in[i] = i > 0 && rng_below(&random, 40) ? in[i - 1] : rng_uniform(&random, -1, 1);

        assert_true(eq_runner_load(&runner, &compiled.image));
        clipped_count += eq_runner_process(&runner, in, expected, FRAMES);
        eq_clipping_model_init(&model, &compiled.image, 0);
        eq_clipping_model_run(&model, in, modelled, FRAMES);
        const size_t lag = eq_clipping_model_lag(&model, model.count - 1);
        for (size_t i = 0; i + lag < FRAMES; i++)
            assert_near(modelled[i + lag], expected[i], 1e-6);
    }
    eq_runner_release(&runner);
    assert_true(clipped_count > 1000);
}

/* A first-order high-pass with its pole at p > 0 has an impulse response of g, and then a tail of
 * the other sign that sums to -g. So its bound is 2g, where g = (1 + p) / 2. */
TEST(the_bound_of_a_first_order_highpass_is_as_derived)
{
    init_plain_preset(&preset);
    add_band(&preset, "highpass", 100, 0, 1)->order = 1;
    compile(&preset, "dp", 1, &compiled);
    const double k = tan(M_PI * 100 / 48000), pole = (1 - k) / (1 + k);
    assert_near(eq_overload_bound_db(&compiled.image, 0), eq_gain_to_db(1 + pole), 1e-4);
}

TEST(the_peak_within_a_range_is_that_of_a_dense_scan)
{
    rng random = {2};
    for (int round = 0; round < 30; round++) {
        init_plain_preset(&preset);
        for (int i = 0; i < 4; i++)
            add_band(&preset, i ? "peak" : "lowshelf", rng_log_uniform(&random, 10, 23000),
                     rng_uniform(&random, -9, 9), rng_log_uniform(&random, 0.5, i ? 10 : 1));
        compile(&preset, "f64", 1, &compiled);
        eq_cascade curve;
        eq_image_cascade(&compiled.image, 0, &curve);

        double scanned_db = EQ_SILENCE_DB;
        for (size_t i = 0; i < 5000; i++)
            scanned_db = fmax(scanned_db,
                              eq_cascade_db(&curve, eq_log_grid_hz(EQ_AUDIBLE_HZ, i, 5000), 48000));
        const eq_peak peak = eq_cascade_peak_within(&curve, EQ_AUDIBLE_HZ, 48000);
        assert_near(peak.level_db, scanned_db, 0.01);
        assert_near(eq_cascade_db(&curve, peak.freq_hz, 48000), peak.level_db, 1e-6);
        assert_near(eq_range_clamp(EQ_AUDIBLE_HZ, peak.freq_hz), peak.freq_hz, 1e-6);
    }
}

TEST(trials_that_stop_at_a_break_up_ask_for_the_same_headroom)
{
    init_plain_preset(&preset);
    add_band(&preset, "peak", 250, -6, 4);
    compile(&preset, "cmsis-q31x64", 1, &compiled);

    eq_overload_trials all, brief;
    assert_true(
        eq_run_overload_trials(&compiled.image, 0, 1, (eq_noise){0}, EQ_OVERLOAD_OSCILLATES, &all));
    assert_true(eq_run_overload_trials(&compiled.image, 0, 1, (eq_noise){0}, EQ_OVERLOAD_BREAKS_UP,
                                       &brief));
    assert_int_equal(eq_worst_overload(&all), EQ_OVERLOAD_OSCILLATES);
    assert_int_equal(eq_worst_overload(&brief), EQ_OVERLOAD_BREAKS_UP);
    assert_true(all.headroom_db > 0 && brief.headroom_db == all.headroom_db);
}

static bool run_backwards(eq_task *task, void *context, size_t count)
{
    bool is_done = true;
    while (count > 0)
        is_done &= task(context, --count);
    return is_done;
}

static void expect_rising(void *context, double done)
{
    double *last = context;
    assert_true(done >= *last && done <= 1);
    *last = done;
}

TEST(a_scheduler_sees_progress_and_changes_no_result)
{
    init_plain_preset(&preset);
    preset.target.arith = eq_table_find(&eq_ariths, "int32-ef");
    for (unsigned c = 0; c < 3; c++)
        add_band(&preset, "highpass", 30 + 20 * c, 0, 0.7)->channel_mask = (uint8_t)(1 << c);
    compile(&preset, "int32-ef", 3, &compiled);

    double done = 0;
    const eq_scheduler scheduler = {
        .run_tasks = run_backwards, .show_progress = expect_rising, .context = &done};
    eq_error error;
    eq_check_result *plain = eq_check_design(&compiled, &preset, true, &error);
    eq_check_result *scheduled = eq_check_design_on(scheduler, &compiled, &preset, true, &error);
    assert_near(done, 1, 1e-9);
    assert_int_equal(plain->verdict.count, 3);
    assert_int_equal(scheduled->verdict.count, 3);
    for (size_t i = 0; i < plain->verdict.count; i++) {
        assert_string_equal(scheduled->verdict.findings[i].text, plain->verdict.findings[i].text);
        assert_string_equal(scheduled->verdict.findings[i].remedy,
                            plain->verdict.findings[i].remedy);
    }
    free(plain);
    free(scheduled);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_programme_is_a_loud_and_bass_heavy_master_at_every_rate),
        cmocka_unit_test(the_clipping_model_overloads_as_spdp_does),
        cmocka_unit_test(the_bound_of_a_first_order_highpass_is_as_derived),
        cmocka_unit_test(the_peak_within_a_range_is_that_of_a_dense_scan),
        cmocka_unit_test(trials_that_stop_at_a_break_up_ask_for_the_same_headroom),
        cmocka_unit_test(a_scheduler_sees_progress_and_changes_no_result),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
