/* Times eq_compile, as the workbench calls it after each edit. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "engine/compile/compile.h"
#include "engine/filter/response.h"
#include "engine/filter/response_error.h"

enum {
    BAND_COUNT = 64,
    BASS_BAND_COUNT = 120,
    COLUMNS = 400,
    EDIT_COUNT = 41,
};

static const eq_range view_hz = {10, 24000};
static eq_preset preset;
static eq_compiled compiled, reference;

static double cpu_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec * 1e3 + (double)now.tv_nsec * 1e-6;
}

static void compile(const eq_target *target, unsigned channel_count, eq_compiled *result)
{
    eq_error error;
    if (!eq_compile(&preset, target, channel_count, result, &error)) {
        fprintf(stderr, "bench-compile-time: %s\n", error.text);
        exit(2);
    }
}

/* ---- An edit with 64 bands: both compiles, and the engine's part of the curves --------------- */

/* Peaks and shelves from 20 Hz to 20 kHz. When split, every eighth band is on one channel only. */
static void set_bands(const char *arith, bool is_split)
{
    eq_preset_init(&preset);
    preset.preamp_auto = true;
    preset.target.arith = eq_table_find(&eq_ariths, arith);
    for (unsigned i = 0; i < BAND_COUNT; i++) {
        bool is_shelf = i % 8 == 3;
        eq_band band = eq_band_default();
        band.type = eq_table_find(&eq_band_types, !is_shelf ? "peak"
                                                  : i < 32  ? "lowshelf"
                                                            : "highshelf");
        band.freq_hz = eq_log_grid_hz(EQ_AUDIBLE_HZ, i, BAND_COUNT);
        band.gain_db = 12 * fmod((i + 1) * M_E, 1) - 6;
        band.width = is_shelf ? M_SQRT1_2 : 0.5 * pow(20, fmod(i * M_SQRT2, 1));
        if (is_split && i % 8 == 0)
            band.channel_mask = i % 16 ? 2 : 1;
        preset.bands[preset.band_count++] = band;
    }
}

static void trace_curves(void)
{
    const double rate_hz = preset.target.rate_hz, step = log(view_hz.max / view_hz.min) / COLUMNS;
    eq_cascade both[2];
    eq_design_cascade(&compiled.design, 0, &both[0]);
    eq_image_cascade(&compiled.image, 0, &both[1]);
    eq_cascade_peak_db(&both[0]);
    eq_worst_deviation(&both[0], &both[1], rate_hz, view_hz, 0);
    for (size_t c = 0; c < 2; c++) {
        eq_freq_grid grid;
        eq_freq_grid_for(both[c].biquads, both[c].count,
                         (eq_freq_grid_spec){{-EQ_LOG_OMEGA_END, -EQ_LOG_OMEGA_END}, step, 2, true},
                         &grid);
        for (size_t i = 0; i < 2 * grid.count; i++)
            eq_cascade_db(&both[i % 2], eq_log_omega_to_hz(grid.at[i / 2], rate_hz), rate_hz);
        for (size_t i = 0; i <= COLUMNS; i++)
            eq_cascade_db(&both[c], eq_log_grid_hz(view_hz, i, COLUMNS + 1), rate_hz);
    }
}

static void measure_edit(const char *arith, bool is_split)
{
    double compile_ms = 0, curves_ms = 0;
    set_bands(arith, is_split);
    for (int edit = 0; edit < EDIT_COUNT; edit++) {
        preset.bands[edit].gain_db += 0.5;
        double start_ms = cpu_ms();
        const eq_target ideal = eq_target_ideal(&preset.target);
        compile(&preset.target, 2, &compiled);
        compile(&ideal, 2, &reference);
        double compiled_ms = cpu_ms();
        trace_curves();
        compile_ms += (compiled_ms - start_ms) / EDIT_COUNT;
        curves_ms += (cpu_ms() - compiled_ms) / EDIT_COUNT;
    }
    const char *suffix = is_split ? ".split" : "";
    printf("host.bands64.compile.%s%s\t%.2f\tms\n", arith, suffix, compile_ms);
    printf("host.bands64.curves.%s%s\t%.2f\tms\n", arith, suffix, curves_ms);
}

/* ---- What `search` costs for a bass band in 24 bits, and what it gains over rounding --------- */

/* Multiples of an irrational number fill a range evenly, with no seed to choose. */
static double spread(int index, double irrational, double min, double max)
{
    return min + (max - min) * fmod(index * irrational, 1);
}

static void set_bass_band(int index)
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
    preset.target.quantizer = eq_table_find(&eq_quantizers, method);
    double start_ms = cpu_ms();
    compile(&preset.target, 1, &compiled);
    *time_ms = cpu_ms() - start_ms;

    eq_cascade ideal;
    eq_cascade built;
    eq_design_cascade(&compiled.design, 0, &ideal);
    eq_image_cascade(&compiled.image, 0, &built);
    return fabs(eq_worst_deviation(&ideal, &built, preset.target.rate_hz, (eq_range){0, 20000}, 0)
                    .error_db);
}

static void measure_search(void)
{
    double rounded_db = 0, searched_db = 0, total_ms = 0, worst_ms = 0;
    eq_preset_init(&preset);
    preset.target.arith = eq_table_find(&eq_ariths, "fixed");
    for (int i = 1; i <= BASS_BAND_COUNT; i++) {
        double time_ms;
        set_bass_band(i);
        rounded_db += quantize("round", &time_ms);
        searched_db += quantize("search", &time_ms);
        total_ms += time_ms;
        worst_ms = fmax(worst_ms, time_ms);
    }
    printf("host.search.band\t%.3g\tms\n", total_ms / BASS_BAND_COUNT);
    printf("host.search.band.worst\t%.3g\tms\n", worst_ms);
    printf("host.search.error.round\t%.3g\tdB\n", rounded_db / BASS_BAND_COUNT);
    printf("host.search.error.search\t%.3g\tdB\n", searched_db / BASS_BAND_COUNT);
}

int main(void)
{
    measure_edit("spdp", false);
    measure_edit("spdp", true);
    measure_edit("cmsis-q15", false);
    measure_edit("fixed", false);
    measure_search();
    return 0;
}
