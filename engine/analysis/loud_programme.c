#include "engine/analysis/loud_programme.h"

#include <math.h>

#include "engine/base/limits.h"
#include "engine/base/random.h"

enum {
    RATE_HZ = 48000,
    BEAT_FRAMES = RATE_HZ / 4,
};

static const double ceiling = 0.98;

typedef struct {
    double kick, snare; /* their levels before the clipper */
    double kick_hz;     /* where the kick's falling pitch ends */
    double bass_hz, melody_hz;
} beat;

/* A high-pass overshoots most on a clipped drum near its corner, so the drums are tuned to span the
 * usual corners of subsonic filters and subwoofer crossovers. */
static const beat beats[] = {
    {2.0, 0.1, 45, 41.2, 659},  {0, 0.5, 45, 55.0, 988},   {1.8, 0.1, 58, 32.7, 523},
    {0, 0.5, 58, 82.4, 1319},   {2.2, 0.3, 95, 49.0, 392}, {0, 0.1, 50, 110.0, 2093},
    {1.3, 0.1, 130, 36.7, 294}, {0, 0.5, 65, 65.4, 196},
};

_Static_assert(EQ_COUNT(beats) * BEAT_FRAMES / RATE_HZ == 2, "the beats last EQ_PROGRAMME_S");

/* The coupled form, which keeps its amplitude while its frequency changes. */
static double next_sine(eq_oscillator *oscillator, double freq_hz)
{
    const double turn = 2 * M_PI / RATE_HZ * freq_hz;
    oscillator->sine += turn * oscillator->cosine;
    oscillator->cosine -= turn * oscillator->sine;
    return oscillator->sine;
}

/* The factor for each frame of an exponential decay. */
static double decay_of(double time_constant_s)
{
    return 1 - 1 / (time_constant_s * RATE_HZ);
}

static void strike(eq_programme *p, const beat *now)
{
    p->snare_level = now->snare;
    if (now->kick == 0)
        return;
    p->kick = (eq_oscillator){0, 1};
    p->kick_level = now->kick;
    p->kick_sweep = 1;
}

/* A kick drum, a bass with its second and third harmonics, a melody, a snare drum, and a bed of
 * roughly pink noise for the rest of the band. */
static double next_frame(eq_programme *p)
{
    const beat *now = &beats[p->frame / BEAT_FRAMES % EQ_COUNT(beats)];
    if (p->frame++ % BEAT_FRAMES == 0)
        strike(p, now);
    p->kick_level *= decay_of(0.07);
    p->kick_sweep *= decay_of(0.02);
    p->snare_level *= decay_of(0.05);

    const double kick = p->kick_level * next_sine(&p->kick, now->kick_hz + 90 * p->kick_sweep);
    const double root = next_sine(&p->bass, now->bass_hz);
    const double bass = root * (1 + 0.6 * p->bass.cosine + 0.15 * (3 - 4 * root * root));
    const double melody = next_sine(&p->melody, now->melody_hz);

    const double white = (double)(int64_t)eq_next_random(&p->random) * 0x1p-63;
    p->noise_lows += 0.02 * (white - p->noise_lows);
    p->noise_mids += 0.25 * (white - p->noise_mids);
    const double bed = 0.9 * p->noise_lows + 0.2 * p->noise_mids + 0.03 * white;
    const double snare = p->snare_level * (p->noise_mids + 0.4 * white);

    const double mix = kick + 0.225 * bass + 0.08 * melody + bed + snare;
    return mix > ceiling ? ceiling : mix < -ceiling ? -ceiling : mix;
}

eq_programme eq_programme_start(double rate_hz)
{
    return (eq_programme){.step = RATE_HZ / rate_hz, .bass = {0, 1}, .melody = {0, 1}, .random = 1};
}

void eq_programme_read(eq_programme *programme, double *samples, size_t count)
{
    eq_programme p = *programme;
    for (size_t i = 0; i < count; i++) {
        p.position += p.step;
        while (p.position >= 1) {
            p.position--;
            p.previous = p.next;
            p.next = next_frame(&p);
        }
        samples[i] = p.previous + p.position * (p.next - p.previous);
    }
    *programme = p;
}
