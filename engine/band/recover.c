/* A section's analogue form has one pair of poles and three gains over them: low, band and high.
 * For each type of filter, the settings are estimated from those, and the band is then designed
 * anew to see whether it matches. */
#include "engine/band/recover.h"

#include <float.h>
#include <limits.h>
#include <math.h>

typedef enum {
    ONE, /* exactly 1 */
    LOW,
    BAND,
    HIGH,
    ENDS, /* low and high, where they are equal */
    GAIN_COUNT,
} gain_index;

typedef struct {
    const char *type;
    unsigned order;
    gain_index unity, boost; /* where the filter has 0 dB, and where it has its own gain */
    double omega_power;      /* its frequency is that of the poles times gain^omega_power */
    double q_power;          /* its Q is that of the poles times gain^q_power */
} filter_form;

static const filter_form forms[] = {
    {"gain", 0, ONE, LOW, 0, 0},         {"peak", 2, ENDS, BAND, 0, -0.5},
    {"lowshelf", 2, HIGH, LOW, 0.25, 0}, {"highshelf", 2, LOW, HIGH, -0.25, 0},
    {"lowpass", 2, LOW, LOW, 0, 0},      {"highpass", 2, HIGH, HIGH, 0, 0},
    {"bandpass", 2, BAND, BAND, 0, 0},   {"bandpass-skirt", 2, ONE, ONE, 0, 0},
    {"notch", 2, ENDS, ENDS, 0, 0},      {"allpass", 2, ENDS, ENDS, 0, 0},
    {"lowshelf", 1, HIGH, LOW, 0.5, 0},  {"highshelf", 1, LOW, HIGH, -0.5, 0},
    {"lowpass", 1, LOW, LOW, 0, 0},      {"highpass", 1, HIGH, HIGH, 0, 0},
    {"allpass", 1, LOW, LOW, 0, 0},
};

enum {
    FREQ,
    GAIN,
    LEVEL,
    Q,
    SETTING_COUNT
};

typedef struct {
    eq_band band;
    double settings[SETTING_COUNT];
    bool is_inverted; /* of the level */
} guess;

typedef struct {
    const eq_biquad *raw;
    double rate_hz;
    double tolerance; /* of a coefficient */
} recovery_target;

static eq_band band_of(const guess *g)
{
    eq_band band = g->band;
    band.freq_hz = eq_band_uses(&band, EQ_USES_FREQ) ? g->settings[FREQ] : band.freq_hz;
    band.width = eq_band_uses(&band, EQ_USES_WIDTH) ? g->settings[Q] : band.width;
    band.gain_db = g->settings[GAIN];
    return band;
}

static eq_phasor product(eq_phasor a, eq_phasor b)
{
    return (eq_phasor){a.real * b.real - a.imaginary * b.imaginary,
                       a.real * b.imaginary + a.imaginary * b.real};
}

/* Compares the two fractions over their common denominator, phase included. */
static bool agree_at(const eq_biquad *x, const eq_biquad *y, double omega)
{
    const double max_error = 1e-4;
    const double min_gain = 1e-4;
    eq_angle angle = eq_angle_at(atan(omega), M_PI);
    eq_phasor x_poles = eq_quadratic_at(1, x->a1, x->a2, angle);
    eq_phasor y_poles = eq_quadratic_at(1, y->a1, y->a2, angle);
    eq_phasor left = product(eq_quadratic_at(x->b0, x->b1, x->b2, angle), y_poles);
    eq_phasor right = product(eq_quadratic_at(y->b0, y->b1, y->b2, angle), x_poles);
    eq_phasor common = product(x_poles, y_poles);
    return hypot(left.real - right.real, left.imaginary - right.imaginary) <=
           max_error * fmax(hypot(left.real, left.imaginary),
                            min_gain * hypot(common.real, common.imaginary));
}

/* Compares at distances that shrink towards the resonance, so that no peak is too narrow to see. */
static bool agree_around(const eq_biquad *x, const eq_biquad *y, double omega)
{
    for (int step = -8; step <= 64 && !isnan(omega); step++) {
        double factor = exp(exp2(-step / 2.0));
        if (!agree_at(x, y, omega * factor) || !agree_at(x, y, omega / factor))
            return false;
    }
    return true;
}

static bool matches(const guess *g, const recovery_target *target)
{
    eq_band band = band_of(g);
    eq_band_sections sections;
    eq_error error;
    if (!eq_band_to_sections(&band, target->rate_hz, &sections, &error))
        return false;

    const eq_biquad *raw = target->raw;
    double level = (g->is_inverted ? -1 : 1) * eq_db_to_gain(g->settings[LEVEL]) * sections.gain;
    eq_biquad designed =
        eq_biquad_scaled(sections.count ? sections.biquads : &(eq_biquad){.b0 = 1}, level);
    double errors[] = {designed.b0 - raw->b0, designed.b1 - raw->b1, designed.b2 - raw->b2,
                       designed.a1 - raw->a1, designed.a2 - raw->a2};
    for (size_t i = 0; i < EQ_COUNT(errors); i++)
        if (!(fabs(errors[i]) <= target->tolerance))
            return false;
    return agree_around(raw, &designed, 1) &&
           agree_around(raw, &designed, eq_poles_of(raw).omega) &&
           agree_around(raw, &designed, eq_zeros_of(raw).omega);
}

/* A gain with a small denominator has lost digits, so a shelf takes it from the other two. */
static void read_gains(const eq_biquad *raw, const eq_band *band, double *gains)
{
    eq_analog s = eq_analog_of(raw);
    gains[ONE] = 1;
    gains[LOW] = s.n0 / s.d0;
    gains[BAND] = s.n1 / s.d1;
    gains[HIGH] = eq_biquad_is_first_order(raw) ? gains[BAND] : s.n2 / s.d2;
    gains[ENDS] = gains[s.d0 > s.d2 ? LOW : HIGH];
    if (band->type->shape == EQ_SHAPE_SHELF && band->order == 2 && s.d1 > fmin(s.d0, s.d2))
        gains[s.d0 > s.d2 ? HIGH : LOW] = gains[BAND] * gains[BAND] / gains[ENDS];
}

static guess estimate(const filter_form *form, const recovery_target *target, bool is_scaled)
{
    guess g = {.band = eq_band_of_type(form->type)};
    g.band.order = form->order == 1 ? 1 : 2;
    double gains[GAIN_COUNT];
    read_gains(target->raw, &g.band, gains);

    double level = is_scaled ? gains[form->unity] : 1;
    double gain = eq_band_uses(&g.band, EQ_USES_GAIN) ? gains[form->boost] / level : 1;
    eq_resonance poles = eq_poles_of(target->raw);
    g.is_inverted = level < 0;
    g.band.invert = gain < 0 && eq_band_uses(&g.band, EQ_USES_INVERT);
    g.settings[FREQ] =
        eq_prewarped_to_hz(poles.omega * pow(gain, form->omega_power), target->rate_hz);
    g.settings[GAIN] = eq_gain_to_db(gain);
    g.settings[LEVEL] = eq_gain_to_db(level);
    g.settings[Q] = poles.q * pow(gain, form->q_power);
    return g;
}

/* Rounds to `digits` significant digits, where the zeros that follow a decimal point count too. */
static double rounded(double value, int digits)
{
    double decimals = digits - 1 - fmax(floor(log10(fabs(value))), 0);
    double scale = pow(10, fabs(decimals));
    return 0 + (decimals < 0 ? round(value / scale) * scale : round(value * scale) / scale);
}

/* Rounds one setting as far as the band still matches, and returns its number of digits. */
static int shorten(guess *g, size_t setting, const recovery_target *target)
{
    guess shorter = *g;
    for (int digits = 1; digits <= DBL_DIG; digits++) {
        shorter.settings[setting] = rounded(g->settings[setting], digits);
        if (shorter.settings[setting] == g->settings[setting] || matches(&shorter, target)) {
            *g = shorter;
            return digits;
        }
    }
    return DBL_DIG + 1;
}

/* The estimates' errors offset each other, so all are rounded together before each is rounded
 * alone. Returns the total number of digits, or INT_MAX if no rounding matches. */
static int round_settings(guess *g, const recovery_target *target)
{
    const guess exact = *g;
    bool is_found = false;
    for (int digits = 1; digits <= DBL_DIG + 1 && !is_found; digits++) {
        for (size_t i = 0; i < SETTING_COUNT; i++)
            g->settings[i] =
                digits <= DBL_DIG ? rounded(exact.settings[i], digits) : exact.settings[i];
        guess butterworth = *g;
        butterworth.settings[Q] = M_SQRT1_2;
        is_found = matches(g, target);
        if (!is_found && matches(&butterworth, target)) {
            *g = butterworth;
            is_found = true;
        }
    }
    int total = 0;
    for (size_t i = 0; i < SETTING_COUNT && is_found; i++)
        total += i == Q && g->settings[Q] == M_SQRT1_2 ? 1 : shorten(g, i, target);
    return is_found ? total : INT_MAX;
}

static bool find_simplest(const recovery_target *target, bool is_scaled, guess *best)
{
    const eq_biquad *raw = target->raw;
    unsigned order = !eq_biquad_is_first_order(raw) ? 2 : raw->b1 != 0 || raw->a1 != 0;
    int min_digits = INT_MAX;
    for (size_t i = 0; i < EQ_COUNT(forms); i++) {
        if (forms[i].order != order)
            continue;
        guess g = estimate(&forms[i], target, is_scaled);
        int digits = round_settings(&g, target);
        if (digits < min_digits && eq_range_contains(EQ_GAIN_RANGE_DB, g.settings[LEVEL])) {
            min_digits = digits;
            *best = g;
        }
    }
    return min_digits < INT_MAX;
}

/* Round settings reproduce the printed digits exactly, which the strict pass finds. Other settings
 * are known only through those digits, so the loose pass allows a few times the error. */
static bool recover(const eq_biquad *raw, double precision, uint32_t rate_hz, bool is_scaled,
                    guess *found)
{
    double size = fmax(1, eq_biquad_max_b(raw));
    double noise = 16 * DBL_EPSILON * size; /* of designing in doubles, there and here */
    recovery_target strict = {raw, rate_hz, precision + noise};
    recovery_target loose = {raw, rate_hz, 8 * (precision * size + noise)};
    if (eq_biquad_is_stable(raw) &&
        (find_simplest(&strict, is_scaled, found) || find_simplest(&loose, is_scaled, found)))
        return true;

    *found = (guess){.band = eq_band_of_type("raw")};
    found->band.raw = *raw;
    found->band.raw_rate_hz = rate_hz;
    return false;
}

bool eq_recover_band(const eq_biquad *raw, double precision, uint32_t rate_hz, eq_band *band)
{
    guess found;
    bool is_found = recover(raw, precision, rate_hz, false, &found);
    *band = band_of(&found);
    return is_found;
}

bool eq_recover_scaled_band(const eq_biquad *raw, double precision, uint32_t rate_hz, eq_band *band,
                            eq_band *level)
{
    guess found;
    bool is_found = recover(raw, precision, rate_hz, false, &found) ||
                    recover(raw, precision, rate_hz, true, &found);
    *band = band_of(&found);
    *level = eq_band_of_type("gain");
    level->gain_db = found.settings[LEVEL];
    level->invert = found.is_inverted;
    return is_found;
}
