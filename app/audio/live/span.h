/* The part of the audio that an A-B loop repeats. */
#ifndef APP_AUDIO_LIVE_SPAN_H
#define APP_AUDIO_LIVE_SPAN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "engine/base/limits.h"

/* In frames, from `start` up to but not including `end`. */
typedef struct {
    uint64_t start, end;
    size_t seam_frames; /* of the fade at each of its ends */
} eq_span;

bool eq_span_is_set(eq_range span_s);

/* Clamps it to the audio, whose length may be unknown and negative, and widens it if it is too
 * short to play. Gives {0, 0} for none. */
eq_range eq_span_fit(eq_range span_s, double duration_s);

/* With none set, it starts at 0, never ends and has no seam. */
eq_span eq_span_at(eq_range span_s, uint32_t rate_hz);

bool eq_span_holds(eq_span span, uint64_t frame);

/* Where playing stands that would have reached `frame` without repeating. */
uint64_t eq_span_wrap(eq_span span, uint64_t frame);

/* Fades those of the frames from `first` on that lie at either end. A lap keeps its length. */
void eq_span_soften(eq_span span, uint64_t first, double *samples, size_t frames,
                    unsigned channel_count);

#endif
