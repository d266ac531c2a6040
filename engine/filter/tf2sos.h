/* Splits a transfer function of any order into second-order sections. */
#ifndef ENGINE_FILTER_TF2SOS_H
#define ENGINE_FILTER_TF2SOS_H

#include "engine/base/error.h"
#include "engine/filter/biquad.h"

enum {
    EQ_MAX_DIRECT_ORDER = 2 * EQ_MAX_CHANNEL_BANDS
};

/* (b[0] + b[1]/z + ...) / (a[0] + a[1]/z + ...), where a[0] is not 0. */
typedef struct {
    size_t order;
    double b[EQ_MAX_DIRECT_ORDER + 1];
    double a[EQ_MAX_DIRECT_ORDER + 1];
} eq_direct_form;

/* Each section peaks at 0 dB. `precision` is how far printing may have moved a coefficient. Fails
 * if the filter is unstable, or the sections miss its response by 0.001 dB above -80 dB. */
bool eq_tf2sos(const eq_direct_form *filter, double precision, eq_cascade *cascade,
               eq_error *error);

#endif
