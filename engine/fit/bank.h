/* The bands of a fit while it is under way, and their response in closed form.
 *
 * With u = (tan(w/2) / tan(w0/2))^2 and A = 10^(gain/40), a cookbook peak or shelf has the power
 * A^level P(A) / P(1/A), where P(A) = (A^centre - u)^2 + u A^damping / Q^2. */
#ifndef ENGINE_FIT_BANK_H
#define ENGINE_FIT_BANK_H

#include "engine/band/band.h"

typedef struct {
    const char *type;              /* its name in eq_band_types */
    double level, centre, damping; /* the exponents above */
    eq_range q;
} eq_fit_shape;

extern const eq_fit_shape eq_fit_peak, eq_fit_lowshelf, eq_fit_highshelf;

typedef enum {
    EQ_FIT_FREQ,
    EQ_FIT_GAIN,
    EQ_FIT_Q,
    EQ_FIT_SETTINGS
} eq_fit_setting;

enum {
    EQ_MAX_FIT_UNKNOWNS = EQ_FIT_SETTINGS * EQ_MAX_CHANNEL_BANDS
};

typedef struct {
    const eq_fit_shape *shape;
    double settings[EQ_FIT_SETTINGS]; /* Hz, dB and Q */
    double floor_hz;                  /* its own lowest frequency, or 0 */
} eq_fit_band;

typedef struct {
    size_t count;
    eq_fit_band bands[EQ_MAX_CHANNEL_BANDS];
} eq_bank;

void eq_bank_remove(eq_bank *bank, size_t index);
void eq_bank_sort(eq_bank *bank);

/* tan(w/2)^2, the form in which the functions below take a frequency. */
double eq_warped_square(double freq_hz, double rate_hz);

/* The response at `count` frequencies. */
void eq_bands_db(const eq_fit_band *bands, size_t band_count, double rate_hz, const double *squares,
                 size_t count, double *curve_db);

/* The derivatives of one band's response by the logarithm of its frequency, by its gain, and by the
 * logarithm of its Q. Those for frequency i start at slopes[i * stride]. */
void eq_band_slopes(const eq_fit_band *band, double rate_hz, const double *squares, size_t count,
                    double *slopes, size_t stride);

eq_band eq_band_of_fit(const eq_fit_band *band, uint8_t channel_mask);

#endif
