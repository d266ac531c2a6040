/* Compiling knobs: their tables, the staging for their worst positions, loudness, the headroom
 * before limiters, and their clicks. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "engine/compile/without_knobs.h"
#include "engine/effect/runner.h"
#include "engine/filter/l1_norm.h"
#include "engine/filter/response.h"
#include "engine/filter/response_error.h"
#include "engine/model/preset_knobs.h"
#include "tests/support/unit.h"

static eq_preset preset, other_preset;
static eq_compiled compiled, other;
static eq_runner runner;

/* `step` is in dB, or for a frequency or a Q the number of positions. */
static eq_knob *add_knob(const char *name, eq_knob_key key, double from, double to, double step)
{
    eq_knob *knob = &preset.knobs[preset.knob_count++];
    *knob = eq_knob_named(name);
    knob->key = key;
    knob->from = from;
    knob->to = to;
    *(eq_knob_key_is_in_db(key) ? &knob->step_db : &knob->steps) = step;
    return knob;
}

/* Joins a band to the last knob, at the bottom of its range. */
static eq_band *joined(eq_band *band)
{
    const eq_knob *knob = &preset.knobs[preset.knob_count - 1];
    memcpy(band->knob, knob->name, sizeof band->knob);
    eq_band_set_knob_value(band, knob->key, knob->from);
    return band;
}

static eq_band *with_order(eq_band *band, unsigned order)
{
    band->order = order;
    band->family = order > 2 ? eq_table_find(&eq_families, "linkwitz-riley") : NULL;
    return band;
}

static void limit_all_outputs(void)
{
    preset.limiter = (eq_limiter_settings){.has_peak = true, .ceiling_dbfs = -1};
}

static uint32_t position_count(unsigned knob)
{
    return eq_preset_knob_scale(&preset, knob).position_count;
}

static void assert_refused(const char *start, const char *part)
{
    eq_error error;
    assert_false(
        eq_compile(&preset, &preset.target, eq_preset_channel_count(&preset), &compiled, &error));
    assert_contains(error.text, part);
    assert_memory_equal(error.text, start, strlen(start));
}

/* ---- Random presets -------------------------------------------------------------------------- */

static void add_moved_band(rng *random)
{
    const eq_knob_key key = preset.knobs[preset.knob_count - 1].key;
    eq_band *band = add_random_band(&preset, random);
    while (!eq_band_suits_knob(band, key) || eq_band_uses(band, EQ_USES_TARGET)) {
        preset.band_count--;
        band = add_random_band(&preset, random);
    }
    if (key != EQ_KNOB_Q && eq_band_uses(band, EQ_USES_ORDER))
        with_order(band, 1U << rng_below(random, eq_band_uses(band, EQ_USES_FAMILY) ? 3 : 2));
    band->freq_hz = fmax(band->freq_hz, 60);
    band->is_zolzer = rng_below(random, 4) == 0;
    band->invert = rng_below(random, 2) == 0;
    band->enabled = rng_below(random, 8) != 0;
    joined(band)->channel_mask = (uint8_t)rng_below(random, 3);
}

/* Two outputs with a few fixed bands, and up to three knobs of a few positions each. */
static void init_random_preset(rng *random)
{
    eq_preset_init(&preset);
    preset.preamp_auto = true;
    preset.target.channel_count = 2;
    for (size_t i = rng_below(random, 4); i > 0; i--)
        add_random_band(&preset, random)->channel_mask = (uint8_t)rng_below(random, 3);
    for (size_t k = 0, count = 1 + rng_below(random, 3); k < count; k++) {
        const char name[] = {(char)('a' + k), '\0'};
        const eq_knob_key key = (eq_knob_key)rng_below(random, 3);
        const double low_hz = rng_log_uniform(random, 60, 2000);
        if (key == EQ_KNOB_GAIN)
            add_knob(name, key, -12, 8, 4);
        else if (key == EQ_KNOB_FREQ)
            add_knob(name, key, low_hz, low_hz * rng_uniform(random, 1.5, 8), 5);
        else
            add_knob(name, key, 0.5, rng_uniform(random, 1, 8), 4);
        for (size_t i = 1 + rng_below(random, 2); i > 0; i--)
            add_moved_band(random);
    }
}

static void add_volume(void)
{
    add_knob("volume", EQ_KNOB_VOLUME, -40, 0, 8)->loudness_phon = 80;
}

/* Any arithmetic and staging, and any structure that the arithmetic has. */
static void choose_random_target(rng *random)
{
    eq_target *target = &preset.target;
    target->arith = eq_table_row(&eq_ariths, rng_below(random, eq_ariths.count));
    target->staging = eq_table_row(&eq_stagings, rng_below(random, eq_stagings.count));
    target->quantizer = eq_table_row(&eq_quantizers, rng_below(random, eq_quantizers.count));
    target->structure = eq_structure_of(target->arith->nodes && rng_below(random, 2));
    target->warp.is_auto =
        target->arith->nodes && target->arith->nodes->can_warp && rng_below(random, 2);
}

static void compile_own(const eq_preset *source, eq_compiled *result)
{
    compile(source, source->target.arith->id.name, 2, result);
}

static void turn_at_random(rng *random)
{
    for (unsigned k = 0; k < preset.knob_count; k++)
        eq_preset_turn_knob(&preset, k, (uint32_t)rng_below(random, position_count(k)));
}

static void move_to_preset(eq_compiled *moved)
{
    for (unsigned k = 0; k < preset.knob_count; k++)
        eq_compiled_set_knob(moved, k, eq_preset_knob_position(&preset, k));
}

/* Steps the preset to the next combination of positions. False after the last. */
static bool next_combination(void)
{
    for (unsigned k = 0; k < preset.knob_count; k++) {
        const uint32_t next = (eq_preset_knob_position(&preset, k) + 1) % position_count(k);
        eq_preset_turn_knob(&preset, k, next);
        if (next != 0)
            return true;
    }
    return false;
}

static double deviation_db(const eq_cascade *wanted, const eq_cascade *actual)
{
    return eq_worst_deviation(wanted, actual, preset.target.rate_hz, EQ_AUDIBLE_HZ, 0).error_db;
}

/* ---- Tables ---------------------------------------------------------------------------------- */

static void assert_same_sections(const eq_section *a, const eq_section *b, size_t count)
{
    for (size_t i = 0; i < count; i++)
        assert_true(a[i].band == b[i].band && a[i].pregain == b[i].pregain &&
                    eq_biquad_equal(&a[i].biquad, &b[i].biquad));
}

TEST(moving_a_compiled_knob_gives_what_compiling_it_there_gives)
{
    rng random = {1};
    for (int trial = 0; trial < 120; trial++) {
        init_random_preset(&random);
        add_volume();
        choose_random_target(&random);
        preset.preamp_auto = trial % 3 != 0;
        if (trial % 4 == 0)
            limit_all_outputs();
        turn_at_random(&random);
        compile_own(&preset, &compiled);
        turn_at_random(&random);
        compile_own(&preset, &other);
        move_to_preset(&compiled);

        assert_true(eq_image_equal(&compiled.image, &other.image));
        assert_memory_equal(compiled.image.outputs, other.image.outputs,
                            sizeof other.image.outputs);
        assert_memory_equal(compiled.design.loudness, other.design.loudness,
                            sizeof other.design.loudness);
        assert_true(compiled.design.preamp_db == other.design.preamp_db);
        for (unsigned c = 0; c < 2; c++) {
            assert_true(compiled.design.knob_gains[c] == other.design.knob_gains[c]);
            assert_same_sections(compiled.design.channels[c].sections,
                                 other.design.channels[c].sections, other.design.channels[c].count);
            assert_same_sections(compiled.plan.channels[c].sections,
                                 other.plan.channels[c].sections, other.plan.channels[c].count);
        }
    }
}

/* The preset as a person would write it without knobs, at the preamp that they gave it. */
static void copy_without_band_knobs(double preamp_db)
{
    other_preset = preset;
    other_preset.knob_count = 0;
    other_preset.preamp_auto = false;
    other_preset.preamp_db = preamp_db;
    for (size_t i = 0; i < preset.band_count; i++)
        other_preset.bands[i].knob[0] = '\0';
}

TEST(at_rest_the_response_is_that_of_the_static_preset)
{
    static const char *const ariths[] = {"f64", "spdp", "dp", "int32", "cmsis-q31"};
    rng random = {2};
    for (size_t trial = 0; trial < 150; trial++) {
        init_random_preset(&random);
        choose_random_target(&random);
        preset.preamp_auto = trial % 3 != 0;
        eq_target *target = &preset.target;
        target->arith = eq_table_find(&eq_ariths, ariths[trial % EQ_COUNT(ariths)]);
        target->quantizer = eq_target_default().quantizer;
        target->structure = eq_structure_of(target->arith->nodes && target->structure->is_summed);
        target->warp.is_auto &= target->arith->nodes && target->arith->nodes->can_warp;
        if (target->arith->format == &eq_coefs_cmsis_q31)
            target->staging = eq_target_default().staging; /* it has no pre-gains to gather */
        turn_at_random(&random);
        compile_own(&preset, &compiled);
        copy_without_band_knobs(compiled.design.preamp_db);
        compile(&other_preset, "f64", 2, &other);
        for (unsigned c = 0; c < 2; c++) {
            eq_cascade wanted, built, designed;
            eq_design_path(&other.design, c, &wanted);
            eq_design_path(&compiled.design, c, &designed);
            eq_image_path(&compiled.image, c, &built);
            assert_near(deviation_db(&wanted, &designed), 0, 1e-6);
            assert_near(deviation_db(&wanted, &built), 0, 0.02);
            const eq_angle angle = eq_angle_at(1000, preset.target.rate_hz);
            assert_near(carg(eq_cascade_at(&designed, angle) / eq_cascade_at(&wanted, angle)), 0,
                        1e-6);
        }
    }
}

TEST(a_preset_without_its_knobs_has_the_same_response)
{
    rng random = {3};
    for (int trial = 0; trial < 40; trial++) {
        init_random_preset(&random);
        add_volume();
        if (trial % 2)
            limit_all_outputs();
        turn_at_random(&random);
        eq_error error;
        assert_true(eq_preset_without_knobs(&preset, &other_preset, &error));
        assert_int_equal(other_preset.knob_count, 0);
        compile(&preset, "f64", 2, &compiled);
        compile(&other_preset, "f64", 2, &other);
        for (unsigned c = 0; c < 2; c++) {
            eq_cascade with, without;
            eq_image_path(&compiled.image, c, &with);
            eq_image_path(&other.image, c, &without);
            assert_near(deviation_db(&with, &without), 0, 1e-4);
        }
    }
}

TEST(a_band_between_two_positions_takes_the_nearer)
{
    eq_preset_init(&preset);
    add_knob("bass", EQ_KNOB_GAIN, -12, 12, 3);
    joined(add_band(&preset, "peak", 1000, 0, 1))->gain_db = 4;
    compile_own(&preset, &compiled);
    assert_near(eq_gain_to_db(cabs(eq_image_response(&compiled.image, 0, 0, 1000))), 3, 1e-5);

    eq_error error;
    assert_true(eq_preset_without_knobs(&preset, &preset, &error));
    assert_near(preset.bands[0].gain_db, 3, 0);
}

TEST(a_search_improves_the_rows_that_rounding_spoils)
{
    eq_preset_init(&preset);
    add_knob("bass", EQ_KNOB_GAIN, -12, 12, 2);
    joined(add_band(&preset, "lowshelf", 40, 0, 0.7));
    double worst_db[2] = {0, 0};
    for (size_t i = 0; i < 2; i++) {
        preset.target.quantizer = eq_table_find(&eq_quantizers, i ? "search" : "round");
        compile(&preset, "fixed", 1, &compiled);
        for (uint32_t p = 0; p < position_count(0); p++) {
            eq_cascade ideal, built;
            eq_compiled_set_knob(&compiled, 0, p);
            eq_design_path(&compiled.design, 0, &ideal);
            eq_image_path(&compiled.image, 0, &built);
            worst_db[i] = fmax(worst_db[i], fabs(deviation_db(&ideal, &built)));
        }
    }
    assert_true(worst_db[1] < worst_db[0] / 2);
}

TEST(outputs_share_a_table_only_if_their_sections_are_the_same)
{
    init_plain_preset(&preset);
    add_knob("bass", EQ_KNOB_GAIN, -12, 12, 1);
    joined(add_band(&preset, "lowshelf", 100, 0, 0.7))->channel_mask = 1;
    joined(add_band(&preset, "lowshelf", 100, 0, 0.7))->channel_mask = 2;
    add_band(&preset, "peak", 3000, -3, 1)->channel_mask = 2;
    compile_own(&preset, &compiled);
    assert_int_equal(compiled.image.knobs.row_count, 25);

    preset.routes[1].source.gains[1] = 0.5; /* the second shelf gets a pre-gain */
    compile_own(&preset, &compiled);
    assert_int_equal(compiled.image.knobs.row_count, 50);
}

TEST(a_gain_band_becomes_a_table_that_only_cuts)
{
    eq_preset_init(&preset);
    preset.preamp_auto = true;
    add_knob("sub", EQ_KNOB_GAIN, -12, 6, 6);
    joined(add_band(&preset, "gain", 1000, 0, 1))->channel_mask = 2;
    compile_own(&preset, &compiled);
    const eq_image *image = &compiled.image;
    assert_near(compiled.design.preamp_db, -9, 1e-9);
    assert_int_equal(image->knobs.row_count, 0);
    assert_int_equal(image->outputs[0].gain_tables[0], 0);
    assert_int_equal(image->outputs[1].gain_tables[0], 1);
    for (int p = 0; p < 4; p++)
        assert_near(image->knobs.gains_q30[0][p], pow(10, (6 * p - 18) / 20.0) * 0x1p30, 0.5);
}

TEST(a_gain_band_that_would_clip_at_its_top_does_not_clip_lower_down)
{
    eq_preset_init(&preset);
    add_knob("level", EQ_KNOB_GAIN, -12, 30, 1);
    joined(add_band(&preset, "gain", 1000, 0, 1))->invert = true;
    add_band(&preset, "peak", 1000, 0, 1);
    eq_preset_turn_knob(&preset, 0, 12);
    for (size_t a = 0; a < eq_ariths.count; a++) {
        double samples[] = {0.9, -0.9};
        compile(&preset, eq_table_choice(&eq_ariths, a)->name, 1, &compiled);
        assert_true(eq_runner_load(&runner, &compiled.image));
        assert_int_equal(eq_runner_process(&runner, samples, samples, 2), 0);
        assert_near(samples[1], 0.9, 0.002);
    }

    limit_all_outputs(); /* which brings the headroom for a table */
    compile(&preset, "spdp", 1, &compiled);
    assert_int_equal(compiled.image.outputs[0].knob_sections.count, 0);
}

TEST(a_stored_image_takes_its_presets_positions_and_is_its_own_design)
{
    rng random = {4};
    for (int trial = 0; trial < 40; trial++) {
        init_random_preset(&random);
        add_volume();
        choose_random_target(&random);
        limit_all_outputs();
        compile_own(&preset, &compiled);
        eq_preset_init(&other_preset);
        eq_preset_set_image(&other_preset, &compiled.image);

        turn_at_random(&random);
        move_to_preset(&compiled);
        for (unsigned k = 0; k < preset.knob_count; k++)
            eq_preset_turn_knob(&other_preset, k, eq_preset_knob_position(&preset, k));
        compile_own(&other_preset, &other);
        assert_true(eq_image_equal(&compiled.image, &other.image));
        for (unsigned c = 0; c < 2; c++) {
            eq_cascade designed, built;
            eq_design_cascade(&other.design, c, &designed);
            eq_image_cascade(&other.image, c, &built);
            assert_near(deviation_db(&built, &designed), 0, 1e-9);
            eq_design_path(&other.design, c, &designed);
            eq_image_path(&other.image, c, &built);
            assert_near(deviation_db(&built, &designed), 0, 1e-9);
        }
    }
}

TEST(an_output_is_the_same_on_audio_of_any_channel_count)
{
    rng random = {5};
    for (int trial = 0; trial < 20; trial++) {
        init_random_preset(&random);
        add_volume();
        limit_all_outputs();
        compile(&preset, "spdp", 1, &compiled);
        compile(&preset, "spdp", 5, &other);
        const eq_image_output *mono = compiled.image.outputs, *first = other.image.outputs;
        assert_memory_equal(&mono->filters, &first->filters, sizeof mono->filters);
        assert_int_equal(mono->limiter.makeup_shift, first->limiter.makeup_shift);
        assert_memory_equal(&compiled.image.knobs.motion, &other.image.knobs.motion,
                            sizeof other.image.knobs.motion);
    }
}

TEST(a_range_that_cannot_be_built_names_its_knob)
{
    eq_preset_init(&preset);
    add_knob("tune", EQ_KNOB_FREQ, 100, 24000, 25);
    joined(add_band(&preset, "peak", 100, 3, 1));
    assert_refused("knob tune: band 1: ", "half the rate");

    eq_preset_init(&preset);
    add_knob("tilt", EQ_KNOB_GAIN, -1, 1, 1);
    for (int i = 0; i < 33; i++)
        joined(add_band(&preset, "peak", 100 + i, 0, 1));
    assert_refused("knob tilt: band 33: ", "up to 32");
    preset.knobs[0].step_db = 0.01;
    assert_refused("knob tilt: band 23: ", "4608 rows");

    /* Twelve sweeps fit, but each output stores them with its own pre-gains. */
    init_plain_preset(&preset);
    add_knob("tilt", EQ_KNOB_GAIN, -1, 1, 0.01);
    for (int i = 0; i < 12; i++) {
        add_band(&preset, "gain", 1000, -1, 1)->channel_mask = 2;
        joined(add_band(&preset, "peak", 100 + i, 0, 1));
    }
    assert_refused("knob tilt: band 22: ", "4608 rows");

    eq_preset_init(&preset);
    for (unsigned k = 0; k < 6; k++) {
        add_knob((char[]){(char)('a' + k), '\0'}, EQ_KNOB_GAIN, -6, 0, 1);
        for (unsigned i = 0; i < 3; i++)
            joined(add_band(&preset, "gain", 1000, 0, 1))->channel_mask = (uint8_t)(7 >> i);
    }
    assert_refused("knob f: ", "16 tables");
}

TEST(the_widest_ranges_give_a_valid_motion_or_name_their_knob)
{
    static const eq_range ranges[] = {
        [EQ_KNOB_GAIN] = {-120, 60}, [EQ_KNOB_FREQ] = {1, 3999}, [EQ_KNOB_Q] = {0.01, 1000}};
    rng random = {8};
    for (int trial = 0; trial < 60; trial++) {
        eq_preset_init(&preset);
        preset.preamp_auto = trial % 2;
        preset.target.rate_hz = rng_below(&random, 2) ? EQ_MIN_RATE_HZ : EQ_MAX_RATE_HZ;
        choose_random_target(&random);
        if (trial % 5 == 0)
            limit_all_outputs();
        const eq_knob_key key = (eq_knob_key)rng_below(&random, 3);
        add_knob("wide", key, ranges[key].min, ranges[key].max, key == EQ_KNOB_GAIN ? 90 : 3);
        add_moved_band(&random);
        eq_error error;
        if (eq_compile(&preset, &preset.target, 2, &compiled, &error))
            assert_true(eq_m4_knob_motion_is_valid(&compiled.image.knobs.motion, 1) &&
                        isfinite(compiled.design.preamp_db));
        else
            assert_contains(error.text, "knob wide: ");
    }
}

TEST(a_band_beyond_the_rate_is_bypassed_at_every_position)
{
    eq_preset_init(&preset);
    preset.target.rate_hz = 16000;
    add_knob("treble", EQ_KNOB_GAIN, -12, 12, 1);
    joined(add_band(&preset, "highshelf", 10000, 0, 0.7));
    compile_own(&preset, &compiled);
    assert_int_equal(compiled.image.knobs.count, 1);
    assert_int_equal(compiled.image.outputs[0].filters.section_count, 0);
    assert_int_equal(compiled.image.outputs[0].gain_tables[0], 0);
}

/* ---- The worst positions --------------------------------------------------------------------- */

static double filters_peak_db(const eq_compiled *source, unsigned output)
{
    eq_cascade cascade;
    eq_design_cascade(&source->design, output, &cascade);
    return eq_cascade_peak_db(&cascade);
}

static double highest_stage_db(const eq_image *image, unsigned output)
{
    eq_cascade stages = {.gain = 1};
    double highest_db = EQ_SILENCE_DB;
    for (size_t i = 0; i < image->outputs[output].filters.section_count; i++) {
        const eq_scaled_biquad values = eq_image_biquad(image, output, i);
        eq_cascade_append(&stages, values.pregain, &values.biquad, EQ_JOIN_SERIES);
        highest_db = fmax(highest_db, eq_cascade_peak_db(&stages));
    }
    return highest_db;
}

TEST(the_preamp_and_every_stage_suit_the_worst_of_all_combinations)
{
    rng random = {6};
    for (size_t trial = 0; trial < 60; trial++) {
        init_random_preset(&random);
        preset.target.staging = eq_table_row(&eq_stagings, trial % 3); /* all but `keep` */
        compile_own(&preset, &compiled);
        double peaks_db[2] = {EQ_SILENCE_DB, EQ_SILENCE_DB};
        do {
            move_to_preset(&compiled);
            for (unsigned c = 0; c < 2; c++) {
                peaks_db[c] = fmax(peaks_db[c], filters_peak_db(&compiled, c));
                assert_true(highest_stage_db(&compiled.image, c) < -3 + 0.05);
            }
        } while (next_combination());
        assert_near(fmax(peaks_db[0], peaks_db[1]), -3, 0.03);

        for (unsigned c = 0; c < 2; c++) {
            uint32_t positions[EQ_MAX_KNOBS];
            eq_compiled_worst_positions(&compiled, c, positions);
            for (unsigned k = 0; k < preset.knob_count; k++)
                eq_compiled_set_knob(&compiled, k, positions[k]);
            assert_near(filters_peak_db(&compiled, c), peaks_db[c], 0.03);
        }
    }
}

TEST(a_sharp_peak_that_is_tuned_onto_another_is_found)
{
    eq_preset_init(&preset);
    preset.preamp_auto = true;
    add_band(&preset, "peak", 800, 6, 200);
    add_knob("tune", EQ_KNOB_FREQ, 100, 6400, 61); /* position 30 is 800 Hz */
    joined(add_band(&preset, "peak", 100, 9, 200));
    compile_own(&preset, &compiled);
    assert_near(compiled.design.preamp_db, -3 - 15, 1e-3);
}

/* ---- Headroom before limiters ---------------------------------------------------------------- */

TEST(the_l1_norm_of_known_responses)
{
    /* (-r)^n adds up to 1 / (1 - r). The second pole is too slow to be followed to its end. */
    const double radii[] = {0.99, 1 - 1e-6};
    for (size_t i = 0; i < EQ_COUNT(radii); i++) {
        const eq_cascade cascade = {.count = 2,
                                    .biquads = {{1, -2, 3, 0, 0}, {1, 0, 0, radii[i], 0}}};
        const double r = radii[i];
        double norms[2];
        eq_cascade_stage_l1_norms(&cascade, norms);
        assert_near(norms[0], 6, 1e-12);
        assert_near(norms[1] * (1 - r), 6, 1e-4);
    }
}

TEST(filters_that_cannot_pass_full_scale_get_no_headroom)
{
    eq_preset_init(&preset);
    limit_all_outputs();
    add_volume();
    compile_own(&preset, &compiled);
    assert_int_equal(compiled.image.outputs[0].limiter.makeup_shift, 0);
    assert_int_equal(compiled.image.outputs[0].filters.section_count, 0);

    add_band(&preset, "peak", 100, 0, 1);
    with_order(add_band(&preset, "lowpass", 500, 0, 1), 1);
    compile_own(&preset, &compiled);
    assert_int_equal(compiled.image.outputs[0].limiter.makeup_shift, 0);
    assert_true(compiled.plan.channels[0].sections[0].pregain == 1);

    preset.preamp_db = 12; /* a factor of 3.98 */
    compile_own(&preset, &compiled);
    assert_int_equal(compiled.image.outputs[0].limiter.makeup_shift, 2);
}

enum {
    ATTACK_FRAMES = 4096
};

/* The input that drives a cascade's output highest: the signs of its impulse response, reversed. */
static void worst_input(const eq_section *sections, size_t count, double *frames)
{
    static double response[ATTACK_FRAMES];
    memset(response, 0, sizeof response);
    response[0] = 1;
    for (const eq_section *s = sections; s < sections + count; s++) {
        const eq_biquad *c = &s->biquad;
        double x1 = 0, x2 = 0, y1 = 0, y2 = 0;
        for (double *x = response; x < response + ATTACK_FRAMES; x++) {
            const double y = c->b0 * *x + c->b1 * x1 + c->b2 * x2 - c->a1 * y1 - c->a2 * y2;
            x2 = x1, x1 = *x, y2 = y1, y1 = y;
            *x = fabs(y) < 1e-100 ? 0 : y;
        }
    }
    for (size_t i = 0; i < ATTACK_FRAMES; i++)
        frames[2 * i] = frames[2 * i + 1] = copysign(0.9999, response[ATTACK_FRAMES - 1 - i]);
}

static size_t clips_under_attack(const eq_section *sections, size_t count)
{
    static double frames[2 * ATTACK_FRAMES];
    worst_input(sections, count, frames);
    assert_true(eq_runner_load(&runner, &compiled.image));
    return eq_runner_process(&runner, frames, frames, ATTACK_FRAMES);
}

TEST(no_stage_before_a_limiter_clips_on_its_worst_input)
{
    static const char *const ariths[] = {"spdp", "int32", "cmsis-q31", "f32"};
    rng random = {7};
    for (size_t trial = 0; trial < 80; trial++) {
        init_random_preset(&random);
        add_volume();
        limit_all_outputs();
        preset.preamp_auto = false;
        preset.preamp_db = rng_uniform(&random, -20, 6);
        preset.target.arith = eq_table_find(&eq_ariths, ariths[trial % EQ_COUNT(ariths)]);
        preset.target.staging = eq_table_row(&eq_stagings, rng_below(&random, eq_stagings.count));
        const bool is_parallel = preset.target.arith->nodes && rng_below(&random, 3) == 0;
        preset.target.structure = eq_structure_of(is_parallel);
        preset.target.warp.is_auto = preset.target.arith->nodes &&
                                     preset.target.arith->nodes->can_warp && rng_below(&random, 2);
        compile_own(&preset, &compiled);

        uint32_t worst[EQ_MAX_KNOBS];
        eq_compiled_worst_positions(&compiled, 0, worst);
        for (int combination = 0; combination < 3; combination++) {
            turn_at_random(&random);
            move_to_preset(&compiled);
            for (unsigned k = 0; combination == 0 && k < preset.knob_count; k++)
                eq_compiled_set_knob(&compiled, k, worst[k]);
            const eq_design_channel *design = &compiled.design.channels[0];
            const eq_plan_channel *plan = &compiled.plan.channels[0];
            assert_int_equal(clips_under_attack(design->sections, design->count), 0);
            for (size_t count = 1; !is_parallel && count < plan->count; count++)
                assert_int_equal(clips_under_attack(plan->sections, count), 0);
        }
    }
}

TEST(the_same_input_clips_without_a_limiter)
{
    eq_preset_init(&preset);
    preset.preamp_auto = true;
    add_band(&preset, "highpass", 100, 0, 0.7);
    compile_own(&preset, &compiled);
    assert_true(clips_under_attack(compiled.plan.channels[0].sections, 1) > 0);
}

/* ---- Loudness -------------------------------------------------------------------------------- */

static const struct {
    double freq_hz, af, lu, tf;
} iso_226[] = {{50, 0.432, -15.9, 44.0}, {100, 0.367, -8.1, 26.5}, {10000, 0.271, -10.7, 13.9}};

static double iso_level_db(size_t row, double phon)
{
    const double af = iso_226[row].af, lu = iso_226[row].lu;
    return 10 / af *
               log10(4.47e-3 * (pow(10, 0.025 * phon) - 1.15) +
                     pow(0.4 * pow(10, (iso_226[row].tf + lu) / 10 - 9), af)) -
           lu + 94;
}

static void compile_loudness(uint32_t rate_hz, double phon)
{
    eq_preset_init(&preset);
    preset.target.rate_hz = rate_hz;
    add_knob("volume", EQ_KNOB_VOLUME, -120, 0, 5)->loudness_phon = phon;
    compile_own(&preset, &compiled);
}

static double boost_db_at(double freq_hz)
{
    return eq_gain_to_db(cabs(eq_image_response(&compiled.image, 0, 0, freq_hz))) -
           eq_image_volume_db(&compiled.image);
}

TEST(loudness_follows_iso_226_down_to_40_db)
{
    static const uint32_t rates_hz[] = {22050, 44100, 48000, 192000};
    assert_near(iso_level_db(0, 60) - iso_level_db(0, 80) + 20, 8.2, 0.05);
    for (size_t r = 0; r < EQ_COUNT(rates_hz); r++) {
        for (int phon = 40; phon <= 100; phon += 10) {
            compile_loudness(rates_hz[r], phon);
            for (int cut_db = 0; cut_db <= 40; cut_db += 5) {
                eq_compiled_set_knob(&compiled, 0, (uint32_t)(24 - cut_db / 5));
                const double heard = fmax(phon - cut_db, 20);
                for (size_t i = 0; i < EQ_COUNT(iso_226); i++)
                    assert_near(boost_db_at(iso_226[i].freq_hz),
                                iso_level_db(i, heard) - iso_level_db(i, phon) + phon - heard,
                                cut_db == 0 ? 0.001 : 0.7);
                assert_near(boost_db_at(1000), 0, 0.5);
            }
        }
    }
}

TEST(loudness_never_boosts_by_more_than_the_volume_cuts)
{
    static const uint32_t rates_hz[] = {8000, 20000, 20100, 48000, 384000};
    for (size_t r = 0; r < EQ_COUNT(rates_hz); r++) {
        for (int phon = 40; phon <= 100; phon += 30) {
            compile_loudness(rates_hz[r], phon);
            assert_int_equal(compiled.design.loudness_count, rates_hz[r] > 20000 ? 2 : 1);
            for (uint32_t p = 0; p < 24; p++) {
                eq_cascade path;
                double norms[EQ_M4_LOUDNESS_SECTIONS];
                eq_compiled_set_knob(&compiled, 0, p);
                eq_image_path(&compiled.image, 0, &path);
                eq_cascade_stage_l1_norms(&path, norms);
                for (size_t i = 0; i < path.count; i++)
                    assert_true(eq_biquad_is_stable(&path.biquads[i]) && path.gain * norms[i] < 1);
                assert_near(boost_db_at(1000), 0, 1.5);
            }
        }
    }
}

/* ---- Clicks ---------------------------------------------------------------------------------- */

enum {
    RATE_HZ = 48000,
    BLOCK = 96
};

static double travel_s(void)
{
    const eq_m4_knob_motion *motion = &compiled.image.knobs.motion;
    return ldexp(position_count(0) - 1, 16 + (int)motion->tick_shift) / motion->speeds_q16[0] /
           RATE_HZ;
}

/* The peak above 1 kHz while the first knob goes to its top and back under a -12 dBFS tone. */
static double click_dbfs(double tone_hz)
{
    static eq_runner meter;
    eq_preset_init(&other_preset);
    eq_band *highpass = add_band(&other_preset, "highpass", 1000, 0, 1);
    highpass->order = 8;
    highpass->family = eq_table_find(&eq_families, "butterworth");
    compile(&other_preset, "f64", 1, &other);
    assert_true(eq_runner_load(&meter, &other.image) && eq_runner_load(&runner, &compiled.image));

    const size_t up = 50, leg = (size_t)((travel_s() + 0.1) * RATE_HZ / BLOCK);
    double peak = 0;
    for (size_t block = 0; block < up + 2 * leg; block++) {
        if (block == up || block == up + leg)
            eq_runner_set_knob(&runner, 0, block == up ? position_count(0) - 1 : 0);
        double samples[BLOCK];
        for (size_t i = 0; i < BLOCK; i++)
            samples[i] = eq_db_to_gain(-12) *
                         sin(2 * M_PI * tone_hz * (double)(block * BLOCK + i) / RATE_HZ);
        assert_int_equal(eq_runner_process(&runner, samples, samples, BLOCK), 0);
        eq_runner_process(&meter, samples, samples, BLOCK);
        for (size_t i = 0; block >= up && i < BLOCK; i++)
            peak = fmax(peak, fabs(samples[i]));
    }
    return eq_gain_to_db(peak);
}

typedef struct {
    const char *type; /* NULL for a volume with loudness */
    double freq_hz, gain_db, q;
    unsigned order;
    eq_knob_key key;
    double from, to, step;
} turned_knob;

static void compile_turned_knob(const turned_knob *turned, const char *arith)
{
    eq_preset_init(&preset);
    preset.preamp_db = -0.5;
    eq_knob *knob = add_knob("k", turned->key, turned->from, turned->to, turned->step);
    if (turned->type)
        joined(
            with_order(add_band(&preset, turned->type, turned->freq_hz, turned->gain_db, turned->q),
                       turned->order));
    else
        knob->loudness_phon = 80;
    eq_preset_turn_knob(&preset, 0, 0);
    compile(&preset, arith, 1, &compiled);
}

static const turned_knob turned_knobs[] = {
    {NULL, 0, 0, 0, 0, EQ_KNOB_VOLUME, -60, 0, 0.5},
    {"lowshelf", 100, 0, 0.707, 2, EQ_KNOB_GAIN, -12, 12, 1},
    {"highshelf", 3000, 0, 0.707, 2, EQ_KNOB_GAIN, -12, 12, 1},
    {NULL, 0, 0, 0, 0, EQ_KNOB_VOLUME, -60, 0, 3},
    {"lowshelf", 250, 0, 0.707, 1, EQ_KNOB_GAIN, -12, 12, 1},
    {"lowshelf", 3000, 0, 0.707, 2, EQ_KNOB_GAIN, -12, 12, 6},
    {"lowshelf", 100, 0, 0.707, 2, EQ_KNOB_GAIN, -12, 12, 24},
    {"peak", 100, 0, 4, 2, EQ_KNOB_GAIN, -12, 12, 1},
    {"peak", 100, 9, 4, 2, EQ_KNOB_FREQ, 40, 4000, 25},
    {"peak", 100, 9, 1, 2, EQ_KNOB_Q, 0.3, 10, 25},
    {"lowpass", 100, 0, 1, 4, EQ_KNOB_FREQ, 80, 3000, 25},
    {"highpass", 100, 0, 1, 4, EQ_KNOB_FREQ, 50, 200, 3},
    {"gain", 1000, 0, 1, 2, EQ_KNOB_GAIN, -24, 0, 1},
    {"gain", 1000, 0, 1, 2, EQ_KNOB_GAIN, -12, 12, 1},
};

static void assert_quick_and_silent(const turned_knob *turned, const char *arith, double tone_hz)
{
    compile_turned_knob(turned, arith);
    const double click = click_dbfs(tone_hz);
    if (click > -90 || travel_s() > 1.1)
        fail_msg("knob %td in %s: %.1f dBFS in %.2f s", turned - turned_knobs, arith, click,
                 travel_s());
}

TEST(any_knob_turns_quickly_and_without_a_click)
{
    for (size_t i = 0; i < EQ_COUNT(turned_knobs); i++) {
        assert_quick_and_silent(&turned_knobs[i], "spdp", 41);
        assert_quick_and_silent(&turned_knobs[i], "spdp", 197);
        assert_quick_and_silent(&turned_knobs[i], "dp", 101);
    }
}

/* 16-bit coefficients are too coarse: each of their steps is a click. */
TEST(volume_bass_and_treble_do_not_click_in_any_32_bit_arithmetic)
{
    for (size_t a = 0; a < eq_ariths.count; a++) {
        const eq_arith *arith = eq_table_row(&eq_ariths, a);
        for (size_t i = 0; i < 3 && arith->sample_bits != 16; i++)
            assert_quick_and_silent(&turned_knobs[i], arith->id.name, 101);
    }
}

TEST(the_usual_knobs_keep_the_longest_ticks_and_settle_in_a_tenth_of_a_second)
{
    static const double silence[RATE_HZ / 10];
    static double out[RATE_HZ / 10];
    for (size_t i = 0; i < 3; i++) {
        compile_turned_knob(&turned_knobs[i], "spdp");
        assert_int_equal(compiled.image.knobs.motion.tick_shift, 5);
        assert_true(eq_runner_load(&runner, &compiled.image));
        eq_runner_set_knob(&runner, 0, 1);
        eq_runner_process(&runner, silence, out, EQ_COUNT(silence));
        assert_near(runner.knobs[0].position_q16 * 0x1p-16, 1, 0.001);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(moving_a_compiled_knob_gives_what_compiling_it_there_gives),
        cmocka_unit_test(at_rest_the_response_is_that_of_the_static_preset),
        cmocka_unit_test(a_preset_without_its_knobs_has_the_same_response),
        cmocka_unit_test(a_band_between_two_positions_takes_the_nearer),
        cmocka_unit_test(a_search_improves_the_rows_that_rounding_spoils),
        cmocka_unit_test(outputs_share_a_table_only_if_their_sections_are_the_same),
        cmocka_unit_test(a_gain_band_becomes_a_table_that_only_cuts),
        cmocka_unit_test(a_gain_band_that_would_clip_at_its_top_does_not_clip_lower_down),
        cmocka_unit_test(a_stored_image_takes_its_presets_positions_and_is_its_own_design),
        cmocka_unit_test(an_output_is_the_same_on_audio_of_any_channel_count),
        cmocka_unit_test(a_range_that_cannot_be_built_names_its_knob),
        cmocka_unit_test(the_widest_ranges_give_a_valid_motion_or_name_their_knob),
        cmocka_unit_test(a_band_beyond_the_rate_is_bypassed_at_every_position),
        cmocka_unit_test(the_preamp_and_every_stage_suit_the_worst_of_all_combinations),
        cmocka_unit_test(a_sharp_peak_that_is_tuned_onto_another_is_found),
        cmocka_unit_test(the_l1_norm_of_known_responses),
        cmocka_unit_test(filters_that_cannot_pass_full_scale_get_no_headroom),
        cmocka_unit_test(no_stage_before_a_limiter_clips_on_its_worst_input),
        cmocka_unit_test(the_same_input_clips_without_a_limiter),
        cmocka_unit_test(loudness_follows_iso_226_down_to_40_db),
        cmocka_unit_test(loudness_never_boosts_by_more_than_the_volume_cuts),
        cmocka_unit_test(any_knob_turns_quickly_and_without_a_click),
        cmocka_unit_test(volume_bass_and_treble_do_not_click_in_any_32_bit_arithmetic),
        cmocka_unit_test(the_usual_knobs_keep_the_longest_ticks_and_settle_in_a_tenth_of_a_second),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
