#include "engine/compile/loudness.h"

#include <math.h>

/* ISO 226's parameters at one frequency. */
typedef struct {
    double exponent;     /* af */
    double transfer_db;  /* Lu */
    double threshold_db; /* Tf */
} contour_point;

static const contour_point at_50_hz = {0.432, -15.9, 44.0};
static const contour_point at_10_khz = {0.271, -10.7, 13.9};

/* The standard has no contours under this, so the shelves grow no further. */
static const double min_phon = 20;

/* The sound pressure level that is heard as `phon`. */
static double pressure_db(const contour_point *point, double phon)
{
    const double threshold = 0.4 * pow(10, (point->threshold_db + point->transfer_db) / 10 - 9);
    const double sum = 4.47e-3 * (pow(10, 0.025 * phon) - 1.15) + pow(threshold, point->exponent);
    return 10 / point->exponent * log10(sum) - point->transfer_db + 94;
}

static double boost_db(const contour_point *point, double phon, double volume_db)
{
    const double change_db = fmax(volume_db, min_phon - phon);
    return fmax(pressure_db(point, phon + change_db) - pressure_db(point, phon) - change_db, 0);
}

static eq_band shelf(const char *type, double freq_hz, double q, double gain_db)
{
    eq_band band = eq_band_of_type(type);
    band.freq_hz = freq_hz;
    band.width = q;
    band.gain_db = gain_db;
    return band;
}

/* The contours keep their shape in the bass as they spread, so one shelf fits them at any volume:
 * this one has 1/1.15 of its gain at 50 Hz, and meets them at 100 Hz too. The high shelf has half
 * of its gain at its own frequency. */
void eq_loudness_shelves(double phon, double volume_db, eq_band shelves[EQ_M4_LOUDNESS_SECTIONS])
{
    shelves[0] = shelf("lowshelf", 135, 0.5, 1.15 * boost_db(&at_50_hz, phon, volume_db));
    shelves[1] = shelf("highshelf", 10000, M_SQRT1_2, 2 * boost_db(&at_10_khz, phon, volume_db));
}
