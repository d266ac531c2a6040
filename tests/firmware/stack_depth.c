/* Prints how many bytes of stack each call takes with the blob that is in flash. */
#include <stdio.h>
#include <string.h>

#include "eq_m4_player.h"
#include "startup.h"

#define PAINT 0xA5C3E187U
#define PAINTED_WORDS 1024
#define FRAMES 75
#define CHANGE_FRAMES 2000 /* enough for every step of a change to the same blob */
#define BLOB_SIZE 32768

/* A macro, so that nothing but the call itself runs below the stack pointer. */
#define MEASURE(call, ...) MEASURE_AS(call, call, __VA_ARGS__)
#define MEASURE_AS(name, call, ...)                                                                \
    do {                                                                                           \
        volatile uint32_t *top;                                                                    \
        int depth = PAINTED_WORDS;                                                                 \
        __asm__ volatile("mov %0, sp" : "=r"(top));                                                \
        for (int i = 1; i <= depth; i++)                                                           \
            top[-i] = PAINT;                                                                       \
        call(__VA_ARGS__);                                                                         \
        while (top[-depth] == PAINT && depth > 0)                                                  \
            depth--;                                                                               \
        printf(#name " %d\n", 4 * depth);                                                          \
    } while (0)

int main(int argc, char **argv)
{
    static uint64_t states[2][1024];
    static int32_t samples[2 * CHANGE_FRAMES] = {INT32_MAX, INT32_MIN, INT32_MIN, INT32_MAX};
    static eq_m4_blob blob;
    static eq_m4 eqs[2];
    static eq_m4_switch fader;
    static eq_m4_player player;
    static uint32_t copy[BLOB_SIZE / 4];
    (void)argc;
    (void)argv;

    MEASURE(eq_m4_open, &blob, blob_flash_start, BLOB_SIZE, EQ_M4_ANY_RATE);
    MEASURE(eq_m4_self_test, &blob, states[0], sizeof states[0]);
    MEASURE(eq_m4_load, &eqs[0], blob_flash_start, BLOB_SIZE, EQ_M4_ANY_RATE, 2, states[0],
            sizeof states[0]);
    for (int i = 0; i < 2; i++)
        if (eq_m4_init(&eqs[i], &blob, 2, states[i], sizeof states[i]) != EQ_M4_OK)
            return 1;
    MEASURE(eq_m4_process_channel, &eqs[0], 0, samples, FRAMES);
    MEASURE(eq_m4_process, &eqs[0], samples, samples, FRAMES);

    eq_m4_switch_init(&fader, &eqs[0]);
    eq_m4_switch_to(&fader, &eqs[1], 40);
    MEASURE_AS(eq_m4_switch_eq, eq_m4_process, eq_m4_switch_eq(&fader), samples, samples, FRAMES);

    eq_m4_player_init(&player, EQ_M4_ANY_RATE, 2, 2, states, sizeof states);
    eq_m4_play(&player, blob_flash_start, BLOB_SIZE);
    eq_m4_player_process(&player, samples, samples, FRAMES);
    memcpy(copy, blob_flash_start, BLOB_SIZE);
    MEASURE(eq_m4_play, &player, copy, BLOB_SIZE);
    if (!eq_m4_player_is_busy(&player))
        return 1;
    MEASURE(eq_m4_player_process, &player, samples, samples, CHANGE_FRAMES);
    return eq_m4_player_is_busy(&player);
}
