/* The board's loader. Every blob lies at the very end of its own allocation, so that
 * AddressSanitizer sees a read past the length given. */
#include <stdlib.h>
#include <string.h>

#include "engine/image/blob.h"
#include "tests/support/unit.h"

static eq_preset preset;
static eq_compiled compiled;
static eq_blob blob;
static uint64_t scratch[EQ_M4_STATE_LENGTH(EQ_MAX_SECTIONS)];

static void make_blob(const char *arith)
{
    eq_error error;
    eq_preset_init(&preset);
    preset.target.rate_hz = 24000;
    add_band(&preset, "peak", 1000, 6, 1);
    add_band(&preset, "highshelf", 3000, 9, 0.7)->channel_mask = 2;
    compile(&preset, arith, 2, &compiled);
    eq_blob_free(&blob);
    assert_true(eq_blob_from_image(&compiled.image, &blob, &error));
}

/* Opens the first `size` bytes, and runs the self-test if they are accepted. */
static eq_m4_status try_bytes(size_t size, uint32_t rate_hz)
{
    unsigned char *copy = malloc(size + 8);
    memcpy(copy + 8, blob.bytes, size);
    eq_m4_blob opened;
    eq_m4_status status = eq_m4_open(&opened, copy + 8, size, rate_hz);
    if (status == EQ_M4_OK)
        status = eq_m4_self_test(&opened, scratch, sizeof scratch);
    free(copy);
    return status;
}

static eq_m4_status try_blob(void)
{
    return try_bytes(blob.size, 24000);
}

static void update_crc(void)
{
    uint32_t crc = eq_m4_crc32(0, blob.bytes, blob.size - sizeof crc);
    memcpy(&blob.bytes[blob.size - sizeof crc], &crc, sizeof crc);
}

static void flip(size_t bit)
{
    blob.bytes[bit / 8] ^= (unsigned char)(1U << bit % 8);
}

TEST(the_crc_has_its_standard_check_value)
{
    assert_int_equal(eq_m4_crc32(eq_m4_crc32(0, "1234", 4), "56789", 5), 0xCBF43926);
}

TEST(each_status_has_its_own_text)
{
    assert_string_equal(eq_m4_status_text(EQ_M4_OK), "ok");
    assert_string_equal(eq_m4_status_text(EQ_M4_BAD_CRC), "wrong CRC");
    assert_string_equal(eq_m4_status_text(EQ_M4_BUSY), "busy");
    assert_string_equal(eq_m4_status_text(EQ_M4_BAD_KNOB), "no such knob");
    assert_string_equal(eq_m4_status_text((eq_m4_status)99), "unknown status");
}

TEST(a_blob_gives_back_its_image_and_is_refused_after_any_flip_or_cut)
{
    static eq_image back;
    for (size_t i = 0; i < eq_ariths.count; i++) {
        const eq_arith *arith = eq_table_row(&eq_ariths, i);
        if (!arith->blob_id)
            continue;
        eq_error error;
        make_blob(arith->id.name);
        assert_int_equal(try_blob(), EQ_M4_OK);
        unsigned char sector[1024] = {0};
        memcpy(sector, blob.bytes, blob.size);
        assert_true(eq_image_from_blob(sector, sizeof sector, &back, &error));
        assert_memory_equal(&back, &compiled.image, sizeof back);

        for (size_t size = 0; size < blob.size; size++)
            assert_int_equal(try_bytes(size, 24000), EQ_M4_BAD_LENGTH);
        for (size_t bit = 0; bit < 8 * blob.size; bit++) {
            flip(bit);
            assert_in_range(try_blob(), EQ_M4_BAD_MAGIC, EQ_M4_BAD_CRC);
            flip(bit);
        }
    }
}

TEST(each_fault_has_its_own_code)
{
    static const struct {
        size_t offset;
        unsigned char value;
        eq_m4_status status;
    } cases[] = {
        {offsetof(eq_m4_header, magic), 'X', EQ_M4_BAD_MAGIC},
        {offsetof(eq_m4_header, version), 3, EQ_M4_BAD_VERSION},
        {offsetof(eq_m4_header, length) + 3, 0xFF, EQ_M4_BAD_LENGTH},
        {offsetof(eq_m4_header, length), 4, EQ_M4_BAD_LENGTH},
        {offsetof(eq_m4_header, rate_hz), 1, EQ_M4_BAD_RATE},
        {offsetof(eq_m4_header, arith), 99, EQ_M4_BAD_ARITH},
        {offsetof(eq_m4_header, structure), 99, EQ_M4_BAD_CONTENT},
        {offsetof(eq_m4_header, channel_count), 8, EQ_M4_BAD_CONTENT},
        {offsetof(eq_m4_header, post_shift), 1, EQ_M4_BAD_CONTENT},
        {offsetof(eq_m4_header, output_crc), 0, EQ_M4_SELF_TEST_FAILED},
        {40 + offsetof(eq_m4_q30_section, shift), 4, EQ_M4_BAD_CONTENT},
        {40 + offsetof(eq_m4_q30_section, b2), 0, EQ_M4_SELF_TEST_FAILED},
    };
    for (size_t i = 0; i < EQ_COUNT(cases); i++) {
        make_blob("spdp");
        blob.bytes[cases[i].offset] = cases[i].value;
        update_crc();
        assert_int_equal(try_blob(), cases[i].status);
    }

    make_blob("spdp");
    assert_int_equal(try_bytes(blob.size, 22050), EQ_M4_BAD_RATE);
    assert_int_equal(try_bytes(blob.size, EQ_M4_ANY_RATE), EQ_M4_OK);
    assert_int_equal(eq_m4_open(&(eq_m4_blob){0}, blob.bytes + 2, 64, 24000), EQ_M4_MISALIGNED);
    flip(8 * blob.size - 1);
    assert_int_equal(try_blob(), EQ_M4_BAD_CRC);
    for (int fill = 0; fill <= 0xFF; fill += 0xFF) {
        memset(blob.bytes, fill, blob.size);
        assert_int_equal(try_blob(), EQ_M4_ERASED);
    }
}

/* A right CRC proves nothing about the counts and coefficients inside. */
TEST(damage_under_a_valid_crc_is_refused_or_runs_safely)
{
    rng random = {11};
    size_t accepted_count = 0;
    for (size_t trial = 0; trial < 3000; trial++) {
        const eq_arith *arith = eq_table_row(&eq_ariths, trial % eq_ariths.count);
        if (!arith->blob_id)
            continue;
        make_blob(arith->id.name);
        for (size_t count = 1 + rng_below(&random, 3); count > 0; count--)
            flip(8 * offsetof(eq_m4_header, arith) + rng_below(&random, 8 * (blob.size - 20)));
        update_crc();
        const eq_m4_channel *channels = eq_m4_channels_of((const eq_m4_header *)blob.bytes);
        accepted_count +=
            try_blob() == EQ_M4_OK && channels[0].route == 0 && channels[1].route == 0;
    }
    /* A flip may make another valid route. Else it must undo another, or show in no sample. */
    assert_true(accepted_count < 30);
}

TEST(a_quantized_preset_keeps_nothing_of_what_was_compiled_before)
{
    static eq_preset stored;
    eq_error error;
    make_blob("spdp");
    eq_preset_init(&stored);
    eq_preset_set_image(&stored, &compiled.image);
    preset.preamp_auto = true;
    compile(&preset, "spdp", 2, &compiled);
    assert_true(eq_compile(&stored, &stored.target, 2, &compiled, &error));
    assert_false(compiled.design.preamp_is_auto);
    assert_near(compiled.design.preamp_db, 0, 0);
    assert_near(compiled.design.headroom_db, 0, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_crc_has_its_standard_check_value),
        cmocka_unit_test(each_status_has_its_own_text),
        cmocka_unit_test(a_blob_gives_back_its_image_and_is_refused_after_any_flip_or_cut),
        cmocka_unit_test(each_fault_has_its_own_code),
        cmocka_unit_test(damage_under_a_valid_crc_is_refused_or_runs_safely),
        cmocka_unit_test(a_quantized_preset_keeps_nothing_of_what_was_compiled_before),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
