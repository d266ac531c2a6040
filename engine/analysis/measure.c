#include "engine/analysis/error_meter.h"

#include <math.h>
#include <stdlib.h>

#include "engine/filter/analog.h"
#include "engine/filter/response.h"
#include "engine/kernel/arith.h"

/* The most samples times sections that a trial runs: about a twentieth of a second. */
static const double work_budget = 6e6;

static const double died_away = 1e-6; /* -120 dBFS */

typedef struct {
    bool is_stable;
    double slowest_frames; /* the longest time constant */
    double period_frames;  /* of the lowest resonance */
    double most_frames;
} pace;

static pace pace_of(const eq_image *image, unsigned channel)
{
    size_t count = image->outputs[channel].filters.section_count;
    pace result = {true, 1, 1, work_budget / (double)(count + 2)};
    for (size_t k = 0; k < count; k++) {
        eq_biquad c = eq_image_biquad(image, channel, k).biquad;
        double radius = eq_biquad_pole_radius(&c);
        result.is_stable &= eq_biquad_is_stable(&c);
        result.slowest_frames = fmax(result.slowest_frames, 1 / fmax(1 - radius, 1e-12));
        result.period_frames = fmax(result.period_frames, M_PI / eq_poles_of(&c).omega);
    }
    return result;
}

/* Four uniform numbers make one that is near enough to Gaussian, with a variance of 1. The shape
 * matters to floats, whose error depends on the binades that a signal visits. */
static double draw_noise(uint64_t *random)
{
    double sum = 0;
    for (int i = 0; i < 4; i++) {
        *random = *random * 6364136223846793005U + 1442695040888963407U;
        sum += (double)(int64_t)*random;
    }
    return sum * 0x1p-63 * sqrt(0.75);
}

static void feed_noise(eq_error_meter *gauge, double frames, uint64_t *random)
{
    const double lsb = eq_image_lsb(&gauge->runner.image);
    const double rms_lsb = eq_db_to_gain(EQ_STIMULUS_DBFS) / lsb;
    for (size_t done = 0; done < (size_t)frames; done += EQ_KERNEL_BLOCK) {
        double in[EQ_KERNEL_BLOCK];
        for (size_t i = 0; i < EQ_KERNEL_BLOCK; i++)
            in[i] = rint(draw_noise(random) * rms_lsb) * lsb;
        eq_error_meter_feed(gauge, in, EQ_KERNEL_BLOCK);
    }
}

bool eq_measure_noise(const eq_image *image, unsigned channel, eq_noise_measurement *trial)
{
    eq_error_meter *gauge = eq_error_meter_new_mono(image, channel);
    if (!gauge)
        return false;

    /* Noise from a narrow resonance takes many of its time constants to average, and more where
     * it swells and fades with the signal. */
    const bool is_float = eq_coefs_are_floats(eq_image_arith(image)->format);
    pace p = pace_of(image, channel);
    double frames = fmin(fmax((is_float ? 1000 : 300) * p.slowest_frames, 65536), p.most_frames);
    double settling_frames = fmin(12 * p.slowest_frames, frames / 2);
    uint64_t random = 1;
    feed_noise(gauge, settling_frames, &random);
    eq_error_meter_clear(gauge);
    feed_noise(gauge, frames - settling_frames, &random);

    *trial = (eq_noise_measurement){eq_error_meter_noise(gauge, 0), gauge->clipped_count};
    eq_error_meter_free(gauge);
    return true;
}

typedef struct {
    double freq_hz, amplitude, duration_s;
} burst;

static const burst usual_burst = {997, 0.25, 0.1};

static void feed_burst(eq_error_meter *gauge, burst tone)
{
    const double rate_hz = gauge->runner.image.rate_hz;
    const double lsb = eq_image_lsb(&gauge->runner.image);
    const size_t frames = (size_t)lround(tone.duration_s * rate_hz);
    eq_error_meter_clear(gauge);
    for (size_t done = 0; done < frames; done += EQ_KERNEL_BLOCK) {
        double in[EQ_KERNEL_BLOCK] = {0};
        size_t count = frames - done < EQ_KERNEL_BLOCK ? frames - done : EQ_KERNEL_BLOCK;
        for (size_t i = 0; tone.amplitude != 0 && i < count; i++)
            in[i] = rint(tone.amplitude *
                         sin(2 * M_PI * tone.freq_hz / rate_hz * (double)(done + i)) / lsb) *
                    lsb;
        eq_error_meter_feed(gauge, in, count);
    }
}

/* A chain that stops the usual burst is hardly stirred by it. It gets one where it passes the most,
 * of the frequencies an octave around its poles. */
static burst choose_burst(const eq_image *image, unsigned channel)
{
    eq_cascade cascade;
    eq_image_cascade(image, channel, &cascade);
    burst best = usual_burst;
    double best_db = eq_cascade_db(&cascade, best.freq_hz, image->rate_hz) + 20;
    for (size_t i = 0; i < 3 * cascade.count; i++) {
        double omega = eq_poles_of(&cascade.biquads[i / 3]).omega * ldexp(0.5, (int)(i % 3));
        double freq_hz = eq_prewarped_to_hz(omega, image->rate_hz);
        double level_db =
            freq_hz >= 5 ? eq_cascade_db(&cascade, freq_hz, image->rate_hz) : EQ_SILENCE_DB;
        if (level_db > best_db) {
            best_db = level_db;
            best =
                (burst){freq_hz, usual_burst.amplitude, fmax(usual_burst.duration_s, 4 / freq_hz)};
        }
    }
    return best;
}

/* An error that still falls is no limit cycle, but the slow end of something that clipped. Unstable
 * words never die away in doubles either, so their error is taken as it stands. */
static eq_limit_cycle run_into_silence(eq_error_meter *gauge, const pace *p, burst tone)
{
    const double rate_hz = gauge->runner.image.rate_hz;
    const double window_frames =
        fmin(fmax(p->period_frames, 0.1 * rate_hz), fmin(rate_hz, p->most_frames / 8));
    const eq_error_sums *t = &gauge->tallies[0];
    eq_runner_reset(&gauge->runner);
    eq_runner_reset(&gauge->reference);
    feed_burst(gauge, tone);
    bool is_lost =
        t->output_peak == 0 && t->reference_peak > 4 * eq_image_lsb(&gauge->runner.image);

    eq_limit_cycle residue = {.level = INFINITY};
    for (size_t left = (size_t)(p->is_stable ? p->most_frames / 2 / window_frames : 4); left > 0;
         left--) {
        feed_burst(gauge, (burst){.duration_s = window_frames / rate_hz});
        double level = t->extent.max > -t->extent.min ? t->extent.max : t->extent.min;
        bool is_falling = fabs(level) > died_away && fabs(level) < 0.98 * fabs(residue.level);
        residue = (eq_limit_cycle){
            .is_known = !p->is_stable || (t->reference_peak < died_away && !is_falling),
            .is_stuck = t->extent.max - t->extent.min < 0.1 * fabs(level),
            .is_burst_lost = is_lost,
            .level = fmax(fmin(level, 1), -1),
        };
        if (residue.is_known && p->is_stable)
            break;
    }
    return residue;
}

static eq_limit_cycle worse_of(eq_limit_cycle a, eq_limit_cycle b)
{
    eq_limit_cycle worse = fabs(b.level) > 1.01 * fabs(a.level) ? b : a;
    worse.is_known = a.is_known && b.is_known;
    worse.is_burst_lost = a.is_burst_lost || b.is_burst_lost;
    return worse;
}

bool eq_measure_limit_cycle(const eq_image *image, unsigned channel, double patience,
                            eq_limit_cycle *residue)
{
    eq_error_meter *gauge = eq_error_meter_new_mono(image, channel);
    if (!gauge)
        return false;

    pace p = pace_of(image, channel);
    p.most_frames *= patience;
    burst tone = choose_burst(image, channel);
    *residue = run_into_silence(gauge, &p, tone);
    tone.amplitude = -tone.amplitude;
    *residue = worse_of(*residue, run_into_silence(gauge, &p, tone));
    if (tone.freq_hz != usual_burst.freq_hz)
        *residue = worse_of(*residue, run_into_silence(gauge, &p, usual_burst));
    eq_error_meter_free(gauge);
    return true;
}
