#include "app/tui/edit/spectra.h"

enum {
    BLOCK_FRAMES = 4096
};

/* Without the memory for them, the screen only lacks its spectra. */
static bool prepare(eq_spectra *spectra, uint32_t rate_hz)
{
    if (spectra->in && spectra->rate_hz == rate_hz)
        return true;
    eq_error error;
    eq_spectra_clear(spectra);
    spectra->rate_hz = rate_hz;
    spectra->in = eq_spectrum_new(rate_hz, &error);
    spectra->out = eq_spectrum_new(rate_hz, &error);
    if (!spectra->in || !spectra->out)
        eq_spectra_clear(spectra);
    return spectra->in != NULL;
}

bool eq_spectra_poll(eq_spectra *spectra, eq_player *player, uint32_t rate_hz, unsigned output)
{
    bool has_moved = false;
    for (size_t count = BLOCK_FRAMES; count == BLOCK_FRAMES;) {
        float in[BLOCK_FRAMES], out[BLOCK_FRAMES];
        count = eq_player_read_samples(player, output, in, out, BLOCK_FRAMES);
        if (count == 0 || spectra->is_hidden || !prepare(spectra, rate_hz))
            continue;
        eq_spectrum_feed(spectra->in, in, count);
        eq_spectrum_feed(spectra->out, out, count);
        has_moved = true;
    }
    return has_moved;
}

void eq_spectra_clear(eq_spectra *spectra)
{
    eq_spectrum_free(spectra->in);
    eq_spectrum_free(spectra->out);
    spectra->in = spectra->out = NULL;
}
