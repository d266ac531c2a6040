/* What `search` costs for a bass band with 24-bit coefficients, and what it gains over rounding. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "engine/compile/compile.h"
#include "engine/compile/quantize.h"
#include "engine/filter/deviation.h"

enum {
    BAND_COUNT = 120
};

static eq_preset preset;
static eq_compiled compiled;

static double cpu_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec * 1e3 + (double)now.tv_nsec * 1e-6;
}

/* Multiples of an irrational number fill a range evenly, with no seed to choose. */
static double spread(int index, double irrational, double min, double max)
{
    return min + (max - min) * fmod(index * irrational, 1);
}

static void set_band(int index)
{
    static const char *const types[] = {"peak", "lowshelf", "peak", "highshelf"};
    eq_band band = eq_band_default();
    band.type = eq_table_find(&eq_band_types, types[index % 4]);
    band.freq_hz = exp(spread(index, M_SQRT2, log(20), log(100)));
    band.gain_db = spread(index, M_E, -12, 12);
    band.width = spread(index, M_PI, 0.5, index % 2 ? 1 : 8);
    preset.bands[0] = band;
    preset.band_count = 1;
}

/* Returns the worst error from DC to 20 kHz, and the time that the whole compile took. */
static double quantize(const char *method, double *time_ms)
{
    eq_error error;
    preset.target.quantizer = eq_table_find(&eq_quantizers, method);
    double start_ms = cpu_ms();
    if (!eq_compile(&preset, &preset.target, 1, &compiled, &error)) {
        fprintf(stderr, "%s\n", error.text);
        exit(EXIT_FAILURE);
    }
    *time_ms = cpu_ms() - start_ms;

    eq_cascade ideal;
    eq_cascade built;
    eq_design_cascade(&compiled.design, 0, &ideal);
    eq_image_cascade(&compiled.image, 0, &built);
    return fabs(eq_worst_deviation(&ideal, &built, preset.target.rate_hz, (eq_range){0, 20000}, 0)
                    .error_db);
}

int main(void)
{
    double rounded_db = 0, searched_db = 0, total_ms = 0, worst_ms = 0;
    eq_preset_init(&preset);
    preset.target.arith = eq_table_find(&eq_ariths, "fixed");
    for (int i = 1; i <= BAND_COUNT; i++) {
        double time_ms;
        set_band(i);
        rounded_db += quantize("round", &time_ms);
        searched_db += quantize("search", &time_ms);
        total_ms += time_ms;
        worst_ms = fmax(worst_ms, time_ms);
    }
    printf("host.search.band\t%.3g\tms\n", total_ms / BAND_COUNT);
    printf("host.search.band.worst\t%.3g\tms\n", worst_ms);
    printf("host.search.error.round\t%.3g\tdB\n", rounded_db / BAND_COUNT);
    printf("host.search.error.search\t%.3g\tdB\n", searched_db / BAND_COUNT);
    return 0;
}
