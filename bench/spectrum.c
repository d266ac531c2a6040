/* The share of a core that the workbench's two analysers take, fed and read at every frame. */
#include <stdio.h>
#include <time.h>

#include "app/audio/generator/noise.h"
#include "app/audio/spectrum/spectrum.h"

enum {
    RATE_HZ = 48000,
    FRAME_RATE_HZ = 25,
    COLUMNS = 400,
    SECONDS = 60,
};

int main(void)
{
    static float noise[RATE_HZ];
    for (size_t i = 0; i < RATE_HZ; i++)
        noise[i] = (float)eq_white_noise(i);

    eq_error error;
    eq_spectrum *spectra[] = {eq_spectrum_new(RATE_HZ, &error), eq_spectrum_new(RATE_HZ, &error)};
    if (!spectra[0] || !spectra[1]) {
        fprintf(stderr, "bench-spectrum: %s\n", error.text);
        return 2;
    }
    const size_t block = RATE_HZ / FRAME_RATE_HZ;
    double levels_db[COLUMNS];
    clock_t start = clock();
    for (size_t frame = 0; frame < (size_t)SECONDS * FRAME_RATE_HZ; frame++) {
        for (size_t i = 0; i < EQ_COUNT(spectra); i++) {
            eq_spectrum_feed(spectra[i], noise + frame % FRAME_RATE_HZ * block, block);
            eq_spectrum_read(spectra[i], (eq_range){20, 20000}, COLUMNS, levels_db);
        }
    }
    double used_s = (double)(clock() - start) / CLOCKS_PER_SEC;
    printf("host.spectrum.load\t%.2f\t%%\n", 100 * used_s / SECONDS);
    eq_spectrum_free(spectra[0]);
    eq_spectrum_free(spectra[1]);
    return 0;
}
