#include "engine/compile/without_knobs.h"

#include <string.h>

#include "engine/compile/design.h"
#include "engine/compile/loudness.h"
#include "engine/model/preset_knobs.h"

static bool resolve_preamp(eq_preset *preset, eq_error *error)
{
    eq_design *design = eq_alloc(sizeof *design, error);
    const bool ok = design && eq_design_preset(preset, preset->target.rate_hz, 1, design, error);
    if (ok) {
        preset->preamp_auto = false;
        preset->preamp_db = design->preamp_db;
    }
    free(design);
    return ok;
}

static bool append_volume(eq_preset *preset, const eq_knob *volume, eq_error *error)
{
    eq_band bands[1 + EQ_M4_LOUDNESS_SECTIONS] = {eq_band_of_type("gain")};
    bands[0].gain_db = volume->value;
    if (volume->loudness_phon != 0)
        eq_loudness_shelves(volume->loudness_phon, volume->value, &bands[1]);
    for (const eq_band *band = bands; band < bands + EQ_COUNT(bands); band++)
        if (band->gain_db != 0 && eq_band_fits_rate(band, preset->target.rate_hz) &&
            !eq_preset_insert(preset, preset->band_count, band, error))
            return eq_fail_at(error, "knob %s", volume->name);
    return true;
}

bool eq_preset_without_knobs(const eq_preset *preset, eq_preset *out, eq_error *error)
{
    memmove(out, preset, eq_preset_size(preset));
    if (out->knob_count == 0)
        return true;
    if (out->is_quantized)
        return eq_fail(error, "the knobs of quantized coefficients cannot become bands; open the "
                              "preset that they came from");

    unsigned line;
    if (!eq_preset_check_knobs(out, &line, error) ||
        (out->preamp_auto && !resolve_preamp(out, error)))
        return false;
    for (unsigned k = 0; k < out->knob_count; k++)
        eq_preset_turn_knob(out, k, eq_preset_knob_position(out, k));
    const int volume = eq_preset_volume_knob(out);
    if (volume != EQ_NO_KNOB && !append_volume(out, &out->knobs[volume], error))
        return false;

    for (size_t i = 0; i < out->band_count; i++)
        memset(out->bands[i].knob, 0, sizeof out->bands[i].knob);
    memset(out->knobs, 0, sizeof out->knobs);
    out->knob_count = 0;
    return true;
}
