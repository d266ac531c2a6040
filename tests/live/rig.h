/* A playback without threads: the test fills its feed, and calls it as a device would. */
#ifndef TESTS_LIVE_RIG_H
#define TESTS_LIVE_RIG_H

#include "app/audio/live/playback.h"
#include "tests/support/unit.h"

#define TONE_LEVEL 0.251188643150958 /* -12 dBFS */

typedef struct {
    eq_feed feed;
    eq_playback *playback;
    uint32_t rate_hz;
    size_t callback_frames;

    double tone_hz;                  /* the input, alike on all channels */
    double (*signal)(double time_s); /* if set, it is the input instead */
    uint64_t tone_frame;             /* the next to be fed */
    bool is_feeding;

    float *heard; /* the last channel of all that was played */
    size_t heard_count;
} rig;

/* Has room for `seconds` of playing. */
rig *rig_open(const eq_image *image, double tone_hz, size_t callback_frames, double seconds);
void rig_close(rig *self);

/* Hands over to `image`, as plain sound. */
void rig_post(rig *self, const eq_image *image);

/* Plays whole callbacks until at least `seconds` more are heard. */
void rig_play(rig *self, double seconds);

double tone_at(double tone_hz, uint32_t rate_hz, uint64_t frame);

/* The last channel of `image`, run over the tone from its start. The caller frees it. */
double *run_alone(const eq_image *image, double tone_hz, size_t frames);

/* A chain of one band, or of none for a NULL type. The caller frees it. */
typedef struct {
    const char *arith;
    const char *type;
    double freq_hz, gain_db, q, preamp_db;
} setting;

eq_image *image_of(setting wanted, uint32_t rate_hz, unsigned channel_count);

/* The peak above 1 kHz in dBFS, from frame `from` on. */
double click_dbfs(const float *samples, size_t from, size_t count, uint32_t rate_hz);

#endif
