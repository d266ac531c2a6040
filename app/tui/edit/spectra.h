/* The live spectra of one output, and of the input that feeds it. */
#ifndef APP_TUI_EDIT_SPECTRA_H
#define APP_TUI_EDIT_SPECTRA_H

#include "app/audio/live/player.h"
#include "app/audio/spectrum/spectrum.h"

/* All zero has none yet. */
typedef struct {
    eq_spectrum *in, *out; /* both NULL until there is sound, and while hidden */
    uint32_t rate_hz;
    bool is_hidden;
} eq_spectra;

/* Takes what has been played since the last call, and returns whether that was anything. */
bool eq_spectra_poll(eq_spectra *spectra, eq_player *player, uint32_t rate_hz, unsigned output);

/* Frees them. They come back with the next sound, unless they are hidden. */
void eq_spectra_clear(eq_spectra *spectra);

#endif
