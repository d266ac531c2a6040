/* Drives the code of docs/guide/firmware.md from in.raw to out.raw, with SysTick as the DMA's
 * interrupt. Each letter of its argument is a step:
 *
 *     f, b, s   start from flash, from the blob that is compiled in, or without the player
 *     v         turn the volume up
 *     m         go to the next mode
 *     0 to 9    change to a copy in RAM of the blob in that slot of the flash
 *
 * The audio starts before the first change. For each step it prints the status, and the frame at
 * which the interrupt first saw the change. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "eq_m4.h"
#include "startup.h"

#ifndef GUIDE_OUTPUTS
#define GUIDE_OUTPUTS 2
#endif

#define FRAMES 32
#define IN_SAMPLES (FRAMES * 2)
#define OUT_SAMPLES (FRAMES * GUIDE_OUTPUTS)
#define SLOT_SIZE (24 * 1024)

extern uint16_t i2s_rx[2][IN_SAMPLES * 2], i2s_tx[2][OUT_SAMPLES * 2];
eq_m4_status audio_init(void);
eq_m4_status audio_init_built_in(void);
void audio_half_done(int half);
void audio_turn(const char *name, int steps);
eq_m4_status audio_next_mode(void);
eq_m4_status audio_change(const void *bytes, size_t size);
eq_m4_status static_eq_init(void);
void static_eq_process(const int32_t *rx, int32_t *tx, size_t frames);
int audio_is_changing(void); /* the test adds this */

static int source, sink, has_player;
static volatile unsigned played, change_frame, has_ended;

static void process_halves(const int32_t *in, int32_t *out, int half)
{
    for (size_t i = 0; i < IN_SAMPLES; i++) {
        i2s_rx[half][2 * i] = (uint16_t)(in[i] >> 16);
        i2s_rx[half][2 * i + 1] = (uint16_t)in[i];
    }
    audio_half_done(half);
    for (size_t i = 0; i < OUT_SAMPLES; i++)
        out[i] = (int32_t)((uint32_t)i2s_tx[half][2 * i] << 16 | i2s_tx[half][2 * i + 1]);
}

void SysTick_Handler(void)
{
    static int32_t in[IN_SAMPLES], out[OUT_SAMPLES];
    static int was_changing;
    if (read(source, in, sizeof in) != sizeof in) {
        if (audio_is_changing())
            _exit(2); /* the audio was too short for the steps */
        has_ended = 1;
        return;
    }
    if (audio_is_changing() && !was_changing)
        change_frame = played;
    if (has_player)
        process_halves(in, out, (int)(played / FRAMES % 2));
    else
        static_eq_process(in, out, FRAMES);
    was_changing = audio_is_changing();
    played += FRAMES;
    write(sink, out, sizeof out);
}

static void set_audio(int is_on)
{
    volatile uint32_t *const systick = (volatile uint32_t *)0xE000E010;
    systick[1] = 100000;
    systick[0] = is_on ? 7 : 0; /* with its interrupt, at the processor's clock */
}

/* Each buffer is wiped as soon as the guide says that it is free. */
static eq_m4_status change_to(size_t slot)
{
    static uint32_t buffers[2][SLOT_SIZE / 4];
    static int spare;
    memcpy(buffers[spare], blob_flash_start + slot * SLOT_SIZE, SLOT_SIZE);
    const eq_m4_status status = audio_change(buffers[spare], SLOT_SIZE);
    spare ^= status == EQ_M4_OK;
    memset(buffers[spare], 0x55, SLOT_SIZE);
    return status;
}

static eq_m4_status take_step(char step)
{
    if (step == 'f' || step == 'b' || step == 's') {
        has_player = step != 's';
        return step == 'f' ? audio_init() : step == 'b' ? audio_init_built_in() : static_eq_init();
    }
    if (step == 'v') {
        audio_turn("volume", 100);
        return EQ_M4_OK;
    }
    set_audio(1);
    while (played == 0)
        continue;
    const eq_m4_status status = step == 'm' ? audio_next_mode() : change_to((size_t)(step - '0'));
    while (audio_is_changing())
        continue;
    return status;
}

int main(int argc, char **argv)
{
    static char report[256];
    FILE *in = fopen("in.raw", "rb"), *out = fopen("out.raw", "wb");
    if (argc != 2 || !in || !out)
        return 1;
    source = fileno(in);
    sink = fileno(out);

    for (const char *step = argv[1]; *step != '\0'; step++) {
        const eq_m4_status status = take_step(*step);
        sprintf(report + strlen(report), "%d %u\n", (int)status, change_frame);
    }
    set_audio(1);
    while (!has_ended)
        continue;
    set_audio(0);
    fputs(report, stdout);
    return 0;
}
