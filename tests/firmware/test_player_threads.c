/* The player with its interrupt on another core. ThreadSanitizer judges the order of the accesses,
 * and the blobs are wiped as soon as the player says that they are free. */
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "tests/firmware/player_rig.h"

enum {
    BLOCK = 64,
    CEILING = 1076291389, /* the speaker's -6 dBFS */
};

static rig board;
static atomic_bool is_running;
static atomic_size_t over_count;

static void *interrupt(void *unused)
{
    for (size_t at = 0; atomic_load_explicit(&is_running, memory_order_relaxed);
         at = (at + BLOCK) % RATE_HZ) {
        eq_m4_player_process(&board.player, input[at], board.out[0], BLOCK);
        for (size_t i = 0; i < BLOCK; i++)
            if (labs(board.out[i][0]) > CEILING)
                over_count++;
        sched_yield();
    }
    return unused;
}

static void turn_knobs_until_idle(rng *random)
{
    do {
        eq_m4_player_set_knob(&board.player, "volume", 15 + (unsigned)rng_below(random, 6));
        eq_m4_player_set_knob(&board.player, "bass", (unsigned)rng_below(random, 7));
        sched_yield();
    } while (eq_m4_player_is_busy(&board.player));
}

/* The interrupt may start between the query and the call, and then the call is refused. */
static void play_when_idle(eq_blob blob, rng *random)
{
    eq_m4_status status;
    while ((status = eq_m4_play(&board.player, blob.bytes, blob.size)) == EQ_M4_BUSY)
        turn_knobs_until_idle(random);
    assert_int_equal(status, EQ_M4_OK);
}

TEST(blobs_modes_and_knobs_change_while_another_thread_plays)
{
    static eq_preset presets[2];
    static const char *const names[] = {"a", "b"};
    rng random = {3};
    set_noise(&random, 0);
    init_speaker(&presets[0], 2000);
    init_speaker(&presets[1], 2100);
    const eq_blob banks[] = {bank_of(presets, names, 2), bank_of(presets + 1, names, 1)};
    const eq_blob buffers[] = {copy_of(banks[0]), copy_of(banks[0])};

    for (size_t round = 0; round < 8; round++) {
        pthread_t thread;
        init_rig(&board);
        is_running = true;
        assert_int_equal(pthread_create(&thread, NULL, interrupt, NULL), 0);
        for (size_t swap = 0; swap < 5; swap++) {
            const eq_blob bank = banks[rng_below(&random, 2)];
            memcpy(buffers[swap % 2].bytes, bank.bytes, bank.size);
            play_when_idle(buffers[swap % 2], &random);
            turn_knobs_until_idle(&random);
            memset(buffers[1 - swap % 2].bytes, 0x55, banks[0].size);
            eq_m4_player_set_mode(&board.player, (unsigned)rng_below(&random, 2));
            turn_knobs_until_idle(&random);
        }
        is_running = false;
        pthread_join(thread, NULL);
    }
    assert_int_equal(over_count, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(blobs_modes_and_knobs_change_while_another_thread_plays),
    };
    return cmocka_run_group_tests(tests, NULL, free_blobs);
}
