#include "engine/effect/limiter.h"

#include <string.h>

static bool is_used(const eq_image_output *output)
{
    return memcmp(&output->limiter, &(eq_m4_limiter){0}, sizeof output->limiter) != 0;
}

static bool equal(const eq_image *a, const eq_image *b, unsigned output)
{
    return memcmp(&a->outputs[output].limiter, &b->outputs[output].limiter,
                  sizeof(eq_m4_limiter)) == 0;
}

double eq_limiter_gain(const eq_image *image, const void *state, unsigned output)
{
    (void)image;
    (void)state;
    (void)output;
    return 1;
}

const eq_effect eq_limiter_effect = {
    .name = "limiter",
    .is_used = is_used,
    .equal = equal,
};
