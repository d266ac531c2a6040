#include "app/tui/edit/listening.h"

#include "app/tui/edit/bypass.h"
#include "engine/effect/effect.h"

bool eq_compile_as_heard(const eq_preset *preset, bool in_target_arith, unsigned channel_count,
                         eq_compiled *compiled, eq_error *error)
{
    const eq_target target = in_target_arith ? preset->target : eq_target_ideal(&preset->target);
    return eq_compile(preset, &target, channel_count, compiled, error);
}

/* Reuses the coefficients of `built`, which may be NULL, unless the audio has more channels. */
static bool build_chain(const eq_preset *preset, const eq_compiled *built, bool in_target_arith,
                        unsigned channel_count, eq_compiled *compiled, eq_error *error)
{
    eq_preset quantized;
    if (built && in_target_arith &&
        (built->image.output_count == 1 || channel_count <= built->image.output_count)) {
        eq_preset_init(&quantized);
        eq_preset_set_image(&quantized, &built->image);
        preset = &quantized;
    }
    return eq_compile_as_heard(preset, in_target_arith, channel_count, compiled, error);
}

bool eq_programme_build(eq_programme *heard, const eq_preset *preset, const eq_compiled *built,
                        eq_listening listening, eq_error *error)
{
    eq_preset stand_in;
    const bool has_solo = listening.is_solo && listening.solo_band < preset->band_count;
    if (listening.is_bypassed || has_solo) {
        const eq_band *solo = listening.is_bypassed ? NULL : &preset->bands[listening.solo_band];
        if (!eq_can_bypass(preset, error) ||
            !eq_bypass_preset(preset, solo, built, &heard->compiled.design, &stand_in, error))
            return false;
        preset = &stand_in;
        built = NULL;
    }

    const unsigned count = listening.channel_count;
    if (listening.residual == EQ_WHOLE_RESIDUAL) {
        if (!eq_compile_as_heard(preset, false, count, &heard->compiled, error))
            return false;
        heard->reference = heard->compiled.image;
    }
    const bool in_target_arith = listening.in_target_arith || listening.residual;
    if (!build_chain(preset, built, in_target_arith, count, &heard->compiled, error))
        return false;
    if (listening.residual == EQ_ARITHMETIC_RESIDUAL)
        eq_image_to_f64(&heard->compiled.image, &heard->reference);
    return true;
}
