/* cmocka with the headers it needs, and what every unit test shares. */
#ifndef TESTS_SUPPORT_UNIT_H
#define TESTS_SUPPORT_UNIT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "engine/compile/compile.h"

#define TEST(name) static void name(__attribute__((unused)) void **fixture)

/* Fails for NaN too. */
#define assert_near(actual, expected, tolerance)                                                   \
    check_near((actual), (expected), (tolerance), #actual, __FILE__, __LINE__)
void check_near(double actual, double expected, double tolerance, const char *what,
                const char *file, int line);

#define assert_contains(text, part) check_contains((text), (part), __FILE__, __LINE__)
void check_contains(const char *text, const char *part, const char *file, int line);

/* Seeded random numbers, the same on every machine. */
typedef struct {
    uint64_t state;
} rng;

uint32_t rng_word(rng *random);
size_t rng_below(rng *random, size_t bound);
double rng_uniform(rng *random, double min, double max);
double rng_log_uniform(rng *random, double min, double max);

/* Appends a band of the type with this name, and returns it. */
eq_band *add_band(eq_preset *preset, const char *type, double freq_hz, double gain_db, double q);

/* Appends a band of any type, with settings that a person might choose. */
eq_band *add_random_band(eq_preset *preset, rng *random);

/* An empty preset with `quant = round` and `staging = keep`. */
void init_plain_preset(eq_preset *preset);

/* Compiles for the preset's target in the arithmetic with this name, or fails the test. */
void compile(const eq_preset *preset, const char *arith, unsigned channel_count,
             eq_compiled *compiled);

#endif
