/* Drives the code of docs/guide/firmware.md, with SysTick as the DMA's interrupt.
 *
 * It plays in.raw three times into out.raw: as half-words from flash, the same from the blob that
 * is compiled in, and while swapping between the blobs in flash, one in each kilobyte. It prints
 * the frame at which each swap was first seen by the interrupt. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "eq_m4.h"
#include "startup.h"

#define FRAMES 32
#define SAMPLES (FRAMES * 2)
#define MAX_BLOCKS 200
#define SLOT_SIZE 1024
#define SWAPS 6

extern uint16_t i2s_rx[2][SAMPLES * 2], i2s_tx[2][SAMPLES * 2];
eq_m4_status audio_init(void);
eq_m4_status audio_init_built_in(void);
void audio_half_done(int half);
void audio_start(void);
void audio_process(const int32_t *rx, int32_t *tx);
eq_m4_status audio_change(const void *bytes, size_t size);
int audio_is_changing(void); /* the test adds this */

static int32_t in[MAX_BLOCKS][SAMPLES], out[MAX_BLOCKS][SAMPLES];
static size_t block_count;
static volatile size_t played;
static size_t swap_blocks[SWAPS], swap_count;

static void expect(eq_m4_status status, eq_m4_status wanted)
{
    if (status != wanted) {
        printf("%s, not %s\n", eq_m4_status_text(status), eq_m4_status_text(wanted));
        exit(1);
    }
}

static void play_halves(void)
{
    for (size_t block = 0; block < block_count; block++) {
        const int half = (int)(block % 2);
        for (size_t i = 0; i < SAMPLES; i++) {
            i2s_rx[half][2 * i] = (uint16_t)(in[block][i] >> 16);
            i2s_rx[half][2 * i + 1] = (uint16_t)in[block][i];
        }
        audio_half_done(half);
        for (size_t i = 0; i < SAMPLES; i++)
            out[block][i] =
                (int32_t)((uint32_t)i2s_tx[half][2 * i] << 16 | i2s_tx[half][2 * i + 1]);
    }
}

void SysTick_Handler(void)
{
    static int was_changing;
    if (played == block_count)
        return;
    if (audio_is_changing() && !was_changing)
        swap_blocks[swap_count++] = played;
    audio_process(in[played], out[played]);
    was_changing = audio_is_changing();
    played++;
}

/* Each blob arrives in RAM, and is wiped as soon as the guide says that it is free. */
static void play_while_swapping(void)
{
    static uint32_t received[2][SLOT_SIZE / 4];
    volatile uint32_t *const systick = (volatile uint32_t *)0xE000E010;
    audio_start();
    systick[1] = 50000;
    systick[0] = 7; /* on, with its interrupt, at the processor's clock */

    for (size_t swap = 1; swap <= SWAPS; swap++) {
        uint32_t *next = received[swap % 2];
        memcpy(next, blob_flash_start + swap % 3 * SLOT_SIZE, SLOT_SIZE);
        expect(audio_change(next, 32), EQ_M4_BAD_LENGTH);
        expect(audio_change(next, SLOT_SIZE), EQ_M4_OK);
        memset(received[(swap + 1) % 2], 0x55, SLOT_SIZE);
    }
    while (played < block_count)
        continue;
    systick[0] = 0;
}

int main(int argc, char **argv)
{
    (void)argc;
    (void)argv;
    FILE *source = fopen("in.raw", "rb"), *sink = fopen("out.raw", "wb");
    block_count = fread(in, sizeof in[0], MAX_BLOCKS, source);

    expect(audio_init(), EQ_M4_OK);
    play_halves();
    fwrite(out, sizeof out[0], block_count, sink);

    expect(audio_init_built_in(), EQ_M4_OK);
    play_halves();
    fwrite(out, sizeof out[0], block_count, sink);

    expect(audio_init(), EQ_M4_OK);
    play_while_swapping();
    fwrite(out, sizeof out[0], block_count, sink);

    for (size_t i = 0; i < swap_count; i++)
        printf("%u\n", (unsigned)swap_blocks[i] * FRAMES);
    return fclose(source) != 0 || fclose(sink) != 0;
}
