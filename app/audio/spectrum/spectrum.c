/* Two transforms share the octaves, and give every band the same shape.
 *
 * In the top octaves a band is wider than a bin, so its power is a weighted sum over one FFT's
 * bins. The octaves below use a constant-Q transform (CQT) on a cascade of decimators. There each
 * band has the shortest window that gives its width. So the bass is as quick as its resolution
 * allows, and even a drum hit shows no step from one octave to the next. */
#include "app/audio/spectrum/spectrum.h"

#include <kiss_fftr.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

enum {
    OCTAVE_BANDS = 32, /* bands overlap: four to a bandwidth */
    DOT_LANES = 16,
};

/* A band's noise bandwidth over its centre frequency: an eighth of an octave. */
#define BAND_WIDTH (M_LN2 / 8)

/* The noise bandwidth of the Kaiser window, in bins. */
#define WINDOW_WIDTH_BINS 2.161

/* A band's centre, in cycles a sample. Band 0 lies at half the rate, and the others count down from
 * it. */
static double band_centre(size_t band)
{
    return exp2(-1 - (double)band / OCTAVE_BANDS);
}

static const double KAISER_BETA = 14;

static double bessel_i0(double x)
{
    double sum = 1, term = 1;
    for (int k = 1; term > 1e-12 * sum; k++) {
        term *= x * x / (4 * k * k);
        sum += term;
    }
    return sum;
}

/* A Kaiser window from -1 to 1, and zero outside. Its side lobes are 106 dB down. */
static double kaiser_window(double x)
{
    return fabs(x) < 1 ? bessel_i0(KAISER_BETA * sqrt(1 - x * x)) / bessel_i0(KAISER_BETA) : 0;
}

typedef float quad __attribute__((vector_size(4 * sizeof(float))));

static quad load(const float *values)
{
    quad loaded;
    memcpy(&loaded, values, sizeof loaded);
    return loaded;
}

static size_t round_up_to_lanes(size_t count)
{
    return (count + DOT_LANES - 1) / DOT_LANES * DOT_LANES;
}

/* `count` is a multiple of DOT_LANES. */
static float dot_product(const float *a, const float *b, size_t count)
{
    quad sums[DOT_LANES / 4] = {0};
    for (size_t i = 0; i < count; i += DOT_LANES)
        for (size_t k = 0; k < DOT_LANES / 4; k++)
            sums[k] += load(a + i + 4 * k) * load(b + i + 4 * k);
    quad sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    return (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

/* ---- Top octaves: bands from an FFT ------------------------------------------------------ */

enum {
    FFT_LOWEST_BIN = 32 /* any lower, and the window alone is nearly as wide as a band */
};

/* Weights follow (1 - x^2)^12, which is close to the power in the window's main lobe. The area
 * under this bell is 0.4963 of its half-width. */
static const double BELL_POWER = 12, BELL_AREA = 0.4963;

/* Far under the floor; adding it keeps the weighted powers from being subnormal, which is slow. */
static const float MIN_BIN_POWER = 1e-25F;

typedef struct {
    size_t first_bin, count;
    float *weights;
} fft_band;

typedef struct {
    size_t frame_size, band_count;
    kiss_fftr_cfg fft;
    float *window, *windowed;
    kiss_fft_cpx *bins;
    float *bin_powers; /* then zeros, for the bands that reach past half the rate */
    fft_band bands[];
} fft_bands;

/* The window has already spread a sine over some bins. Widths add as squares, so the bell supplies
 * only the rest, and every band comes out equally wide. */
static bool shape_band(fft_band *self, double centre_bin)
{
    double width_bins = BAND_WIDTH * centre_bin;
    double half_width_bins = sqrt(pow(width_bins, 2) - pow(WINDOW_WIDTH_BINS, 2)) / BELL_AREA;
    self->first_bin = (size_t)ceil(centre_bin - half_width_bins);
    self->count = round_up_to_lanes((size_t)(2 * half_width_bins) + 1);
    self->weights = calloc(self->count, sizeof *self->weights);
    if (!self->weights)
        return false;

    for (size_t i = 0; i < self->count; i++) {
        double x = ((double)(self->first_bin + i) - centre_bin) / half_width_bins;
        double bell = fabs(x) < 0.96 ? pow(1 - x * x, BELL_POWER) : 0;
        self->weights[i] = (float)(bell * width_bins / (BELL_AREA * half_width_bins));
    }
    return true;
}

/* The window is scaled so that the powers of a full-scale sine's bins add up to 1. */
static void shape_window(float *window, size_t size)
{
    double energy = 0;
    for (size_t i = 0; i < size; i++) {
        window[i] = (float)kaiser_window((double)(2 * i + 1) / (double)size - 1);
        energy += window[i] * window[i];
    }
    for (size_t i = 0; i < size; i++)
        window[i] *= (float)(2 / sqrt((double)size * energy));
}

static void fft_bands_free(fft_bands *self)
{
    if (!self)
        return;
    for (size_t i = 0; i < self->band_count; i++)
        free(self->bands[i].weights);
    kiss_fftr_free(self->fft);
    free(self->window);
    free(self->windowed);
    free(self->bins);
    free(self->bin_powers);
    free(self);
}

/* For frames of 2 * FFT_LOWEST_BIN << octave_count samples. NULL when memory runs out. */
static fft_bands *fft_bands_new(size_t octave_count)
{
    size_t size = (size_t)2 * FFT_LOWEST_BIN << octave_count;
    size_t band_count = octave_count * OCTAVE_BANDS;
    fft_bands *self = calloc(1, sizeof *self + band_count * sizeof(fft_band));
    if (!self)
        return NULL;
    self->frame_size = size;
    self->band_count = band_count;
    self->fft = kiss_fftr_alloc((int)size, 0, NULL, NULL);
    self->window = calloc(size, sizeof *self->window);
    self->windowed = calloc(size, sizeof *self->windowed);
    self->bins = calloc(size / 2 + 1, sizeof *self->bins);
    self->bin_powers = calloc(size, sizeof *self->bin_powers);

    bool ok = self->fft && self->window && self->windowed && self->bins && self->bin_powers;
    for (size_t i = 0; ok && i < band_count; i++)
        ok = shape_band(&self->bands[i], band_centre(i) * (double)size);
    if (!ok) {
        fft_bands_free(self);
        return NULL;
    }
    shape_window(self->window, size);
    return self;
}

/* Gives the power of each band, the highest first. */
static void fft_bands_measure(fft_bands *self, const float *frame, float *powers)
{
    for (size_t i = 0; i < self->frame_size; i++)
        self->windowed[i] = self->window[i] * frame[i];
    kiss_fftr(self->fft, self->windowed, self->bins);
    for (size_t i = 0; i <= self->frame_size / 2; i++) {
        kiss_fft_cpx bin = self->bins[i];
        self->bin_powers[i] = bin.r * bin.r + bin.i * bin.i + MIN_BIN_POWER;
    }
    for (size_t i = 0; i < self->band_count; i++) {
        const fft_band *weighting = &self->bands[i];
        powers[i] = dot_product(weighting->weights, self->bin_powers + weighting->first_bin,
                                weighting->count);
    }
}

/* ---- Lower octaves: constant-Q transform ------------------------------------------------- */

enum {
    /* Octave n + 2 is read from stage n, where it spans 1/16 to 1/8 of the rate. That leaves the
     * decimators a wide transition, so they are short and add little delay. */
    STAGE_OCTAVE = 2,
    HISTORY = 416, /* samples that the longest kernel reaches back */
    DELAY = 13,    /* of a decimator, in its input samples; of the cascade, in its output samples */
    TAP_PAIRS = 7, /* a half-band filter: besides its centre, only odd taps are not zero */
    MAX_STAGES = 18 /* enough for 1 Hz at the highest rate */
};

/* One band's windowed cosine and sine, over a stage's last HISTORY samples. All stages share
 * their kernels. */
typedef struct {
    float cosine[HISTORY], sine[HISTORY];
    size_t first, count; /* the part that is not zero */
} kernel;

/* The signal at one rate. */
typedef struct {
    float *samples; /* the newest last */
    size_t size;
    bool has_odd_total; /* of samples so far; each pair gives the next stage one sample */
} stage;

typedef struct {
    size_t first_stage, stage_count, hop_size;
    float taps[TAP_PAIRS];
    kernel kernels[OCTAVE_BANDS];
    stage stages[MAX_STAGES];
    float storage[];
} cqt;

/* The cascade's delay doubles from one stage to the next. Kernels end earlier as they go down the
 * octave, so that the whole delay grows smoothly instead. */
static void shape_kernel(kernel *self, size_t band)
{
    double centre = band_centre((size_t)STAGE_OCTAVE * OCTAVE_BANDS + band);
    double reach = WINDOW_WIDTH_BINS / (BAND_WIDTH * centre) / 2;
    double middle = HISTORY - reach - DELAY * (exp2((double)band / OCTAVE_BANDS) - 1);
    self->count = round_up_to_lanes(HISTORY - (size_t)(middle - reach));
    self->first = HISTORY - self->count;

    double window[HISTORY], area = 0;
    for (int i = 0; i < HISTORY; i++)
        area += window[i] = kaiser_window((i - middle) / reach);
    for (int i = 0; i < HISTORY; i++) {
        self->cosine[i] = (float)(2 * window[i] / area * cos(2 * M_PI * centre * i));
        self->sine[i] = (float)(2 * window[i] / area * sin(2 * M_PI * centre * i));
    }
}

/* Covers the octaves from `first_octave`, at least 2, to before `end_octave`. Octaves count down
 * from half the rate. The caller frees the result, which is NULL when memory runs out. */
static cqt *cqt_new(size_t first_octave, size_t end_octave, size_t hop_size)
{
    size_t stage_count = end_octave - STAGE_OCTAVE;
    cqt *self = calloc(1, sizeof *self + (stage_count * HISTORY + 2 * hop_size) * sizeof(float));
    if (!self)
        return NULL;
    self->first_stage = first_octave - STAGE_OCTAVE;
    self->stage_count = stage_count;
    self->hop_size = hop_size;

    float *storage = self->storage;
    for (size_t i = 0; i < stage_count; i++) {
        self->stages[i] = (stage){.samples = storage, .size = HISTORY + (hop_size >> i)};
        storage += self->stages[i].size;
    }
    for (int i = 0; i < TAP_PAIRS; i++) {
        double offset = 2 * i + 1;
        self->taps[i] =
            (float)(cos(M_PI * i) / (M_PI * offset) * kaiser_window(offset / (DELAY + 1)));
    }
    for (size_t i = 0; i < OCTAVE_BANDS; i++)
        shape_kernel(&self->kernels[i], i);
    return self;
}

/* Drops the `count` oldest samples, and returns where as many new samples go. */
static float *make_room(stage *self, size_t count)
{
    memmove(self->samples, self->samples + count, (self->size - count) * sizeof(float));
    self->has_odd_total ^= count % 2;
    return self->samples + self->size - count;
}

/* Decimates the `count` newest samples of `from` into `to`, and returns how many it made. A hop
 * is a power of two, so a count is either even or 1. */
static size_t decimate(const float *taps, const stage *from, size_t count, stage *to)
{
    if (from->has_odd_total)
        return 0;
    size_t made = (count + 1) / 2;
    const float *in = from->samples + from->size + 1 - 2 * made - DELAY;
    float *restrict out = make_room(to, made);
    for (size_t i = 0; i < made; i++) {
        const float *centre = in + 2 * i;
        float sum = *centre / 2;
        for (ptrdiff_t k = 0; k < TAP_PAIRS; k++)
            sum += taps[k] * (centre[-2 * k - 1] + centre[2 * k + 1]);
        out[i] = sum;
    }
    return made;
}

static void measure_octave(const kernel *kernels, const stage *self, float *powers)
{
    const float *history = self->samples + self->size - HISTORY;
    for (size_t i = 0; i < OCTAVE_BANDS; i++) {
        size_t first = kernels[i].first, count = kernels[i].count;
        float real = dot_product(kernels[i].cosine + first, history + first, count);
        float imaginary = dot_product(kernels[i].sine + first, history + first, count);
        powers[i] = real * real + imaginary * imaginary;
    }
}

/* Takes the next `hop_size` samples. `powers` is indexed by band, and must keep its values between
 * calls: the lowest octaves do not change at every hop. */
static void cqt_measure(cqt *self, const float *hop, float *powers)
{
    size_t count = self->hop_size;
    memcpy(make_room(&self->stages[0], count), hop, count * sizeof *hop);
    for (size_t i = 0; i < self->stage_count; i++) {
        if (i > 0)
            count = decimate(self->taps, &self->stages[i - 1], count, &self->stages[i]);
        if (count == 0)
            break;
        if (i >= self->first_stage)
            measure_octave(self->kernels, &self->stages[i],
                           powers + (i + STAGE_OCTAVE) * OCTAVE_BANDS);
    }
}

/* ---- The analyser ------------------------------------------------------------------------ */

enum {
    HOPS_PER_FRAME = 4, /* with fewer, a click would read lower between two frames than in one */
    MAX_BANDS = 18 * OCTAVE_BANDS, /* from half the highest rate to under 1 Hz */
};

static const double MIN_FRAME_S = 0.032;
static const double AVERAGE_S = 0.12, AVERAGE_CYCLES = 4;
static const double MIN_POWER = 1e-21; /* under the floor */

/* Between these magnitudes, the square of a sample is a normal float. */
static const float MIN_SAMPLE = 1e-12F, MAX_SAMPLE = 1e12F;

struct eq_spectrum {
    uint32_t rate_hz;
    fft_bands *fft;
    cqt *cqt;
    size_t band_count;
    float powers[MAX_BANDS];  /* at the last hop */
    double shares[MAX_BANDS]; /* the weight of one hop in each average */
    double averages[MAX_BANDS];
    size_t frame_size, hop_size, missing; /* samples that the frame still lacks at its end */
    float frame[];
};

static eq_spectrum *allocate_spectrum(uint32_t rate_hz)
{
    size_t frame_size = (size_t)2 * FFT_LOWEST_BIN, fft_octaves = 0;
    for (; (double)frame_size < MIN_FRAME_S * rate_hz; frame_size *= 2)
        fft_octaves++;
    size_t octave_count = (size_t)ceil(log2(rate_hz / 2.0) + 1.0 / OCTAVE_BANDS);

    eq_spectrum *spectrum = calloc(1, sizeof *spectrum + frame_size * sizeof(float));
    if (!spectrum)
        return NULL;
    spectrum->rate_hz = rate_hz;
    spectrum->frame_size = frame_size;
    spectrum->hop_size = spectrum->missing = frame_size / HOPS_PER_FRAME;
    spectrum->band_count = octave_count * OCTAVE_BANDS;
    for (size_t i = 0; i < spectrum->band_count; i++) {
        double average_size = AVERAGE_S * rate_hz + AVERAGE_CYCLES / band_centre(i);
        spectrum->shares[i] = -expm1(-(double)spectrum->hop_size / average_size);
        spectrum->averages[i] = MIN_POWER;
    }
    spectrum->fft = fft_bands_new(fft_octaves);
    spectrum->cqt = cqt_new(fft_octaves, octave_count, spectrum->hop_size);
    if (spectrum->fft && spectrum->cqt)
        return spectrum;
    eq_spectrum_free(spectrum);
    return NULL;
}

eq_spectrum *eq_spectrum_new(uint32_t rate_hz, eq_error *error)
{
    if (rate_hz < EQ_MIN_RATE_HZ || rate_hz > EQ_MAX_RATE_HZ) {
        eq_error_set(error, "no spectrum at %u Hz; the rate must be from %d to %d Hz", rate_hz,
                     EQ_MIN_RATE_HZ, EQ_MAX_RATE_HZ);
        return NULL;
    }
    eq_spectrum *spectrum = allocate_spectrum(rate_hz);
    if (!spectrum)
        eq_error_set(error, "out of memory");
    return spectrum;
}

void eq_spectrum_free(eq_spectrum *spectrum)
{
    if (!spectrum)
        return;
    fft_bands_free(spectrum->fft);
    free(spectrum->cqt);
    free(spectrum);
}

static void measure_frame(eq_spectrum *self)
{
    size_t kept = self->frame_size - self->hop_size;
    fft_bands_measure(self->fft, self->frame, self->powers);
    cqt_measure(self->cqt, self->frame + kept, self->powers);
    for (size_t i = 0; i < self->band_count; i++)
        self->averages[i] += self->shares[i] * (self->powers[i] + MIN_POWER - self->averages[i]);
    memmove(self->frame, self->frame + self->hop_size, kept * sizeof(float));
    self->missing = self->hop_size;
}

void eq_spectrum_feed(eq_spectrum *spectrum, const float *samples, size_t count)
{
    while (count > 0) {
        size_t taken = count < spectrum->missing ? count : spectrum->missing;
        float *end = spectrum->frame + spectrum->frame_size - spectrum->missing;
        for (size_t i = 0; i < taken; i++) {
            float size = fabsf(samples[i]);
            end[i] = size > MIN_SAMPLE && size < MAX_SAMPLE ? samples[i] : 0;
        }
        samples += taken;
        count -= taken;
        spectrum->missing -= taken;
        if (spectrum->missing == 0)
            measure_frame(spectrum);
    }
}

/* The harmonic mean of the steps either side of a band, which is a slope that never overshoots. */
static double slope_at(const double *level_db)
{
    double before = level_db[0] - level_db[-1], after = level_db[1] - level_db[0];
    return before * after > 0 ? 2 * before * after / (before + after) : 0;
}

/* A monotone cubic through the bands, so that a zoomed curve is smooth. */
static double level_between(const double *bands_db, double band)
{
    const double *level_db = bands_db + (size_t)band;
    double t = band - (double)(size_t)band, step = level_db[1] - level_db[0];
    double bend = (1 - t) * (slope_at(level_db) - step) - t * (slope_at(level_db + 1) - step);
    return level_db[0] + t * (step + (1 - t) * bend);
}

static double highest_level(const double *bands_db, double first_band, double last_band)
{
    double level_db = fmax(level_between(bands_db, first_band), level_between(bands_db, last_band));
    for (size_t i = (size_t)first_band + 1; i <= (size_t)last_band; i++)
        level_db = fmax(level_db, bands_db[i]);
    return fmax(level_db, EQ_SPECTRUM_FLOOR_DB);
}

static double band_at(const eq_spectrum *spectrum, double freq_hz)
{
    return OCTAVE_BANDS * log2(spectrum->rate_hz / (2 * freq_hz));
}

void eq_spectrum_read(const eq_spectrum *spectrum, eq_range range_hz, int count, double *levels_db)
{
    double padded_db[1 + MAX_BANDS + 2] = {0}; /* slopes look to both sides */
    double *bands_db = padded_db + 1;
    size_t end = spectrum->band_count;
    for (size_t i = 0; i < end; i++)
        bands_db[i] = 10 * log10f((float)spectrum->averages[i]);
    bands_db[-1] = bands_db[0];
    bands_db[end] = bands_db[end + 1] = bands_db[end - 1];

    double left = band_at(spectrum, range_hz.min), lowest = band_at(spectrum, 1);
    double width = (left - band_at(spectrum, range_hz.max)) / count;
    for (int i = 0; i < count; i++) {
        double first = left - (i + 1) * width, last = left - i * width;
        bool is_measured = first <= last && first <= lowest && last >= 0;
        levels_db[i] = is_measured ? highest_level(bands_db, fmax(first, 0), fmin(last, lowest))
                                   : EQ_SPECTRUM_FLOOR_DB;
    }
}
