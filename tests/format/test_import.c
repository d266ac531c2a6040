/* Damaged files of other tools, under the sanitizers. */
#include <stdlib.h>
#include <string.h>

#include "app/format/document.h"
#include "tests/support/unit.h"

static const char *const samples[] = {
    "Preamp: -3 dB\nChannel: L 3\nFilter 1: ON LS 6dB Fc 1.000 Hz Gain 4 dB\nCopy: R=-0.5*L\n"
    "If: x\nDelay: 9 samples\nElse:\nEndIf:\nFilter: OFF PK Fc 1k Gain 2 BW Oct 1\n"
    "Filter: ON IIR Order 3 Coefficients 1 0.5 0.2 0.1 2 0.3 0.2 0.1\n",
    ("# Outputs: 1\nCopy: M=0.5*L+-6dB*R S=L+-1*R\nChannel: S 2\nPreamp: -3 dB\nDelay: 1 ms\n"
     "Copy: L=M+2*S R=0 3=M+L\n"),
    ("filters: {c: {type: Limiter, parameters: {clip_limit: -3}}}\n"
     "mixers: {m: {channels: {in: 2, out: 1}, mapping: [{dest: 0, sources: [{channel: 0, gain: "
     "-6}, "
     "{channel: 1, gain: 2.5}]}]}}\npipeline: [{type: Mixer, name: m}, {type: Filter, names: "
     "[c]}]"),
    "# channel 2\nbiquad1,\nb0=0.9,\nb1=-0.4,\nb2=0.3,\na1=0.5,\na2=-0.2,\n"
    "biquad2,b0=2,b1=0,b2=0,a1=0,a2=0",
    "{\"rate\": 48000, \"arith\": \"f64\", \"channels\": [{\"source\": 1, \"sections\": "
    "[{\"b0\": 0.9, \"b1\": -0.4, \"b2\": 0.3, \"a1\": 0.5, \"a2\": -0.2}]}]}",
};

/* Cuts the text short, or overwrites a few characters. Returns its size. */
static size_t damage(char *text, rng *random)
{
    static const char characters[] = "0123456789\n\t ,.;:=-+*\"#ek\xE9";
    size_t size = strlen(text);
    if (rng_below(random, 5) == 0)
        return rng_below(random, size);
    for (size_t count = 1 + rng_below(random, 3); count > 0; count--)
        text[rng_below(random, size)] = characters[rng_below(random, sizeof characters - 1)];
    return size;
}

TEST(a_damaged_file_gives_valid_bands_or_an_error_that_names_it)
{
    rng random = {5};
    for (size_t i = 0; i < EQ_COUNT(samples); i++) {
        size_t read_count = 0;
        for (int round = 0; round < 1000; round++) {
            char *text = strdup(samples[i]);
            eq_error error = {""};
            eq_document *document =
                eq_document_parse(text, damage(text, &random), "eq.txt", NULL, NULL, &error);
            if (!document)
                assert_contains(error.text, "eq.txt:");
            for (size_t b = 0; document && b < document->preset.band_count; b++)
                assert_true(eq_band_check(&document->preset.bands[b], &error));
            read_count += document != NULL;
            eq_document_free(document);
            free(text);
        }
        assert_in_range(read_count, 10, 990);
    }
}

static eq_document *parse(const char *text, eq_error *error)
{
    return eq_document_parse(text, strlen(text), "eq.txt", NULL, NULL, error);
}

TEST(coefficients_that_a_preset_could_not_store_are_refused)
{
    static const char *const texts[] = {
        "Filter: ON IIR Order 2 Coefficients 1 2 3e9 1 0.1 0.2",
        "biquad1,b0=1,b1=2,b2=3e9,a1=0.1,a2=0.2",
        ("filters: {f: {type: Biquad, parameters: {type: Free, b0: 1, b1: 2, b2: 3e9, a1: 0.1, "
         "a2: 0.2}}}\npipeline: [{type: Filter, names: [f]}]"),
    };
    for (size_t i = 0; i < EQ_COUNT(texts); i++) {
        eq_error error;
        assert_null(parse(texts[i], &error));
        assert_contains(error.text, "eq.txt:1: its gain is too high");
    }
}

TEST(the_highest_gain_of_camilladsp_is_kept_whole)
{
    eq_error error;
    eq_document *document = parse("filters: {up: {type: Gain, parameters: {gain: 150}}}\n"
                                  "pipeline: [{type: Filter, names: [up]}]",
                                  &error);
    assert_non_null(document);
    const eq_preset *preset = &document->preset;
    assert_int_equal(preset->band_count, 1);
    assert_true(eq_band_check(&preset->bands[0], &error));
    assert_near(preset->preamp_db + eq_gain_to_db(preset->bands[0].raw.b0), 150, 1e-9);
    eq_document_free(document);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_damaged_file_gives_valid_bands_or_an_error_that_names_it),
        cmocka_unit_test(coefficients_that_a_preset_could_not_store_are_refused),
        cmocka_unit_test(the_highest_gain_of_camilladsp_is_kept_whole),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
