/* The verdict on every position of the knobs: faults planted in a table, and random designs against
 * a visit to every combination. The figures themselves are tested through the program. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "engine/analysis/check.h"
#include "engine/image/knobs.h"
#include "engine/model/preset_knobs.h"
#include "tests/support/unit.h"

static eq_preset preset;
static eq_compiled compiled;
static eq_check_result *result;

static eq_knob *add_knob(const char *name, eq_knob_key key, double from, double to, unsigned count)
{
    eq_knob *knob = &preset.knobs[preset.knob_count++];
    *knob = eq_knob_named(name);
    knob->key = key;
    knob->from = from;
    knob->to = to;
    if (eq_knob_key_is_in_db(key))
        knob->step_db = (to - from) / (count - 1);
    else
        knob->steps = count;
    return knob;
}

static eq_band *add_moved_band(const char *knob, const char *type, double freq_hz, double gain_db,
                               double q)
{
    eq_band *band = add_band(&preset, type, freq_hz, gain_db, q);
    snprintf(band->knob, sizeof band->knob, "%s", knob);
    return band;
}

static void check(void)
{
    eq_error error;
    free(result);
    result = eq_check_design(&compiled, &preset, false, &error);
    assert_non_null(result);
}

static const eq_finding *finding_of(eq_finding_kind kind)
{
    for (size_t i = 0; i < result->verdict.count; i++)
        if (result->verdict.findings[i].kind == kind)
            return &result->verdict.findings[i];
    fail_msg("no %s finding", eq_finding_name(kind));
    return NULL;
}

/* ---- Planted faults -------------------------------------------------------------------------- */

enum {
    B0,
    B1,
    B2,
    A1,
    A2
};

static void make_speaker(void)
{
    eq_preset_init(&preset);
    preset.preamp_auto = true;
    eq_knob *volume = add_knob("volume", EQ_KNOB_VOLUME, -40, 0, 41);
    volume->loudness_phon = 80;
    add_knob("mid", EQ_KNOB_GAIN, -12, 12, 25);
    add_moved_band("mid", "peak", 1000, 0, 1);
    compile(&preset, "spdp", 1, &compiled);
}

static int32_t *row_of(const eq_knob_sections *moved, size_t index, uint32_t position)
{
    return compiled.image.knobs.rows.words[moved->sections[index].table + position].words;
}

static void scale_numerator(int32_t *row, double factor)
{
    for (int i = B0; i <= B2; i++)
        row[i] = (int32_t)(row[i] * factor);
}

TEST(a_sound_design_has_no_finding)
{
    make_speaker();
    check();
    assert_int_equal(result->verdict.count, 0);
}

TEST(an_error_at_one_middle_position_is_found_and_named)
{
    make_speaker();
    scale_numerator(row_of(&compiled.image.outputs[0].knob_sections, 0, 7), 0.5);
    check();
    assert_int_equal(result->verdict.count, 1);
    assert_int_equal(result->verdict.severity, EQ_FAULT);
    assert_contains(finding_of(EQ_FINDING_RESPONSE)->text,
                    "band 1 (peak 1000 Hz): with mid at -5 dB, the response is off by -6.0");
    assert_near(result->summary.response_error_db, 20 * log10(2), 0.02);
}

TEST(so_is_an_unstable_position_and_a_silent_one)
{
    make_speaker();
    int32_t *row = row_of(&compiled.image.outputs[0].knob_sections, 0, 15);
    row[A2] = -row[A2];
    scale_numerator(row_of(&compiled.image.outputs[0].knob_sections, 0, 9), 0);
    check();
    assert_contains(finding_of(EQ_FINDING_UNSTABLE)->text, "with mid at +3 dB, a pole");
    assert_contains(finding_of(EQ_FINDING_SILENT)->text, "with mid at -3 dB, its numerator");
}

TEST(the_loudness_is_checked_at_every_volume)
{
    make_speaker();
    scale_numerator(row_of(&compiled.image.knobs.loudness_sections, 1, 17), 0.95);
    check();
    assert_int_equal(result->verdict.severity, EQ_WARNING);
    assert_contains(finding_of(EQ_FINDING_RESPONSE)->text,
                    "the high shelf of the loudness: with volume at -23 dB, the response is off "
                    "by -0.45 dB");
}

TEST(a_blob_is_checked_at_every_position_too)
{
    make_speaker();
    int32_t *row = row_of(&compiled.image.outputs[0].knob_sections, 0, 15);
    row[A2] = -row[A2];
    eq_preset_init(&preset);
    eq_preset_set_image(&preset, &compiled.image);
    compile(&preset, "spdp", 1, &compiled);
    check();
    assert_contains(finding_of(EQ_FINDING_UNSTABLE)->text, "with mid at +3 dB");
}

/* Halfway, the high-pass puts the error far down in its stop band. */
TEST(an_error_that_another_knob_uncovers_is_found)
{
    eq_preset_init(&preset);
    preset.preamp_auto = true;
    add_knob("bass", EQ_KNOB_GAIN, -6, 6, 13);
    add_knob("cut", EQ_KNOB_FREQ, 20, 18000, 7);
    add_moved_band("bass", "peak", 30, 0, 4);
    eq_band *cut = add_moved_band("cut", "highpass", 600, 0, 1);
    cut->family = eq_table_find(&eq_families, "butterworth");
    cut->order = 4;
    compile(&preset, "spdp", 1, &compiled);

    const eq_knob_sections *moved = &compiled.image.outputs[0].knob_sections;
    for (size_t i = 0; i < moved->count; i++)
        for (int word = B0; moved->sections[i].knob == 0 && word <= A2; word++)
            row_of(moved, i, 9)[word] = row_of(moved, i, 6)[word]; /* +3 dB is built flat */
    check();
    assert_contains(finding_of(EQ_FINDING_RESPONSE)->text, "with bass at +3 dB and cut at 20 Hz");
    assert_near(result->summary.response_error_db, 3, 0.05);
}

/* Here the whole output is calculated at only some positions. */
TEST(a_large_design_hides_no_position)
{
    eq_preset_init(&preset);
    preset.preamp_auto = true;
    add_knob("mid", EQ_KNOB_GAIN, -12.75, 12.75, 256);
    add_moved_band("mid", "peak", 1000, 0.05, 1);
    for (int i = 0; i < 60; i++)
        add_band(&preset, "peak", 200 + 150 * i, i % 2 ? 1 : -1, 2);
    compile(&preset, "spdp", 1, &compiled);
    scale_numerator(row_of(&compiled.image.outputs[0].knob_sections, 0, 101), 0.5);
    check();
    assert_contains(finding_of(EQ_FINDING_RESPONSE)->text, "with mid at -2.65 dB");
}

/* ---- Against every combination --------------------------------------------------------------- */

enum {
    POSITIONS = 5
};

static void make_random_design(rng *random)
{
    eq_preset_init(&preset);
    preset.preamp_db = rng_uniform(random, -14, 0);
    const double low_hz = rng_log_uniform(random, 60, 600);
    add_knob("tone", EQ_KNOB_GAIN, -8, 8, POSITIONS);
    add_knob("sweep", EQ_KNOB_FREQ, low_hz, 8 * low_hz, POSITIONS);
    add_moved_band("tone", rng_below(random, 2) ? "peak" : "lowshelf",
                   rng_log_uniform(random, 80, 3000), 0, rng_uniform(random, 0.6, 1.5));
    add_moved_band("sweep", rng_below(random, 2) ? "peak" : "highpass", low_hz,
                   rng_uniform(random, -6, 6), rng_uniform(random, 0.6, 2));
    add_band(&preset, "highpass", low_hz * rng_uniform(random, 1, 3), 0, 0.7);
    preset.routes[0].protect_hz = low_hz * rng_uniform(random, 1, 3);
    preset.target.channel_count = 2;
}

TEST(no_combination_is_worse_than_the_verdict)
{
    static const eq_finding_kind kinds[] = {EQ_FINDING_UNSTABLE, EQ_FINDING_RESPONSE,
                                            EQ_FINDING_OVERLOAD, EQ_FINDING_DRIVER};
    static eq_report report;
    static eq_verdict verdict;
    rng random = {17};
    unsigned hidden_counts[EQ_FINDING_KINDS] = {0};
    for (int round = 0; round < 16; round++) {
        const char *arith = round % 2 ? "cmsis-q15" : "spdp";
        make_random_design(&random);
        compile(&preset, arith, 2, &compiled);
        check();
        for (uint32_t p = 0; p < POSITIONS * POSITIONS; p++) {
            eq_error error;
            eq_preset_turn_knob(&preset, 0, p % POSITIONS);
            eq_preset_turn_knob(&preset, 1, p / POSITIONS);
            compile(&preset, arith, 2, &compiled);
            assert_true(eq_report_run_step(EQ_REPORT_COEFS, &compiled, &preset, &report, &error));
            eq_verdict_from_report(&compiled, &preset, &report, &verdict);
            for (const eq_finding_kind *kind = kinds; kind < kinds + EQ_COUNT(kinds); kind++) {
                if (verdict.severities[*kind] > result->verdict.severities[*kind])
                    fail_msg("round %d misses %s at %u", round, eq_finding_name(*kind), p);
                hidden_counts[*kind] +=
                    verdict.severities[*kind] < result->verdict.severities[*kind];
            }
        }
    }
    for (size_t i = 1; i < EQ_COUNT(kinds); i++)
        assert_true(hidden_counts[kinds[i]] > 0); /* so one position would not have done */
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sound_design_has_no_finding),
        cmocka_unit_test(an_error_at_one_middle_position_is_found_and_named),
        cmocka_unit_test(so_is_an_unstable_position_and_a_silent_one),
        cmocka_unit_test(the_loudness_is_checked_at_every_volume),
        cmocka_unit_test(a_blob_is_checked_at_every_position_too),
        cmocka_unit_test(an_error_that_another_knob_uncovers_is_found),
        cmocka_unit_test(a_large_design_hides_no_position),
        cmocka_unit_test(no_combination_is_worse_than_the_verdict),
    };
    const int status = cmocka_run_group_tests(tests, NULL, NULL);
    free(result);
    return status;
}
