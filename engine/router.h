/* Takes audio to the inputs of an image's chains: picks each output's source, and delays it. The
 * board does the same, also before its sections. */
#ifndef EQ_ROUTER_H
#define EQ_ROUTER_H

#include "engine/image.h"

/* Recent input, which taps read from. Frame n is at n % capacity; before frame 0 there is silence.
 */
typedef struct {
    double *samples;
    size_t capacity; /* in frames */
    unsigned channel_count;
    uint64_t frame_count; /* of all input so far */
} eq_tape;

/* Allocates, and returns false when out of memory. */
bool eq_tape_init(eq_tape *tape, size_t capacity, unsigned channel_count);
void eq_tape_release(eq_tape *tape);

/* These two neither allocate nor lock. */
void eq_tape_record(eq_tape *tape, const double *in, size_t frames);

/* Fills `out` with what a runner of `image` is fed from frame `first` on. All that it takes must
 * still be on the tape. */
void eq_tape_play(const eq_tape *tape, const eq_image *image, uint64_t first, size_t frames,
                  double *out);

/* A tape for passing blocks of up to `block_frames` through one image. */
bool eq_router_init(eq_tape *tape, const eq_image *image, size_t block_frames);

/* Turns frames of the image's inputs into frames of its outputs, in a buffer that holds either. */
void eq_route_block(eq_tape *tape, const eq_image *image, double *samples, size_t frames);

#endif
