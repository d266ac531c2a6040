/* The level guard: keeps a quantization method from giving up the level of the whole band for the
 * shape of one filter that its coefficients cannot hold. */
#ifndef ENGINE_COMPILE_LEVEL_GUARD_H
#define ENGINE_COMPILE_LEVEL_GUARD_H

#include "engine/compile/quantize.h"

/* Whether `values` move the level, away from each section's own band, further than `round` does by
 * more than is allowed. The jobs are a channel's sections in series, at least one. */
bool eq_level_is_off(const eq_quantize_job *jobs, size_t count, const eq_scaled_biquad *values);

/* Replaces such values, which `method` made, with its best that do not move the level so. */
void eq_restore_level(eq_quant_method method, const eq_quantize_job *jobs, size_t count,
                      eq_scaled_biquad *values);

#endif
