/* Blobs of version 2: what the writer stores, and what the board's loader and the host's refuse. */
#include <stdlib.h>

#include "engine/cortex_m4/eq_m4_bank.h"
#include "engine/effect/effect.h"
#include "engine/image/bank.h"
#include "tests/engine/random_speaker.h"

static eq_preset preset;
static eq_compiled compiled;
static eq_image back;
static eq_blob blob;
static eq_bank_writer *writer;
static eq_error error;

static void begin(void)
{
    eq_bank_writer_free(writer);
    writer = eq_bank_writer_new(&error);
}

static bool add_rate(uint32_t rate_hz, const char *arith, unsigned input_count)
{
    preset.target.rate_hz = rate_hz;
    compile(&preset, arith, input_count, &compiled);
    return eq_bank_add_image(writer, &compiled.image, &error);
}

static bool add_mode(const char *name)
{
    return eq_bank_add_mode(writer, name, NULL, &error) && add_rate(48000, "spdp", 2);
}

static void finish(void)
{
    eq_blob_free(&blob);
    if (!eq_bank_finish(writer, &blob, &error))
        fail_msg("%s", error.text);
}

static void make_speaker(void)
{
    init_plain_preset(&preset);
    add_knob(&preset, "volume")->loudness_phon = 80;
    add_knob(&preset, "bass");
    add_knob_band(&preset, "bass", "lowshelf", 300, 0);
    preset.routes[0].source = (eq_input_sum){.gains = {0.5, 0.5}};
    preset.routes[0].limiter = (eq_limiter_settings){
        .has_peak = true, .ceiling_dbfs = -3, .has_rms = true, .rms_ceiling_dbfs = -12};
    preset.routes[1].delay_ms = 20;
}

static void write_speaker(void)
{
    make_speaker();
    begin();
    assert_true(eq_bank_add_mode(writer, "music", "; text", &error) && add_rate(48000, "spdp", 2));
    finish();
}

/* ---- Writing and reading --------------------------------------------------------------------- */

TEST(every_mode_at_every_rate_gives_back_its_image)
{
    static const uint32_t rates_hz[] = {48000, 44100};
    static eq_image images[3][2];
    rng random = {31};
    for (size_t trial = 0; trial < 2 * eq_ariths.count; trial++) {
        const eq_arith *arith = eq_table_row(&eq_ariths, trial % eq_ariths.count);
        if (!arith->blob_id)
            continue;
        const unsigned outputs = 1 + (unsigned)rng_below(&random, 3);
        begin();
        for (unsigned m = 0; m < 3; m++) {
            make_random_speaker(&preset, &random, 2, outputs);
            assert_true(eq_bank_add_mode(writer, &"abc"[m], m == 1 ? "[preset]\n" : NULL, &error));
            for (unsigned i = 0; i < 2; i++) {
                const unsigned r = (i + m) % 2;
                assert_true(add_rate(rates_hz[r], arith->id.name, 2));
                images[m][r] = compiled.image;
            }
        }
        finish();

        eq_bank bank;
        assert_true(eq_bank_open(&bank, blob.bytes, blob.size, &error));
        assert_true(bank.version == 2 && bank.mode_count == 3 && bank.rate_count == 2);
        assert_memory_equal(bank.rates_hz, rates_hz, sizeof rates_hz);
        for (unsigned m = 0; m < 3; m++) {
            assert_string_equal(bank.names[m], &"abc"[m]);
            assert_string_equal(bank.texts[m], m == 1 ? "[preset]\n" : "");
            for (unsigned r = 0; r < 2; r++) {
                assert_true(eq_bank_read_image(&bank, m, rates_hz[r], &back, &error));
                assert_true(eq_image_equal(&back, &images[m][r]));
            }
        }
        assert_false(eq_bank_read_image(&bank, 3, 0, &back, &error));
        assert_contains(error.text, "no mode 4");
        assert_false(eq_bank_read_image(&bank, 0, 32000, &back, &error));
        assert_contains(error.text, "32000 Hz");
        eq_bank_close(&bank);
    }
}

TEST(version_2_is_written_only_when_it_is_needed)
{
    for (int has_text = 0; has_text <= 1; has_text++) {
        init_plain_preset(&preset);
        preset.routes[1] = (eq_route){.source = eq_sum_of_input(0), .delay_ms = 1};
        begin();
        assert_true(eq_bank_add_mode(writer, "only", has_text ? "text" : NULL, &error));
        assert_true(add_rate(48000, "spdp", 2));
        finish();
        assert_int_equal(blob.bytes[4], has_text ? 2 : 1);
    }
}

TEST(equal_designs_and_tables_are_stored_once)
{
    write_speaker();
    const size_t one_mode = blob.size;
    for (int is_other = 0; is_other <= 1; is_other++) {
        make_speaker();
        begin();
        assert_true(eq_bank_add_mode(writer, "a", "; text", &error) && add_rate(48000, "spdp", 2));
        preset.routes[1].delay_ms += is_other;
        assert_true(add_mode("b"));
        finish();
        const size_t filters = 24 + 2 * (8 + 28) + 4;
        assert_int_equal(blob.size - one_mode, sizeof(eq_m4_mode) + (is_other ? filters : 0));
    }
}

TEST(a_knob_has_one_number_in_every_mode_even_one_that_lacks_it)
{
    static uint64_t state[1024];
    begin();
    init_plain_preset(&preset);
    assert_true(add_mode("flat"));
    add_knob(&preset, "volume")->value = -9;
    assert_true(add_mode("quiet"));
    init_plain_preset(&preset);
    add_knob(&preset, "bass");
    add_knob_band(&preset, "bass", "lowshelf", 300, 3);
    add_knob(&preset, "volume")->value = -3;
    assert_true(add_mode("warm"));
    finish();

    static const int positions[3][2] = {{7, 3}, {7, 3}, {9, 3}};
    eq_m4_blob opened;
    eq_m4 eq;
    assert_int_equal(eq_m4_open(&opened, blob.bytes, blob.size, 48000), EQ_M4_OK);
    assert_int_equal(eq_m4_find_knob(&opened, "bass"), 1);
    for (unsigned m = 0; m < 3; m++) {
        assert_int_equal(eq_m4_select_mode(&opened, m, EQ_M4_ANY_RATE), EQ_M4_OK);
        assert_int_equal(eq_m4_init(&eq, &opened, 2, state, sizeof state), EQ_M4_OK);
        assert_int_equal(eq_m4_get_knob(&eq, 0), positions[m][0]);
        assert_int_equal(eq_m4_get_knob(&eq, 1), positions[m][1]);

        /* A mode without effects has the per-channel calls too. */
        assert_int_equal(eq_m4_process_sample(&eq, 0, 1 << 20), m == 0 ? 1 << 20 : 0);
        int32_t frame[] = {1 << 20, 0};
        assert_int_equal(eq_m4_set_knob(&eq, 0, 0), EQ_M4_OK);
        eq_m4_reset(&eq);
        eq_m4_process(&eq, frame, frame, 1);
        assert_true(m == 0 ? frame[0] == 1 << 20 : frame[0] > 0 && frame[0] < 1 << 16);
    }

    const eq_m4_blob before = opened;
    assert_int_equal(eq_m4_select_mode(&opened, 3, 48000), EQ_M4_BAD_MODE);
    assert_int_equal(eq_m4_select_mode(&opened, 0, 44100), EQ_M4_BAD_RATE);
    assert_true(opened.mode == 2 && opened.header == before.header);
    assert_string_equal(eq_m4_mode_name(&opened, 1), "quiet");
    assert_string_equal(eq_m4_mode_name(&opened, 3), "");
    assert_int_equal(eq_m4_open(&opened, blob.bytes, blob.size, 44100), EQ_M4_BAD_RATE);
    assert_int_equal(eq_m4_select_mode(&opened, 0, 48000), EQ_M4_BAD_MODE);
}

TEST(a_long_name_is_cut_between_characters)
{
    eq_bank bank;
    make_speaker();
    begin();
    assert_true(add_mode("012345678901234567890123456789\xC3\xA9"));
    finish();
    assert_true(eq_bank_open(&bank, blob.bytes, blob.size, &error));
    assert_string_equal(bank.names[0], "012345678901234567890123456789");
    eq_bank_close(&bank);
}

#define assert_fails_with(call, part)                                                              \
    do {                                                                                           \
        assert_false(call);                                                                        \
        assert_contains(error.text, part);                                                         \
    } while (0)

static void begin_with_speaker(void)
{
    make_speaker();
    begin();
    assert_true(add_mode("first"));
}

TEST(modes_that_do_not_fit_together_are_refused)
{
    begin_with_speaker();
    preset.knobs[1].to = 9;
    assert_fails_with(add_mode("second"), "knob bass has another key, range or step");

    begin_with_speaker();
    preset.routes[2].source = eq_sum_of_input(0);
    assert_fails_with(add_mode("second"), "it has 3 outputs, and the first mode has 2");

    begin_with_speaker();
    assert_fails_with(add_rate(48000, "spdp", 2), "48000 Hz is given twice");

    begin_with_speaker();
    assert_true(add_mode("second"));
    assert_fails_with(add_rate(44100, "spdp", 2), "no design for 44100 Hz");

    begin_with_speaker();
    assert_true(add_rate(44100, "spdp", 2) && add_mode("second"));
    assert_fails_with(eq_bank_finish(writer, &(eq_blob){0}, &error), "no design for 44100 Hz");
}

TEST(each_limit_has_its_message)
{
    static char text[EQ_MAX_BLOB_BYTES / 2];
    begin_with_speaker();
    for (uint32_t r = 1; r < 4; r++)
        assert_true(add_rate(48000 + r, "spdp", 2));
    assert_fails_with(add_rate(96000, "spdp", 2), "4 rates at most");

    begin_with_speaker();
    for (int m = 1; m < 16; m++)
        assert_true(add_mode("more"));
    assert_fails_with(add_mode("more"), "16 modes at most");

    begin_with_speaker();
    for (char name[] = "c"; name[0] <= 'i'; name[0]++) {
        init_plain_preset(&preset);
        add_knob(&preset, name);
        add_knob_band(&preset, name, "peak", 1000, 0);
        assert_int_equal(add_mode(name), name[0] < 'i');
    }
    assert_contains(error.text, "8 knobs");

    begin_with_speaker();
    memset(text, 'a', sizeof text - 1);
    assert_true(eq_bank_add_mode(writer, "long", text, &error) && add_rate(48000, "spdp", 2));
    text[0] = 'b';
    assert_fails_with(eq_bank_add_mode(writer, "too long", text, &error), "1 MB");
}

/* ---- Damage ---------------------------------------------------------------------------------- */

/* Loads the first `size` bytes from the end of an allocation, with no more state than is asked. */
static eq_m4_status try_bytes(size_t size)
{
    unsigned char *copy = malloc(size + 8);
    memcpy(copy + 8, blob.bytes, size);
    eq_m4_blob opened;
    eq_m4_status status = eq_m4_open(&opened, copy + 8, size, 48000);
    if (status == EQ_M4_OK) {
        const size_t scratch_size = eq_m4_state_size(&opened, 0);
        void *scratch = malloc(scratch_size);
        status = eq_m4_self_test(&opened, scratch, scratch_size);
        free(scratch);
    }
    free(copy);
    return status;
}

/* With the bitwise CRC, which the loader does not use for a bank. */
static void update_crc(void)
{
    const uint32_t crc = eq_m4_crc32(0, blob.bytes, blob.size - sizeof crc);
    memcpy(&blob.bytes[blob.size - sizeof crc], &crc, sizeof crc);
}

TEST(a_bank_is_refused_after_any_flip_or_cut)
{
    write_speaker();
    update_crc();
    assert_int_equal(try_bytes(blob.size), EQ_M4_OK);
    for (size_t size = 0; size < blob.size; size++)
        assert_int_equal(try_bytes(size), EQ_M4_BAD_LENGTH);
    for (size_t bit = 0; bit < 8 * blob.size; bit++) {
        blob.bytes[bit / 8] ^= (unsigned char)(1U << bit % 8);
        assert_in_range(try_bytes(blob.size), EQ_M4_BAD_MAGIC, EQ_M4_BAD_CRC);
        blob.bytes[bit / 8] ^= (unsigned char)(1U << bit % 8);
    }
}

static void *at(uint32_t offset)
{
    return &blob.bytes[offset];
}

static eq_m4_table *first_table(const eq_m4_effects *effects, uint8_t target)
{
    eq_m4_table *table = at(effects->tables);
    while (table->target != target)
        table++;
    return table;
}

/* Makes one change under a valid CRC, and takes it back. */
#define assert_status_with(field, value, status)                                                   \
    do {                                                                                           \
        const __typeof__(field) kept = (field);                                                    \
        (field) = (value);                                                                         \
        update_crc();                                                                              \
        const eq_m4_status found = try_bytes(blob.size);                                           \
        (field) = kept;                                                                            \
        assert_int_equal(found, status);                                                           \
    } while (0)

TEST(each_fault_under_a_valid_crc_has_its_status)
{
    write_speaker();
    eq_m4_bank *bank = at(0);
    eq_m4_entry *entry = ((eq_m4_mode *)at(bank->modes))->designs;
    eq_m4_effects *effects = at(entry->effects);
    eq_m4_knob *knobs = at(bank->knobs);
    eq_m4_table *shelf = first_table(effects, EQ_M4_SETS_FILTER);
    eq_m4_table *loudness = first_table(effects, EQ_M4_SETS_LOUDNESS);
    eq_m4_table *gain = first_table(effects, EQ_M4_SETS_GAIN);
    eq_m4_knob_row *shelf_rows = at(shelf->rows), *loudness_rows = at(loudness->rows);
    int32_t *gains = at(gain->rows);
    eq_m4_mix *mix = at(effects->mixes);
    eq_m4_limiter *limiter = at(effects->limiters);
    eq_m4_header *filters = at(entry->filters);
    eq_m4_channel *channels = at(entry->filters + sizeof *filters);

    /* A later addition is skipped, unless it sets a feature's bit. */
    assert_status_with(bank->extras, 64, EQ_M4_OK);
    assert_status_with(bank->features, bank->features | 1, EQ_M4_BAD_VERSION);

    assert_status_with(bank->mode_count, 17, EQ_M4_BAD_CONTENT);
    assert_status_with(bank->rate_count, 0, EQ_M4_BAD_CONTENT);
    assert_status_with(bank->modes, bank->modes + 4, EQ_M4_BAD_CONTENT);
    assert_status_with(blob.bytes[blob.size - 8], 1, EQ_M4_BAD_CONTENT);
    assert_status_with(knobs->position_count, 1, EQ_M4_BAD_CONTENT);
    assert_status_with(knobs->default_position, 11, EQ_M4_BAD_CONTENT);
    assert_status_with(entry->effects, entry->effects + 2, EQ_M4_BAD_CONTENT);
    assert_status_with(filters->rate_hz, 44100, EQ_M4_BAD_CONTENT);
    assert_status_with(filters->arith, 99, EQ_M4_BAD_ARITH);
    assert_status_with(effects->input_count, 9, EQ_M4_BAD_CONTENT);
    assert_status_with(effects->knobs[0], 2, EQ_M4_BAD_CONTENT);
    assert_status_with(effects->positions[1], 5, EQ_M4_BAD_CONTENT);
    assert_status_with(effects->motion.tick_shift, 32, EQ_M4_BAD_CONTENT);
    assert_status_with(effects->loudness, 0, EQ_M4_BAD_CONTENT);
    assert_status_with(mix->gains[2], 1 << 20, EQ_M4_BAD_CONTENT);
    assert_status_with(limiter->link, 3, EQ_M4_BAD_CONTENT);
    assert_status_with(shelf->index, 2, EQ_M4_BAD_CONTENT);
    assert_status_with(shelf->rows, bank->length - 100, EQ_M4_BAD_CONTENT);
    assert_status_with(shelf_rows[2].words[4], INT32_MIN, EQ_M4_BAD_CONTENT);
    assert_status_with(gain->index, 2, EQ_M4_BAD_CONTENT);
    assert_status_with(gains[1], -1, EQ_M4_BAD_CONTENT);

    /* The self-test reaches every effect, and the rows to which the knobs glide. */
    assert_status_with(mix->gains[1], mix->gains[1] - 4096, EQ_M4_SELF_TEST_FAILED);
    assert_status_with(channels[1].route, 4, EQ_M4_SELF_TEST_FAILED);
    assert_status_with(shelf_rows[3].words[0], 0, EQ_M4_SELF_TEST_FAILED);
    assert_status_with(loudness_rows[9].words[0], 0, EQ_M4_SELF_TEST_FAILED);
    assert_status_with(gains[9], 0, EQ_M4_SELF_TEST_FAILED);
    assert_status_with(effects->motion.smoothing_shift, 15, EQ_M4_SELF_TEST_FAILED);
    assert_status_with(limiter->ceiling, limiter->ceiling / 2, EQ_M4_SELF_TEST_FAILED);
    assert_status_with(limiter->rms_ceiling, limiter->rms_ceiling / 2, EQ_M4_SELF_TEST_FAILED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_mode_at_every_rate_gives_back_its_image),
        cmocka_unit_test(version_2_is_written_only_when_it_is_needed),
        cmocka_unit_test(equal_designs_and_tables_are_stored_once),
        cmocka_unit_test(a_knob_has_one_number_in_every_mode_even_one_that_lacks_it),
        cmocka_unit_test(a_long_name_is_cut_between_characters),
        cmocka_unit_test(modes_that_do_not_fit_together_are_refused),
        cmocka_unit_test(each_limit_has_its_message),
        cmocka_unit_test(a_bank_is_refused_after_any_flip_or_cut),
        cmocka_unit_test(each_fault_under_a_valid_crc_has_its_status),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
