/* A whole player, with its threads, on the fake sound card. */
#ifndef TESTS_LIVE_PLAYER_RIG_H
#define TESTS_LIVE_PLAYER_RIG_H

#include "app/audio/live/player.h"
#include "app/base/worker_thread.h"
#include "tests/live/callback_rig.h"
#include "tests/live/fake_card.h"

enum {
    RATE_HZ = 48000,
    BLOCK = 256,
    MAX_ROUNDS = 20000, /* rounds of a millisecond or more */
};

extern eq_player_status status;              /* of the last poll */
extern float block[BLOCK * EQ_MAX_CHANNELS]; /* the last block that was played */

/* Frame n holds (n + 1) / 2^20 on every channel, so that a sample tells where it came from. */
eq_source *open_ramp(int channel_count, size_t frames);

/* The frame of the ramp that a frame of the block came from. */
double frame_heard(size_t frame);

eq_player *try_player(eq_source *source, uint32_t rate_hz, const char *device, eq_error *error);
eq_player *open_player(eq_source *source, uint32_t rate_hz);
void apply(eq_player *player, chain_spec wanted, uint32_t rate_hz);

/* Waits a millisecond, plays a block if `pulls`, and polls. With no stream, the block is silent. */
void step_player(eq_player *player, bool pulls);

/* Steps the player until the condition holds. */
#define RUN_UNTIL(player, pulls, condition)                                                        \
    for (int round_ = 0; step_player(player, pulls), !(condition); round_++)                       \
    assert_true(round_ < MAX_ROUNDS)

#endif
