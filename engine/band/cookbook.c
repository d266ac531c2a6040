#include "engine/band/cookbook.h"

#include <math.h>

eq_cookbook_terms eq_cookbook_terms_for(double freq_hz, double gain_db, double q, double rate_hz)
{
    double w0 = 2 * M_PI * freq_hz / rate_hz;
    return (eq_cookbook_terms){
        .amplitude = eq_db_to_gain(gain_db / 2),
        .cosine = cos(w0),
        .sine = sin(w0),
        .versine = eq_angle_at(freq_hz, rate_hz).versine,
        .alpha = sin(w0) / (2 * q),
    };
}

double eq_q_from_octaves(double octaves, double freq_hz, double rate_hz)
{
    double w0 = 2 * M_PI * freq_hz / rate_hz;
    return 1 / (2 * sinh(M_LN2 / 2 * octaves * w0 / sin(w0)));
}

/* A + 1/A */
static double amplitude_sum(double gain_db)
{
    return eq_db_to_gain(gain_db / 2) + eq_db_to_gain(-gain_db / 2);
}

double eq_q_from_slope(double slope, double gain_db)
{
    double inverse_square = amplitude_sum(gain_db) * (1 / slope - 1) + 2;
    return inverse_square > 0 ? 1 / sqrt(inverse_square) : (double)NAN;
}

double eq_steepest_slope(double gain_db)
{
    return 1 / (1 - 2 / amplitude_sum(gain_db));
}

static eq_biquad normalised(double b0, double b1, double b2, double a0, double a1, double a2)
{
    return (eq_biquad){b0 / a0, b1 / a0, b2 / a0, a1 / a0, a2 / a0};
}

/* Six of the nine share their poles. */
static eq_biquad over_common_poles(const eq_cookbook_terms *t, double b0, double b1, double b2)
{
    return normalised(b0, b1, b2, 1 + t->alpha, -2 * t->cosine, 1 - t->alpha);
}

eq_biquad eq_cookbook_peak(const eq_cookbook_terms *t)
{
    double above = t->alpha * t->amplitude;
    double below = t->alpha / t->amplitude;
    return normalised(1 + above, -2 * t->cosine, 1 - above, 1 + below, -2 * t->cosine, 1 - below);
}

/* A high shelf is a low shelf mirrored about a quarter of the rate: `side` is 1 or -1. */
static eq_biquad shelf(const eq_cookbook_terms *t, double side)
{
    double a = t->amplitude;
    double cosine = side * t->cosine;
    double skirt = 2 * sqrt(a) * t->alpha;
    double zeros = (a + 1) - (a - 1) * cosine;
    double poles = (a + 1) + (a - 1) * cosine;
    return normalised(a * (zeros + skirt), side * 2 * a * ((a - 1) - (a + 1) * cosine),
                      a * (zeros - skirt), poles + skirt, side * -2 * ((a - 1) + (a + 1) * cosine),
                      poles - skirt);
}

eq_biquad eq_cookbook_lowshelf(const eq_cookbook_terms *t)
{
    return shelf(t, 1);
}

eq_biquad eq_cookbook_highshelf(const eq_cookbook_terms *t)
{
    return shelf(t, -1);
}

eq_biquad eq_cookbook_lowpass(const eq_cookbook_terms *t)
{
    return over_common_poles(t, t->versine / 2, t->versine, t->versine / 2);
}

eq_biquad eq_cookbook_highpass(const eq_cookbook_terms *t)
{
    double sum = 1 + t->cosine;
    return over_common_poles(t, sum / 2, -sum, sum / 2);
}

eq_biquad eq_cookbook_bandpass(const eq_cookbook_terms *t)
{
    return over_common_poles(t, t->alpha, 0, -t->alpha);
}

eq_biquad eq_cookbook_bandpass_skirt(const eq_cookbook_terms *t)
{
    return over_common_poles(t, t->sine / 2, 0, -t->sine / 2);
}

eq_biquad eq_cookbook_notch(const eq_cookbook_terms *t)
{
    return over_common_poles(t, 1, -2 * t->cosine, 1);
}

eq_biquad eq_cookbook_allpass(const eq_cookbook_terms *t)
{
    return over_common_poles(t, 1 - t->alpha, -2 * t->cosine, 1 + t->alpha);
}
