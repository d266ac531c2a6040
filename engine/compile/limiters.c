#include "engine/compile/limiters.h"

bool eq_output_is_limited(const eq_preset *preset, unsigned output)
{
    return eq_limiter_is_on(&preset->limiter) || eq_limiter_is_on(&preset->routes[output].limiter);
}

bool eq_compile_limiters(const eq_preset *preset, const eq_design *design, eq_image *image,
                         eq_error *error)
{
    (void)design;
    for (unsigned c = 0; c < image->output_count; c++)
        if (eq_output_is_limited(preset, c))
            return eq_fail(error, "limiters cannot be compiled yet");
    return true;
}
