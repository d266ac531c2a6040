/* What the runner calls: each arithmetic, as a function on one channel of doubles. */
#ifndef EQ_KERNEL_H
#define EQ_KERNEL_H

#include <stddef.h>

#include "engine/image.h"

enum {
    EQ_KERNEL_BLOCK = 256
};

typedef struct {
    double x1, x2, y1, y2;
} eq_f64_state;

/* All zero bytes is silence in every arithmetic. */
typedef union {
    eq_f64_state f64[EQ_MAX_SECTIONS];
    eq_m4_spdp_state spdp[EQ_MAX_SECTIONS];
} eq_state;

/* Filters up to EQ_KERNEL_BLOCK samples in place, and returns how many of them clipped. */
typedef size_t eq_kernel(const eq_image *image, unsigned channel, eq_state *state, double *samples,
                         size_t count);

eq_kernel eq_kernel_f64;
eq_kernel eq_kernel_spdp;

#endif
