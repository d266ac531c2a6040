/* What the player's tests share: blobs made from presets, and a player with its audio. */
#ifndef PLAYER_RIG_H
#define PLAYER_RIG_H

#include "engine/cortex_m4/eq_m4_player.h"
#include "engine/image/bank.h"
#include "tests/support/unit.h"

enum {
    RATE_HZ = 48000,
    FADE_FRAMES = 1024,
    MAX_FRAMES = 2 * RATE_HZ,
    CHANNELS = 2,
};

typedef struct {
    eq_m4_player player;
    uint64_t state[EQ_M4_PLAYER_STATE_LENGTH(16384)];
    int32_t out[MAX_FRAMES][CHANNELS];
    size_t played; /* frames */
} rig;

/* What every rig plays. */
extern int32_t input[MAX_FRAMES][CHANNELS];

/* Sets both inputs to a sine, or to noise of their own. */
void set_tone(double freq_hz, double dbfs);
void set_noise(rng *random, double peak_dbfs);

/* Each blob lasts until free_blobs, which is a cmocka teardown. */
eq_blob blob_of(const eq_preset *preset, const char *arith);
eq_blob bank_of(const eq_preset *presets, const char *const *names, size_t count);
eq_blob copy_of(eq_blob blob);
int free_blobs(void **fixture);

/* Appends a knob in dB, or on a log scale with `step` as its count of positions. */
eq_knob *add_knob(eq_preset *preset, const char *name, eq_knob_key key, double from, double to,
                  double step);

/* A mono two-way speaker with a delay, limiters, a volume with loudness, and a bass knob. */
void init_speaker(eq_preset *preset, double crossover_hz);

void init_rig(rig *r);
void start(rig *r, eq_blob blob);

/* Fails the test unless the player accepts the blob. */
void play(rig *r, eq_blob blob);

void run_until(rig *r, size_t frame);

/* Runs until the player is not busy, and returns the frames that took. */
size_t finish_change(rig *r);

/* Compares the frames from `first` to the last that `a` has played. */
void assert_same_output(const rig *a, const rig *b, size_t first);

#endif
