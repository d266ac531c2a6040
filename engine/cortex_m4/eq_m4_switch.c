/* The main loop owns `next` and the fade's length while `next` is NULL, and the interrupt owns them
 * otherwise. On one core that needs no lock, only stores that stay in order. */
#include "eq_m4.h"

#define FADE_SAMPLES 64 /* of all channels, on the stack */
#define MAX_FADE_FRAMES (1UL << 24)

#ifdef __GNUC__
#define KEEP_ORDER() __asm__ volatile("" ::: "memory")
#else
#define KEEP_ORDER() ((void)0) /* being in a file of its own has to do */
#endif

void eq_m4_switch_init(eq_m4_switch *player, eq_m4 *first)
{
    player->active = first;
    player->next = NULL;
}

int eq_m4_switch_is_busy(const eq_m4_switch *player)
{
    int is_busy = player->next != NULL;
    KEEP_ORDER();
    return is_busy;
}

int eq_m4_switch_to(eq_m4_switch *player, eq_m4 *next, uint32_t fade_frames)
{
    if (eq_m4_switch_is_busy(player) || next == player->active || next->channel_count == 0 ||
        next->channel_count != player->active->channel_count)
        return 0;
    player->fade_frames = fade_frames < MAX_FADE_FRAMES ? fade_frames : MAX_FADE_FRAMES;
    player->faded_frames = 0;
    KEEP_ORDER();
    player->next = next;
    return 1;
}

/* Fades over as many of the frames as the buffer and the fade have room for, and returns that. */
static size_t fade(eq_m4_switch *player, eq_m4 *next, const int32_t *in, int32_t *out,
                   size_t frames)
{
    const size_t stride = next->channel_count;
    const size_t left = player->fade_frames - player->faded_frames;
    frames = frames < left ? frames : left;
    frames = frames < FADE_SAMPLES / stride ? frames : FADE_SAMPLES / stride;

    int32_t old[FADE_SAMPLES];
    eq_m4_process(player->active, in, old, frames);
    eq_m4_process(next, in, out, frames);

    const uint32_t step_q30 = (UINT32_C(1) << 30) / player->fade_frames;
    for (size_t frame = 0; frame < frames; frame++) {
        const int64_t share_q30 = (int32_t)(step_q30 * player->faded_frames++);
        for (size_t at = frame * stride; at < (frame + 1) * stride; at++)
            out[at] = (int32_t)(old[at] + (((int64_t)out[at] - old[at]) * share_q30 >> 30));
    }
    return frames;
}

void eq_m4_switch_process(eq_m4_switch *player, const int32_t *in, int32_t *out, size_t frames)
{
    eq_m4 *next = player->next;
    KEEP_ORDER();
    while (next && frames > 0 && player->faded_frames < player->fade_frames) {
        size_t faded = fade(player, next, in, out, frames);
        in += faded * next->channel_count;
        out += faded * next->channel_count;
        frames -= faded;
    }
    if (next && player->faded_frames == player->fade_frames) {
        player->active = next;
        KEEP_ORDER();
        player->next = NULL;
    }
    eq_m4_process(player->active, in, out, frames);
}
