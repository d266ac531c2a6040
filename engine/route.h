/* What feeds an output, for crossovers and time alignment. */
#ifndef EQ_ROUTE_H
#define EQ_ROUTE_H

#include <stdint.h>

#include "engine/bounds.h"

#define EQ_DELAY_RANGE_MS ((eq_range){0, 1000})

/* As a preset has it. All zeros is the plain route. */
typedef struct {
    unsigned source; /* the input, from 1; 0 for the output's own number */
    double delay_ms;
} eq_route;

/* As an image has it. */
typedef struct {
    uint32_t input; /* from 0 */
    uint32_t delay_frames;
} eq_tap;

#endif
