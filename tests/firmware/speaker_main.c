/* Drives the code of docs/guide/speaker.md from in.raw to out.raw at 48 kHz, with the events of
 * that page's step 5. */
#include <stdio.h>

#include "eq_m4.h"
#include "startup.h"

#define FRAMES 32
#define RATE_HZ 48000
#define NIGHT 2

eq_m4_status speaker_start(uint32_t rate_hz);
void speaker_process(const int32_t *rx, int32_t *tx, size_t frames);
void speaker_set_volume(unsigned volume);
void speaker_set_tone(int bass_db, int treble_db);
eq_m4_status speaker_set_mode(unsigned mode);

int main(int argc, char **argv)
{
    (void)argc;
    (void)argv;
    FILE *in = fopen("in.raw", "rb"), *out = fopen("out.raw", "wb");
    if (!in || !out || speaker_start(44100) != EQ_M4_OK || speaker_start(RATE_HZ) != EQ_M4_OK)
        return 1;

    int32_t rx[FRAMES * 2], tx[FRAMES * 2];
    for (size_t played = 0; fread(rx, sizeof rx, 1, in) == 1; played += FRAMES) {
        if (played == RATE_HZ / 10)
            speaker_set_volume(127);
        if (played == RATE_HZ / 5)
            speaker_set_tone(9, 0);
        if (played == RATE_HZ / 2 && speaker_set_mode(NIGHT) != EQ_M4_OK)
            return 2;
        speaker_process(rx, tx, FRAMES);
        fwrite(tx, sizeof tx, 1, out);
    }
    return fclose(in) != 0 || fclose(out) != 0;
}
