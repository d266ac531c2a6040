#include "tests/support/unit.h"

#include <math.h>
#include <string.h>

void check_near(double actual, double expected, double tolerance, const char *what,
                const char *file, int line)
{
    if (!(fabs(actual - expected) <= tolerance)) {
        print_error("%s is %.12g, not %.12g +- %g\n", what, actual, expected, tolerance);
        _fail(file, line);
    }
}

void check_contains(const char *text, const char *part, const char *file, int line)
{
    if (!strstr(text, part)) {
        print_error("\"%s\" is not in \"%s\"\n", part, text);
        _fail(file, line);
    }
}

/* The top half of a 64-bit linear congruential generator, with Knuth's MMIX constants. */
uint32_t rng_word(rng *random)
{
    random->state = random->state * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(random->state >> 32);
}

size_t rng_below(rng *random, size_t bound)
{
    return rng_word(random) % bound;
}

double rng_uniform(rng *random, double min, double max)
{
    return min + (max - min) * ldexp(rng_word(random), -32);
}

double rng_log_uniform(rng *random, double min, double max)
{
    return exp(rng_uniform(random, log(min), log(max)));
}

eq_band *add_band(eq_preset *preset, const char *type, double freq_hz, double gain_db, double q)
{
    eq_band band = eq_band_default();
    band.type = eq_table_find(&eq_band_types, type);
    assert_non_null(band.type);
    band.freq_hz = freq_hz;
    band.gain_db = gain_db;
    band.width = q;

    eq_error error;
    assert_true(eq_preset_insert(preset, preset->band_count, &band, &error));
    return &preset->bands[preset->band_count - 1];
}

eq_band *add_random_band(eq_preset *preset, rng *random)
{
    /* All but the last type, `fitted`, which at its own rate is `raw`. */
    size_t index = rng_below(random, eq_band_types.count - 1);
    const eq_choice *type = eq_table_choice(&eq_band_types, index);
    double freq_hz = rng_log_uniform(random, 30, 0.4 * preset->target.rate_hz);
    double gain_db = rng_uniform(random, -15, 15);
    eq_band *band = add_band(preset, type->name, freq_hz, gain_db, rng_log_uniform(random, 0.4, 6));
    band->target_freq_hz = freq_hz * rng_uniform(random, 0.5, 1.1);
    if (eq_band_uses(band, EQ_USES_RAW)) {
        double a2 = rng_uniform(random, -0.5, 0.9);
        band->raw.a1 = rng_uniform(random, -0.9, 0.9) * (1 + a2);
        band->raw.a2 = a2;
        band->raw.b1 = rng_uniform(random, -1, 1);
        band->raw.b2 = rng_uniform(random, -1, 1);
        band->raw_rate_hz = preset->target.rate_hz;
    }
    return band;
}

void init_plain_preset(eq_preset *preset)
{
    eq_preset_init(preset);
    preset->target.quantizer = eq_table_find(&eq_quantizers, "round");
    preset->target.staging = eq_table_find(&eq_stagings, "keep");
}

void compile(const eq_preset *preset, const char *arith, unsigned channel_count,
             eq_compiled *compiled)
{
    eq_target target = preset->target;
    target.arith = eq_table_find(&eq_ariths, arith);
    assert_non_null(target.arith);

    eq_error error;
    if (!eq_compile(preset, &target, channel_count, compiled, &error))
        fail_msg("%s", error.text);
}
