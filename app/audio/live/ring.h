/* A lock-free queue of interleaved frames, from one producer thread to one consumer thread. */
#ifndef APP_AUDIO_LIVE_RING_H
#define APP_AUDIO_LIVE_RING_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The counts are of frames, and only grow. Any thread may load them. */
typedef struct {
    double *samples;
    size_t capacity;
    unsigned channel_count;
    _Atomic uint64_t written, consumed;
} eq_ring;

/* False when memory runs out. */
bool eq_ring_init(eq_ring *ring, size_t capacity, unsigned channel_count);
void eq_ring_release(eq_ring *ring);

/* For the producer. Writing returns how many frames fitted. */
size_t eq_ring_room(const eq_ring *ring);
size_t eq_ring_write(eq_ring *ring, const double *samples, size_t frames);

/* For the consumer. Reading returns how many frames there were. */
size_t eq_ring_available(const eq_ring *ring);
size_t eq_ring_read(eq_ring *ring, double *samples, size_t frames);

/* Drops the frames before `count`, which must have been written. Never goes back. */
void eq_ring_skip_to(eq_ring *ring, uint64_t count);

#endif
