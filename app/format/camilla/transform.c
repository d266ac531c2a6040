#include "app/format/camilla/transform.h"

#include <math.h>

#include "engine/filter/analog.h"

/* A move that changes the response by less than about 0.0005 dB is not worth the digits. */
static void move_transform(eq_band *band, double from_hz, double to_hz)
{
    double shift = fabs(from_hz / band->freq_hz - 1) * fmax(1, band->width) +
                   fabs(to_hz / band->target_freq_hz - 1) * fmax(1, band->target_q);
    if (shift > 2.5e-5) {
        band->freq_hz = from_hz;
        band->target_freq_hz = to_hz;
    }
}

void eq_camilla_import_transform(eq_band *band, double rate_hz)
{
    double middle_hz = (band->freq_hz + band->target_freq_hz) / 2;
    double per_hz = eq_prewarp(middle_hz, rate_hz) / middle_hz;
    if (eq_band_fits_rate(band, rate_hz))
        move_transform(band, eq_prewarped_to_hz(band->freq_hz * per_hz, rate_hz),
                       eq_prewarped_to_hz(band->target_freq_hz * per_hz, rate_hz));
}

void eq_camilla_export_transform(eq_band *band, double rate_hz)
{
    double from = eq_prewarp(band->freq_hz, rate_hz);
    double to = eq_prewarp(band->target_freq_hz, rate_hz);
    double middle = (from + to) / 2;
    double hz_per = eq_prewarped_to_hz(middle, rate_hz) / middle;
    move_transform(band, from * hz_per, to * hz_per);
}
