/* Times the engine's part of an edit with 64 bands: both compiles, and the response curves. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "engine/compile/compile.h"
#include "engine/filter/deviation.h"
#include "engine/filter/response.h"

enum {
    BAND_COUNT = 64,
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

static void compile_both(void)
{
    eq_error error;
    eq_target ideal = eq_target_ideal(&preset.target);
    if (!eq_compile(&preset, &preset.target, 2, &compiled, &error) ||
        !eq_compile(&preset, &ideal, 2, &reference, &error)) {
        fprintf(stderr, "bench-many-bands: %s\n", error.text);
        exit(2);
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

static void measure(const char *arith, bool is_split)
{
    double compile_ms = 0, curves_ms = 0;
    set_bands(arith, is_split);
    for (int edit = 0; edit < EDIT_COUNT; edit++) {
        preset.bands[edit].gain_db += 0.5;
        double start_ms = cpu_ms();
        compile_both();
        double compiled_ms = cpu_ms();
        trace_curves();
        compile_ms += (compiled_ms - start_ms) / EDIT_COUNT;
        curves_ms += (cpu_ms() - compiled_ms) / EDIT_COUNT;
    }
    const char *suffix = is_split ? ".split" : "";
    printf("host.bands64.compile.%s%s\t%.2f\tms\n", arith, suffix, compile_ms);
    printf("host.bands64.curves.%s%s\t%.2f\tms\n", arith, suffix, curves_ms);
}

int main(void)
{
    measure("spdp", false);
    measure("spdp", true);
    measure("cmsis-q15", false);
    measure("fixed", false);
    return 0;
}
