/* What the user must set up when a format leaves a part of the design out. */
#ifndef APP_FORMAT_STEPS_BY_HAND_H
#define APP_FORMAT_STEPS_BY_HAND_H

#include "app/format/format.h"

typedef struct {
    char text[1000];
} eq_steps_text;

/* The steps for one eq_feature, as in "delay output 1 by 1 ms, delay output 2 by 2.5 ms". Empty if
 * no output needs one. A sum's gains leave out the part that the filters hold. */
eq_steps_text eq_steps_by_hand(const eq_image *image, unsigned feature);

/* The same for the RMS limiters, in a format that holds the peak limiters. */
eq_steps_text eq_rms_limiter_steps(const eq_image *image);

#endif
