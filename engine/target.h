/* The board that a preset is meant for. */
#ifndef EQ_TARGET_H
#define EQ_TARGET_H

#include <stdbool.h>
#include <stdint.h>

#include "engine/words/dsp.h"

typedef struct eq_arith eq_arith;         /* engine/arith.h */
typedef struct eq_quantizer eq_quantizer; /* engine/quantize/quantize.h */
typedef struct eq_staging eq_staging;     /* engine/plan/plan.h */
typedef struct eq_structure eq_structure; /* engine/plan/plan.h */

typedef struct {
    double lambda; /* for every section; 0 is off */
    bool is_auto;  /* each section gets its best one instead, if that helps */
} eq_warping;

typedef struct {
    uint32_t rate_hz;
    const eq_arith *arith;
    const eq_quantizer *quantizer;
    const eq_staging *staging;
    const eq_structure *structure;
    eq_warping warp;
    unsigned channel_count; /* 0: as many as the bands need */
    double clock_mhz;
    eq_dsp dsp; /* for `fixed` */
} eq_target;

eq_target eq_target_default(void);

bool eq_target_is_warped(const eq_target *target);

/* The same target in f64: the reference that every other arithmetic is heard against. */
eq_target eq_target_ideal(const eq_target *target);

#endif
