#include "app/format/steps_by_hand.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>

#include "engine/effect/effect.h"

static EQ_PRINTF(2) void append(eq_steps_text *steps, const char *format, ...)
{
    const size_t used = strlen(steps->text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(steps->text + used, sizeof steps->text - used, format, arguments);
    va_end(arguments);
}

static void begin_step(eq_steps_text *steps, const char *verb, unsigned output)
{
    append(steps, "%s%s output %u", steps->text[0] != '\0' ? ", " : "", verb, output + 1);
}

static void add_mix(eq_steps_text *steps, const eq_image *image, unsigned output)
{
    begin_step(steps, "feed", output);
    bool is_first = true;
    for (unsigned i = 0; i < image->input_count; i++) {
        const double gain = eq_image_input_gain(image, output, i);
        if (gain == 0)
            continue;
        const char *joint = gain < 0 ? " - " : " + ";
        append(steps, "%s%.6g * input %u", is_first ? " from " : joint,
               is_first ? gain : fabs(gain), i + 1);
        is_first = false;
    }
}

static double level_dbfs(uint32_t level_q31)
{
    return round(100 * eq_gain_to_db(level_q31 * 0x1p-31)) / 100 + 0;
}

static void add_limiter(eq_steps_text *steps, const eq_m4_limiter *limiter, unsigned output)
{
    begin_step(steps, "limit", output);
    append(steps, " to %g dBFS peak", level_dbfs(limiter->ceiling));
    if (limiter->rms_ceiling)
        append(steps, " and %g dBFS RMS", level_dbfs(limiter->rms_ceiling));
    if (limiter->link && limiter->link != output + 1)
        append(steps, " (linked to output %u)", (unsigned)limiter->link);
}

static void add_step(eq_steps_text *steps, const eq_image *image, unsigned feature, unsigned c)
{
    const eq_image_output *output = &image->outputs[c];
    const bool is_mixed = eq_m4_mix_is_used(&output->mix);
    if (feature == EQ_FEATURE_SOURCES && !is_mixed && output->input != c) {
        begin_step(steps, "feed", c);
        append(steps, " from input %u", (unsigned)output->input + 1);
    } else if (feature == EQ_FEATURE_MIX && is_mixed) {
        add_mix(steps, image, c);
    } else if (feature == EQ_EFFECT_DELAY && output->delay_frames > 0) {
        begin_step(steps, "delay", c);
        append(steps, " by %.6g ms", 1000.0 * output->delay_frames / image->rate_hz);
    } else if (feature == EQ_EFFECT_LIMITER) {
        if (output->limiter.ceiling)
            add_limiter(steps, &output->limiter, c);
    } else if (feature < EQ_EFFECT_KINDS && eq_effects[feature]->is_used(output)) {
        begin_step(steps, "give", c);
        append(steps, " its %s", eq_effects[feature]->name);
    }
}

eq_steps_text eq_steps_by_hand(const eq_image *image, unsigned feature)
{
    eq_steps_text steps = {""};
    for (unsigned c = 0; c < image->output_count; c++)
        add_step(&steps, image, feature, c);
    return steps;
}

eq_steps_text eq_rms_limiter_steps(const eq_image *image)
{
    eq_steps_text steps = {""};
    for (unsigned c = 0; c < image->output_count; c++) {
        if (image->outputs[c].limiter.rms_ceiling) {
            begin_step(&steps, "limit", c);
            append(&steps, " to %g dBFS RMS", level_dbfs(image->outputs[c].limiter.rms_ceiling));
        }
    }
    return steps;
}
