#include "engine/analysis/error_meter.h"

#include <math.h>
#include <stdlib.h>

#include "engine/kernel/arith.h"

/* Loads the image that is already in the meter's runner. Frees the meter on failure. */
static eq_error_meter *start(eq_error_meter *gauge)
{
    eq_image_to_f64(&gauge->runner.image, &gauge->reference.image);
    eq_error_meter_clear(gauge);
    if (eq_runner_load(&gauge->runner, &gauge->runner.image) &&
        eq_runner_load(&gauge->reference, &gauge->reference.image))
        return gauge;
    eq_error_meter_free(gauge);
    return NULL;
}

eq_error_meter *eq_error_meter_new(const eq_image *image)
{
    eq_error_meter *gauge = calloc(1, sizeof *gauge);
    if (!gauge)
        return NULL;
    gauge->runner.image = *image;
    return start(gauge);
}

eq_error_meter *eq_error_meter_new_mono(const eq_image *image, unsigned channel)
{
    eq_error_meter *gauge = calloc(1, sizeof *gauge);
    if (!gauge)
        return NULL;
    eq_image_init_filters_of(&gauge->runner.image, image, channel);
    return start(gauge);
}

void eq_error_meter_free(eq_error_meter *gauge)
{
    if (!gauge)
        return;
    eq_runner_release(&gauge->runner);
    eq_runner_release(&gauge->reference);
    free(gauge);
}

void eq_error_meter_clear(eq_error_meter *gauge)
{
    gauge->frame_count = gauge->clipped_count = 0;
    for (size_t c = 0; c < EQ_MAX_CHANNELS; c++)
        gauge->tallies[c] = (eq_error_sums){.extent = {INFINITY, -INFINITY}};
}

static void tally(eq_error_sums *sums, const double *out, const double *reference, size_t count,
                  size_t stride)
{
    eq_error_sums t = *sums;
    for (size_t i = 0; i < count; i += stride) {
        double error = out[i] - reference[i];
        t.sum += error;
        t.square_sum += error * error;
        t.extent.min = error < t.extent.min ? error : t.extent.min;
        t.extent.max = error > t.extent.max ? error : t.extent.max;
        t.output_peak = fabs(out[i]) > t.output_peak ? fabs(out[i]) : t.output_peak;
        t.reference_peak =
            fabs(reference[i]) > t.reference_peak ? fabs(reference[i]) : t.reference_peak;
    }
    *sums = t;
}

static void feed_block(eq_error_meter *gauge, const double *in, size_t frames)
{
    double out[EQ_KERNEL_BLOCK * EQ_MAX_CHANNELS];
    double reference[EQ_KERNEL_BLOCK * EQ_MAX_CHANNELS];
    size_t width = gauge->runner.image.output_count;
    gauge->clipped_count += eq_runner_process(&gauge->runner, in, out, frames);
    eq_runner_process(&gauge->reference, in, reference, frames);
    gauge->frame_count += frames;
    for (size_t c = 0; c < width; c++)
        tally(&gauge->tallies[c], out + c, reference + c, frames * width, width);
    for (size_t i = 0; i < frames * width; i++)
        gauge->clipped_count += fabs(out[i]) > 1;
}

void eq_error_meter_feed(eq_error_meter *gauge, const double *in, size_t frames)
{
    for (size_t done = 0; done < frames; done += EQ_KERNEL_BLOCK)
        feed_block(gauge, in + done * gauge->runner.image.input_count,
                   frames - done < EQ_KERNEL_BLOCK ? frames - done : EQ_KERNEL_BLOCK);
}

eq_noise eq_error_meter_noise(const eq_error_meter *gauge, unsigned channel)
{
    const eq_error_sums *t = &gauge->tallies[channel];
    double count = gauge->frame_count > 0 ? (double)gauge->frame_count : 1;
    double mean = t->sum / count;
    return (eq_noise){fmax(t->square_sum / count - mean * mean, 0), mean};
}
