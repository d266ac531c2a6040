/* Every sample is a function of its frame number alone, so there is nothing to prepare and seeking
 * is free. Every note has faded by the end of its bar, so the loop has no seam at any rate. */
#include "app/audio/generator/demo.h"

#include <math.h>
#include <string.h>

#include "app/audio/generator/noise.h"
#include "engine/base/limits.h"

enum {
    STEP_FRAMES = 7500, /* a sixteenth note at 96 beats a minute */
    BAR_STEPS = 16,
    BAR_FRAMES = BAR_STEPS * STEP_FRAMES,
    SWING_FRAMES = 900, /* the delay of every second sixteenth */
    GAP_FRAMES = 240,   /* silence before each note, where a resampler may ring */
    ATTACK_FRAMES = 72,
    RELEASE_FRAMES = 1500,
    CHORD_NOTES = 5,
};

_Static_assert(EQ_DEMO_FRAMES == 12 * BAR_FRAMES, "the demo is twelve whole bars");

/* MIDI note numbers, the bass first. The roots lie from 33 to 55 Hz. */
static const int chords[][CHORD_NOTES] = {
    {33, 55, 60, 64, 71}, /* Am9 */
    {29, 53, 57, 64, 67}, /* Fmaj9 */
    {24, 52, 59, 62, 67}, /* Cmaj9 */
    {31, 50, 59, 64, 69}, /* G6/9 */
};

/* Where a voice is in its note. */
typedef struct {
    double time_s;
    double phase;   /* of the note's pitch, in turns */
    uint64_t index; /* for noise: rises by one a frame, and differs between tracks */
} note_position;

/* An exponential decay, from the eighth power of three terms of the series of exp. Like sine(), it
 * is good enough for an instrument; libm would cost the workbench more than its filters do. */
static double decay(const note_position *now, double time_constant_s)
{
    const double x = now->time_s * (0.125 / time_constant_s);
    double growth = 1 + x * (1 + x * (0.5 + x * (1.0 / 6)));
    growth *= growth;
    growth *= growth;
    return 1 / (growth * growth);
}

/* The sine of a positive phase in turns, to within 6e-8, by its series about the nearest zero. */
static double sine(double turns)
{
    const int64_t half_turns = (int64_t)(2 * turns + 0.5);
    const double x = 2 * M_PI * (turns - 0.5 * (double)half_turns), xx = x * x;
    const double tail = 1.0 / 5040 - xx * (1.0 / 362880 - xx * (1.0 / 39916800));
    return (half_turns % 2 ? -x : x) * (1 - xx * (1.0 / 6 - xx * (1.0 / 120 - xx * tail)));
}

/* Noise that falls away above the rate / 2^(octave + 1). */
static double lowpass_noise(uint64_t index, unsigned octave)
{
    uint64_t knot = index >> octave;
    double fraction = (double)(index - (knot << octave)) / (1U << octave);
    return eq_white_noise(knot) * (1 - fraction) + eq_white_noise(knot + 1) * fraction;
}

/* Noise in a band from about 6 to 18 kHz. */
static double treble_noise(uint64_t index)
{
    return (eq_white_noise(index) - eq_white_noise(index + 2)) / 2;
}

/* All harmonics at once, each `ratio` times as strong as the harmonic below: a geometric series. */
static double harmonics(double phase, double ratio)
{
    return (1 - ratio * ratio) * sine(phase) / (1 - 2 * ratio * sine(phase + 0.25) + ratio * ratio);
}

static double kick(const note_position *now)
{
    double cycles = 44 * now->time_s + 3.2 * (1 - decay(now, 0.025));
    return sine(cycles) * decay(now, 0.11) +
           0.25 * lowpass_noise(now->index, 2) * decay(now, 0.006);
}

static double snare(const note_position *now)
{
    double wires = lowpass_noise(now->index, 1) + lowpass_noise(now->index, 2) +
                   lowpass_noise(now->index, 3) + lowpass_noise(now->index, 4);
    return 0.7 * sine(185 * now->time_s) * decay(now, 0.04) + 0.5 * wires * decay(now, 0.085);
}

static double closed_hat(const note_position *now)
{
    return treble_noise(now->index) * decay(now, 0.035);
}

static double cymbal(const note_position *now)
{
    return (treble_noise(now->index) + 0.5 * lowpass_noise(now->index, 1)) * decay(now, 0.3);
}

static double shaker(const note_position *now)
{
    double band = lowpass_noise(now->index, 2) - lowpass_noise(now->index, 4);
    return band * (decay(now, 0.06) - decay(now, 0.01));
}

static double bass(const note_position *now)
{
    return harmonics(now->phase, 0.55 + 0.25 * decay(now, 0.12)) * decay(now, 1.2);
}

static double keys(const note_position *now)
{
    return harmonics(now->phase, 0.62 + 0.2 * decay(now, 0.5)) * decay(now, 1.3);
}

static double pluck(const note_position *now)
{
    return harmonics(now->phase, 0.45 + 0.25 * decay(now, 0.12)) * decay(now, 0.2);
}

/* A pattern has a character for each step of a bar. A digit starts that note of the chord, 'x' a
 * drum hit and 'o' a soft one; '-' holds, and '.' rests. */
typedef struct {
    double (*voice)(const note_position *now);
    const char *patterns[2]; /* for alternate bars */
    int transpose;           /* semitones */
    unsigned first_bar;
    double left, right;
} track_spec;

static const track_spec tracks[] = {
    {kick, {"x--...o-x--.....", "x--...o-..x--.o-"}, 0, 0, 0.18, 0.18},
    {snare, {"....x--.....x--.", "....x--..o-.x--o"}, 0, 0, 0.19, 0.17},
    {closed_hat, {"xoxoxoxoxoxoxoxo", "xoxoxoxoxoxoxo.."}, 0, 0, 0.07, 0.13},
    {cymbal, {"x-----o---o---o-", "..o---o---o---x-"}, 0, 0, 0.075, 0.04},
    {shaker, {"oxxooxxooxxooxxo", "oxxooxxooxxooxxx"}, 0, 0, 0.10, 0.06},
    {bass, {"0----.0-0----...", "0----.0-..0--..."}, 0, 0, 0.10, 0.10},
    {bass, {"..............0-", "........0-....0-"}, 12, 0, 0.085, 0.085},
    {keys, {"1-----1---1-----", "1--1------1---1-"}, 0, 0, 0.045, 0.025},
    {keys, {"2-----2---2-----", "2--2------2---2-"}, 0, 0, 0.022, 0.042},
    {keys, {"3-----3---3-----", "3--3------3---3-"}, 0, 0, 0.040, 0.018},
    {keys, {"4-----4---4-----", "4--4------4---4-"}, 0, 0, 0.016, 0.038},
    {pluck, {"..4-3-.2-.3-4---", "..3-2-.1-.2---.."}, 12, 2, 0.035, 0.065},
    {pluck, {".....4-3-.2-.3--", ".....3-2-.1-.2--"}, 12, 2, 0.030, 0.008}, /* the echo */
    {pluck, {"1-.2-.3-.4-.3-2-", "4-.3-.2-.1-.2-3-"}, 24, 8, 0.030, 0.015},
};

/* Frames [start, end) of one bar, and their stereo samples. */
typedef struct {
    size_t bar, start, end;
    double *samples;
} bar_slice;

static size_t step_frame(size_t step)
{
    return step * STEP_FRAMES + step % 2 * SWING_FRAMES;
}

/* Rises smoothly from 0 to 1 over `length` frames. */
static double ramp(size_t frame, size_t length)
{
    if (frame >= length)
        return 1;
    double x = (double)frame / (double)length;
    return x * x * (3 - 2 * x);
}

static void add_note(const track_spec *track, char symbol, size_t on, size_t off,
                     const bar_slice *out)
{
    const int *chord = chords[out->bar % EQ_COUNT(chords)];
    int note = chord[symbol >= '0' && symbol <= '9' ? symbol - '0' : 0] + track->transpose;
    double pitch_hz = 440 * exp2((note - 69) / 12.0);
    double level = symbol == 'o' ? 0.5 : 1;
    uint64_t bar_index = ((uint64_t)(track - tracks) << 32) + out->bar * BAR_FRAMES;

    for (size_t frame = on > out->start ? on : out->start; frame < off && frame < out->end;
         frame++) {
        double time_s = (double)(frame - on) * (1.0 / EQ_DEMO_RATE_HZ);
        note_position now = {time_s, pitch_hz * time_s, bar_index + frame};
        double sample = level * track->voice(&now) * ramp(frame - on, ATTACK_FRAMES) *
                        ramp(off - frame, RELEASE_FRAMES);
        out->samples[2 * (frame - out->start)] += track->left * sample;
        out->samples[2 * (frame - out->start) + 1] += track->right * sample;
    }
}

static void add_track(const track_spec *track, const bar_slice *out)
{
    const char *pattern = track->patterns[out->bar % 2];
    for (size_t step = 0; step < BAR_STEPS; step++) {
        if (pattern[step] == '.' || pattern[step] == '-')
            continue;
        size_t end_step = step + 1 + strspn(pattern + step + 1, "-");
        add_note(track, pattern[step], step_frame(step) + GAP_FRAMES, step_frame(end_step), out);
    }
}

void eq_demo_render(size_t first, size_t frame_count, double *stereo)
{
    memset(stereo, 0, 2 * frame_count * sizeof *stereo);
    for (size_t done = 0, count; done < frame_count; done += count) {
        size_t position = first + done, start = position % BAR_FRAMES;
        count = frame_count - done;
        if (count > BAR_FRAMES - start)
            count = BAR_FRAMES - start;

        bar_slice out = {position / BAR_FRAMES, start, start + count, stereo + 2 * done};
        for (size_t i = 0; i < EQ_COUNT(tracks); i++)
            if (out.bar >= tracks[i].first_bar)
                add_track(&tracks[i], &out);
    }
}
