#include "app/format/programs/camilladsp/biquads.h"

#include <math.h>
#include <string.h>

#include "app/format/text/yaml_tree.h"
#include "engine/band/recover.h"
#include "engine/filter/analog.h"

static bool add_band(eq_camilla_bands *bands, const eq_band *band, const eq_yaml *node,
                     eq_error *error)
{
    if (!eq_band_check(band, error))
        return eq_fail_at(error, "%u", node->line);
    if (bands->count == EQ_COUNT(bands->bands))
        return eq_yaml_fail(error, node->line, "too many bands; a channel takes up to %d",
                            EQ_MAX_CHANNEL_BANDS);
    bands->bands[bands->count++] = *band;
    return true;
}

static bool read_hz(const eq_yaml *parameters, const char *key, double *hz, eq_error *error)
{
    return eq_yaml_number(eq_yaml_get(parameters, key), EQ_UNIT_HZ, EQ_FREQ_RANGE_HZ, hz, error);
}

static bool read_db(const eq_yaml *parameters, const char *key, double *db, eq_error *error)
{
    return eq_yaml_number(eq_yaml_get(parameters, key), EQ_UNIT_DB, EQ_GAIN_RANGE_DB, db, error);
}

static bool read_q(const eq_yaml *parameters, const char *key, double *q, eq_error *error)
{
    return eq_yaml_number(eq_yaml_get(parameters, key), EQ_UNIT_NONE, eq_width_range(EQ_WIDTH_Q), q,
                          error);
}

static bool read_width(const eq_camilla_biquad *kind, const eq_yaml *parameters, eq_band *band,
                       eq_error *error)
{
    const eq_yaml *octaves = eq_yaml_get(parameters, "bandwidth");
    const eq_yaml *slope = eq_yaml_get(parameters, "slope");
    if ((eq_yaml_get(parameters, "q") != NULL) + (octaves != NULL) + (slope != NULL) != 1)
        return eq_yaml_fail(error, parameters->line, "a %s takes exactly one of: %s", kind->id.name,
                            kind->optional);

    band->width_unit = slope ? EQ_WIDTH_SLOPE : octaves ? EQ_WIDTH_OCTAVES : EQ_WIDTH_Q;
    bool is_read = read_q(parameters, "q", &band->width, error) &&
                   eq_yaml_number(octaves, EQ_UNIT_OCTAVES, eq_width_range(EQ_WIDTH_OCTAVES),
                                  &band->width, error) &&
                   eq_yaml_number(slope, EQ_UNIT_DB, (eq_range){0.12, 24}, &band->width, error);
    if (slope) /* so that 8.4 dB an octave is 0.7 */
        band->width = round(band->width / 12 * 1e12) / 1e12;
    return is_read;
}

static bool read_simple(const eq_camilla_biquad *kind, const eq_yaml *parameters,
                        eq_camilla_bands *bands, eq_error *error)
{
    eq_band band = eq_band_of_type(kind->band_type);
    band.order = kind->order;
    return read_hz(parameters, "freq", &band.freq_hz, error) &&
           read_db(parameters, "gain", &band.gain_db, error) &&
           (kind->order == 1 || read_width(kind, parameters, &band, error)) &&
           add_band(bands, &band, parameters, error);
}

static bool read_free(const eq_camilla_biquad *kind, const eq_yaml *parameters,
                      eq_camilla_bands *bands, eq_error *error)
{
    static const char *const keys[] = {"b0", "b1", "b2", "a1", "a2"};
    (void)kind;
    eq_biquad raw = {0};
    double *values[] = {&raw.b0, &raw.b1, &raw.b2, &raw.a1, &raw.a2};
    double precision = 0;
    for (size_t i = 0; i < EQ_COUNT(keys); i++) {
        const eq_yaml *node = eq_yaml_get(parameters, keys[i]);
        if (!eq_yaml_expect(node, EQ_YAML_SCALAR, error))
            return false;
        if (!eq_parse_coefficient(node->text, values[i], &precision, error))
            return eq_fail_at(error, "%u", node->line);
    }
    eq_band band;
    eq_band level;
    eq_recover_scaled_band(&raw, precision, eq_import_rate(bands->import), &band, &level);
    return ((level.gain_db == 0 && !level.invert) || add_band(bands, &level, parameters, error)) &&
           add_band(bands, &band, parameters, error);
}

static bool read_general_notch(const eq_camilla_biquad *kind, const eq_yaml *parameters,
                               eq_camilla_bands *bands, eq_error *error)
{
    (void)kind;
    uint32_t rate_hz = eq_import_rate(bands->import);
    eq_range range = {1, rate_hz / 2.0 - 1};
    double pole_hz = 0;
    double zero_hz = 0;
    double q = 1;
    bool is_unity_at_dc = false;
    if (!eq_yaml_number(eq_yaml_get(parameters, "freq_p"), EQ_UNIT_HZ, range, &pole_hz, error) ||
        !eq_yaml_number(eq_yaml_get(parameters, "freq_z"), EQ_UNIT_HZ, range, &zero_hz, error) ||
        !read_q(parameters, "q_p", &q, error) ||
        !eq_yaml_switch(eq_yaml_get(parameters, "normalize_at_dc"), &is_unity_at_dc, error))
        return false;

    double pole = eq_prewarp(pole_hz, rate_hz);
    double ratio = pow(eq_prewarp(zero_hz, rate_hz) / pole, 2);
    double gain = is_unity_at_dc ? 1 / ratio : 1;
    eq_band band = eq_band_of_type("raw");
    band.raw = eq_bilinear((eq_analog){gain, 0, gain * ratio, 1, 1 / q, 1}, pole);
    band.raw_rate_hz = rate_hz;
    return add_band(bands, &band, parameters, error);
}

/* Sets a Linkwitz transform's two frequencies, unless that would change its response by less than
 * about 0.0005 dB, which is not worth the extra digits. */
static void move_transform(eq_band *band, double from_hz, double to_hz)
{
    double shift = fabs(from_hz / band->freq_hz - 1) * fmax(1, band->width) +
                   fabs(to_hz / band->target_freq_hz - 1) * fmax(1, band->target_q);
    if (shift > 2.5e-5) {
        band->freq_hz = from_hz;
        band->target_freq_hz = to_hz;
    }
}

static void import_transform(eq_band *band, double rate_hz)
{
    double middle_hz = (band->freq_hz + band->target_freq_hz) / 2;
    double omega_per_hz = eq_prewarp(middle_hz, rate_hz) / middle_hz;
    if (eq_band_fits_rate(band, rate_hz))
        move_transform(band, eq_prewarped_to_hz(band->freq_hz * omega_per_hz, rate_hz),
                       eq_prewarped_to_hz(band->target_freq_hz * omega_per_hz, rate_hz));
}

void eq_camilla_export_transform(eq_band *band, double rate_hz)
{
    double from = eq_prewarp(band->freq_hz, rate_hz);
    double to = eq_prewarp(band->target_freq_hz, rate_hz);
    double middle = (from + to) / 2;
    double hz_per_omega = eq_prewarped_to_hz(middle, rate_hz) / middle;
    move_transform(band, from * hz_per_omega, to * hz_per_omega);
}

static bool read_transform(const eq_camilla_biquad *kind, const eq_yaml *parameters,
                           eq_camilla_bands *bands, eq_error *error)
{
    eq_band band = eq_band_of_type(kind->band_type);
    if (!read_hz(parameters, "freq_act", &band.freq_hz, error) ||
        !read_q(parameters, "q_act", &band.width, error) ||
        !read_hz(parameters, "freq_target", &band.target_freq_hz, error) ||
        !read_q(parameters, "q_target", &band.target_q, error))
        return false;
    import_transform(&band, bands->import->preset->target.rate_hz);
    return add_band(bands, &band, parameters, error);
}

/* For an order higher than one band holds, each pair of poles becomes a band. */
static bool add_butterworth(eq_band band, unsigned order, const eq_yaml *node,
                            eq_camilla_bands *bands, eq_error *error)
{
    for (unsigned k = (order + 1) / 2; k-- > 0;) {
        band.order = 2 * k + 1 == order ? 1 : 2;
        band.width = 1 / (2 * sin(M_PI * (2 * k + 1) / (2 * order)));
        if (!add_band(bands, &band, node, error))
            return false;
    }
    return true;
}

static bool read_family(const eq_camilla_biquad *kind, const eq_yaml *parameters,
                        eq_camilla_bands *bands, eq_error *error)
{
    const eq_family *family = eq_table_find(&eq_families, kind->family);
    const eq_yaml *node = eq_yaml_get(parameters, "order");
    eq_band band = eq_band_of_type(kind->band_type);
    if (!read_hz(parameters, "freq", &band.freq_hz, error) ||
        !eq_yaml_whole(node, EQ_UNIT_NONE, (eq_range){1, 128}, &band.order, error))
        return false;

    unsigned passes = family->has_even_orders_only ? 2 : 1;
    if (band.order <= EQ_MAX_ORDER || band.order % passes != 0) {
        band.family = family;
        return add_band(bands, &band, node, error);
    }
    for (unsigned i = 0; i < passes; i++)
        if (!add_butterworth(band, band.order / passes, node, bands, error))
            return false;
    return true;
}

static bool read_tilt(const eq_camilla_biquad *kind, const eq_yaml *parameters,
                      eq_camilla_bands *bands, eq_error *error)
{
    (void)kind;
    double tilt_db = 0;
    if (!read_db(parameters, "gain", &tilt_db, error))
        return false;
    eq_band low = eq_band_of_type("lowshelf");
    eq_band high = eq_band_of_type("highshelf");
    low.freq_hz = 110;
    high.freq_hz = 3500;
    low.width = high.width = 0.35;
    low.gain_db = -tilt_db / 2;
    high.gain_db = tilt_db / 2;
    return add_band(bands, &low, parameters, error) && add_band(bands, &high, parameters, error);
}

static bool read_five_points(const eq_camilla_biquad *kind, const eq_yaml *parameters,
                             eq_camilla_bands *bands, eq_error *error)
{
    static const struct {
        const char *type, *freq, *gain, *q;
    } points[] = {
        {"lowshelf", "fls", "gls", "qls"},  {"peak", "fp1", "gp1", "qp1"},
        {"peak", "fp2", "gp2", "qp2"},      {"peak", "fp3", "gp3", "qp3"},
        {"highshelf", "fhs", "ghs", "qhs"},
    };
    (void)kind;
    for (size_t i = 0; i < EQ_COUNT(points); i++) {
        eq_band band = eq_band_of_type(points[i].type);
        if (!read_hz(parameters, points[i].freq, &band.freq_hz, error) ||
            !read_db(parameters, points[i].gain, &band.gain_db, error) ||
            !read_q(parameters, points[i].q, &band.width, error) ||
            !add_band(bands, &band, parameters, error))
            return false;
    }
    return true;
}

/* "[1,5, 2,5]" is four numbers to YAML, and most likely two to its author. */
static bool check_commas(const eq_yaml *list, eq_error *error)
{
    size_t tight = 0;
    size_t spaced = 0;
    for (size_t i = 1; i < list->count; i++) {
        const eq_yaml *before = list->items[i - 1];
        const eq_yaml *item = list->items[i];
        if (before->text && item->line == before->line)
            ++*(item->column == before->column + strlen(before->text) + 1 ? &tight : &spaced);
    }
    return tight == 0 || spaced == 0 ||
           eq_yaml_fail(error, list->line,
                        "some of these commas may be decimal; write the list as [1.5, 2.5]");
}

/* A GraphicEqualizer is peaks that divide its range evenly in octaves. Those at 0 dB are left
 * out. */
static bool read_graphic(const eq_camilla_biquad *kind, const eq_yaml *parameters,
                         eq_camilla_bands *bands, eq_error *error)
{
    (void)kind;
    const eq_yaml *gains = eq_yaml_get(parameters, "gains");
    eq_range hz = {20, 20000};
    if (!read_hz(parameters, "freq_min", &hz.min, error) ||
        !read_hz(parameters, "freq_max", &hz.max, error) ||
        !eq_yaml_expect(gains, EQ_YAML_LIST, error) || !check_commas(gains, error))
        return false;
    if (hz.min >= hz.max)
        return eq_yaml_fail(error, parameters->line, "freq_min must be under freq_max");

    eq_band band = eq_band_of_type("peak");
    band.width_unit = EQ_WIDTH_OCTAVES;
    for (size_t i = 0; i < gains->count; i++) {
        band.width = log2(hz.max / hz.min) / (double)gains->count;
        band.freq_hz = hz.min * exp2(((double)i + 0.5) * band.width);
        if (!eq_yaml_number(gains->items[i], EQ_UNIT_DB, EQ_GAIN_RANGE_DB, &band.gain_db, error) ||
            (fabs(band.gain_db) > 0.001 && !add_band(bands, &band, gains->items[i], error)))
            return false;
    }
    return true;
}

/* clang-format off */
static const eq_camilla_biquad kinds[] = {
    {{"Peaking", ""}, "freq gain", "q bandwidth", read_simple, "peak", NULL, 2},
    {{"Lowshelf", ""}, "freq gain", "q slope", read_simple, "lowshelf", NULL, 2},
    {{"Highshelf", ""}, "freq gain", "q slope", read_simple, "highshelf", NULL, 2},
    {{"Lowpass", ""}, "freq", "q", read_simple, "lowpass", NULL, 2},
    {{"Highpass", ""}, "freq", "q", read_simple, "highpass", NULL, 2},
    {{"Notch", ""}, "freq", "q bandwidth", read_simple, "notch", NULL, 2},
    {{"Bandpass", ""}, "freq", "q bandwidth", read_simple, "bandpass", NULL, 2},
    {{"Allpass", ""}, "freq", "q bandwidth", read_simple, "allpass", NULL, 2},
    {{"LowshelfFO", ""}, "freq gain", "", read_simple, "lowshelf", NULL, 1},
    {{"HighshelfFO", ""}, "freq gain", "", read_simple, "highshelf", NULL, 1},
    {{"LowpassFO", ""}, "freq", "", read_simple, "lowpass", NULL, 1},
    {{"HighpassFO", ""}, "freq", "", read_simple, "highpass", NULL, 1},
    {{"AllpassFO", ""}, "freq", "", read_simple, "allpass", NULL, 1},
    {{"LinkwitzTransform", ""}, "freq_act q_act freq_target q_target", "", read_transform,
     "linkwitz-transform", NULL, 2},
    {{"Free", ""}, "b0 b1 b2 a1 a2", "", read_free, NULL, NULL, 0},
    {{"GeneralNotch", ""}, "freq_p freq_z q_p", "normalize_at_dc", read_general_notch,
     NULL, NULL, 0},
    {{"ButterworthLowpass", ""}, "freq order", "", read_family, "lowpass", "butterworth", 0},
    {{"ButterworthHighpass", ""}, "freq order", "", read_family, "highpass", "butterworth", 0},
    {{"LinkwitzRileyLowpass", ""}, "freq order", "", read_family, "lowpass", "linkwitz-riley", 0},
    {{"LinkwitzRileyHighpass", ""}, "freq order", "", read_family, "highpass", "linkwitz-riley", 0},
    {{"Tilt", ""}, "gain", "", read_tilt, NULL, NULL, 0},
    {{"FivePointPeq", ""}, "fls gls qls fp1 gp1 qp1 fp2 gp2 qp2 fp3 gp3 qp3 fhs ghs qhs", "",
     read_five_points, NULL, NULL, 0},
    {{"GraphicEqualizer", ""}, "gains", "freq_min freq_max", read_graphic, NULL, NULL, 0},
};
/* clang-format on */

const eq_table eq_camilla_biquads = EQ_TABLE("biquad type", kinds);

bool eq_camilla_read_biquad(const eq_yaml *parameters, eq_camilla_bands *bands, eq_error *error)
{
    const eq_camilla_biquad *kind =
        eq_yaml_choice(parameters, "type", &eq_camilla_biquads, NULL, error);
    return kind && eq_yaml_check_keys(parameters, kind->required, kind->optional, error) &&
           kind->read(kind, parameters, bands, error);
}
