#include "engine/effect/mixer.h"

#include <math.h>
#include <string.h>

enum {
    BLOCK = 64
};

static void mix_f64(const eq_image *image, unsigned output, const double *in, double *out,
                    size_t frames)
{
    double gains[EQ_MAX_CHANNELS];
    for (unsigned k = 0; k < image->input_count; k++)
        gains[k] = eq_image_input_gain(image, output, k);
    for (size_t i = 0; i < frames; i++, in += image->input_count) {
        double sum = 0;
        for (unsigned k = 0; k < image->input_count; k++)
            sum += gains[k] * in[k];
        out[i * image->output_count] = sum;
    }
}

static size_t mix_q31(const eq_image *image, unsigned output, const double *in, double *out,
                      size_t frames)
{
    const unsigned input_mask = eq_image_input_mask(image, output);
    int32_t in_q31[BLOCK * EQ_MAX_CHANNELS], out_q31[BLOCK];
    size_t clipped = 0;
    for (size_t i = 0, at = 0; i < frames; i++) {
        bool is_clipped = false;
        for (unsigned k = 0; k < image->input_count; k++, at++) {
            in_q31[at] = eq_to_q31(in[at]);
            is_clipped |= input_mask >> k & 1 && fabs(in[at]) > 1;
        }
        clipped += is_clipped;
    }
    eq_m4_mix_block(&image->outputs[output].mix, in_q31, image->input_count, out_q31, frames);
    for (size_t i = 0; i < frames; i++)
        out[i * image->output_count] = eq_from_q31(out_q31[i]);
    return clipped;
}

static size_t feed_output(const eq_image *image, unsigned output, const double *in, double *out,
                          size_t frames)
{
    const eq_image_output *source = &image->outputs[output];
    if (!eq_m4_mix_is_used(&source->mix)) {
        for (size_t i = 0; i < frames; i++)
            out[i * image->output_count] = in[i * image->input_count + source->input];
        return 0;
    }
    if (eq_image_arith(image) != eq_arith_ideal())
        return mix_q31(image, output, in, out, frames);
    mix_f64(image, output, in, out, frames);
    return 0;
}

size_t eq_mixer_run(const eq_image *image, const double *in, double *out, size_t frames)
{
    size_t clipped = 0;
    for (size_t done = 0; done < frames; done += BLOCK) {
        const size_t count = frames - done < BLOCK ? frames - done : BLOCK;
        double inputs[BLOCK * EQ_MAX_CHANNELS]; /* a copy, since `out` may be `in` */
        memcpy(inputs, &in[done * image->input_count], count * image->input_count * sizeof *in);
        for (unsigned c = 0; c < image->output_count; c++)
            clipped += feed_output(image, c, inputs, &out[done * image->output_count + c], count);
    }
    return clipped;
}
