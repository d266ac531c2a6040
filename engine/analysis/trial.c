#include "engine/analysis/trial.h"

#include <math.h>
#include <stdlib.h>

#include "engine/analysis/gauge.h"
#include "engine/design/analog.h"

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
    size_t count = image->channels[channel].section_count;
    pace result = {true, 1, 1, work_budget / (double)(count + 2)};
    for (size_t k = 0; k < count; k++) {
        eq_biquad c = eq_image_values(image, channel, k).biquad;
        double discriminant = c.a1 * c.a1 - 4 * c.a2;
        double radius = discriminant < 0 ? sqrt(c.a2) : (fabs(c.a1) + sqrt(discriminant)) / 2;
        result.is_stable &= eq_biquad_is_stable(&c);
        result.slowest_frames = fmax(result.slowest_frames, 1 / fmax(1 - radius, 1e-12));
        result.period_frames = fmax(result.period_frames, M_PI / eq_poles_of(&c).omega);
    }
    return result;
}

static void feed_noise(eq_gauge *gauge, double frames, uint64_t *random)
{
    const double full_scale = 1 / eq_image_lsb(&gauge->runner.image);
    const double amplitude = sqrt(3) * eq_db_to_gain(EQ_STIMULUS_DBFS) * full_scale;
    for (size_t done = 0; done < (size_t)frames; done += EQ_KERNEL_BLOCK) {
        double in[EQ_KERNEL_BLOCK];
        for (size_t i = 0; i < EQ_KERNEL_BLOCK; i++) {
            *random = *random * 6364136223846793005U + 1442695040888963407U;
            in[i] = rint((double)(int64_t)*random * 0x1p-63 * amplitude) / full_scale;
        }
        eq_gauge_feed(gauge, in, EQ_KERNEL_BLOCK);
    }
}

bool eq_measure_noise(const eq_image *image, unsigned channel, eq_noise_trial *trial)
{
    eq_gauge *gauge = eq_gauge_new_mono(image, channel);
    if (!gauge)
        return false;

    /* Noise from a narrow resonance takes many of its time constants to average. */
    pace p = pace_of(image, channel);
    double frames = fmin(fmax(300 * p.slowest_frames, 65536), p.most_frames);
    double settling_frames = fmin(12 * p.slowest_frames, frames / 2);
    uint64_t random = 1;
    feed_noise(gauge, settling_frames, &random);
    eq_gauge_clear(gauge);
    feed_noise(gauge, frames - settling_frames, &random);

    *trial = (eq_noise_trial){eq_gauge_noise(gauge, 0), gauge->clipped_count};
    free(gauge);
    return true;
}

/* An amplitude of 0 gives silence. */
static void feed_tone(eq_gauge *gauge, size_t frames, double amplitude)
{
    const double lsb = eq_image_lsb(&gauge->runner.image);
    const double turn = 2 * M_PI * 997 / gauge->runner.image.rate_hz;
    for (size_t done = 0; done < frames; done += EQ_KERNEL_BLOCK) {
        double in[EQ_KERNEL_BLOCK] = {0};
        size_t count = frames - done < EQ_KERNEL_BLOCK ? frames - done : EQ_KERNEL_BLOCK;
        for (size_t i = 0; amplitude != 0 && i < count; i++)
            in[i] = rint(amplitude * sin(turn * (double)(done + i)) / lsb) * lsb;
        eq_gauge_feed(gauge, in, count);
    }
}

/* An error that still falls is no limit cycle, but the slow end of something that clipped. Unstable
 * words never die away in doubles either, so their error is taken as it stands. */
static eq_residue run_into_silence(eq_gauge *gauge, const pace *p, double amplitude)
{
    const double rate_hz = gauge->runner.image.rate_hz;
    const double window_frames =
        fmin(fmax(p->period_frames, 0.1 * rate_hz), fmin(rate_hz, p->most_frames / 8));
    eq_runner_reset(&gauge->runner);
    eq_runner_reset(&gauge->reference);
    feed_tone(gauge, (size_t)(0.1 * rate_hz), amplitude);

    eq_residue residue = {.level = INFINITY};
    for (size_t left = (size_t)(p->is_stable ? p->most_frames / 2 / window_frames : 4); left > 0;
         left--) {
        eq_gauge_clear(gauge);
        feed_tone(gauge, (size_t)window_frames, 0);
        const eq_gauge_tally *t = &gauge->tallies[0];
        double level = t->extent.max > -t->extent.min ? t->extent.max : t->extent.min;
        bool is_falling = fabs(level) > died_away && fabs(level) < 0.98 * fabs(residue.level);
        residue = (eq_residue){!p->is_stable || (t->reference_peak < died_away && !is_falling),
                               t->extent.max - t->extent.min < 0.1 * fabs(level),
                               fmax(fmin(level, 1), -1)};
        if (residue.is_known && p->is_stable)
            break;
    }
    return residue;
}

bool eq_find_residue(const eq_image *image, unsigned channel, eq_residue *residue)
{
    eq_gauge *gauge = eq_gauge_new_mono(image, channel);
    if (!gauge)
        return false;

    pace p = pace_of(image, channel);
    *residue = run_into_silence(gauge, &p, 0.25);
    eq_residue other = run_into_silence(gauge, &p, -0.25);
    if (other.is_known && (!residue->is_known || fabs(other.level) > 1.01 * fabs(residue->level)))
        *residue = other;
    free(gauge);
    return true;
}
