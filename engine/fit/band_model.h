/* The model of a band fit: peaks and shelves, with their magnitude response and its derivatives in
 * closed form.
 *
 * With u = (tan(w/2) / tan(w0/2))^2 and A = 10^(gain/40), a cookbook peak or shelf has the power
 * A^level P(A) / P(1/A), where P(A) = (A^centre - u)^2 + u A^damping / Q^2. */
#ifndef ENGINE_FIT_BAND_MODEL_H
#define ENGINE_FIT_BAND_MODEL_H

#include "engine/band/band.h"

typedef struct {
    const char *type;              /* a name in eq_band_types */
    double level, centre, damping; /* the exponents of A in the formula */
    eq_range q;
} eq_fit_shape;

extern const eq_fit_shape eq_fit_peak, eq_fit_lowshelf, eq_fit_highshelf;

typedef enum {
    EQ_FIT_FREQ,
    EQ_FIT_GAIN,
    EQ_FIT_Q,
    EQ_FIT_BAND_PARAMS
} eq_fit_param;

typedef struct {
    const eq_fit_shape *shape;
    double params[EQ_FIT_BAND_PARAMS]; /* Hz, dB and Q */
    double min_hz;                     /* a lower bound on this band's frequency, or 0 */
} eq_fit_band;

typedef struct {
    size_t count;
    eq_fit_band bands[EQ_MAX_CHANNEL_BANDS];
} eq_band_model;

void eq_band_model_remove(eq_band_model *model, size_t index);

/* By rising frequency. */
void eq_band_model_sort(eq_band_model *model);

/* tan(w/2)^2. The model takes frequencies in this form, as the array `tan2`. */
double eq_fit_tan2(double freq_hz, double rate_hz);

/* The response of bands in series, at `count` frequencies. */
void eq_fit_bands_db(const eq_fit_band *bands, size_t band_count, double rate_hz,
                     const double *tan2, size_t count, double *curve_db);

/* The derivatives of a band's response in dB by log frequency, by gain and by log Q. The three for
 * frequency i start at jacobian[i * stride]. */
void eq_fit_band_jacobian(const eq_fit_band *band, double rate_hz, const double *tan2, size_t count,
                          double *jacobian, size_t stride);

eq_band eq_band_of_fit(const eq_fit_band *band, uint8_t channel_mask);

#endif
