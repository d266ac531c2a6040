/* The callback's input: a ring, with marks for where the audio jumps and where it ends.
 *
 * A jump takes three steps, and no thread waits for another. The UI asks for it, so the callback
 * starts to fade out. The producer serves it, by marking where the new audio starts in the ring.
 * The callback, once silent, takes it by dropping what lies before the mark.
 *
 * A live feed has no marks. Its producer keeps its own time, so the consumer keeps a short way
 * behind it, and when it has fallen further back it fades out and drops the difference. */
#ifndef APP_AUDIO_LIVE_FEED_H
#define APP_AUDIO_LIVE_FEED_H

#include "app/audio/live/ring.h"

typedef struct {
    eq_ring ring;
    atomic_uint asked, served; /* jumps, counted */
    _Atomic uint64_t start;    /* the ring's count at the jump last served */
    atomic_bool has_ended;     /* the producer sets it after its last frame */
    bool is_live;              /* set before either side starts */

    /* The consumer's own: `served` and `start` as it last took them. */
    unsigned taken;
    uint64_t taken_start;

    /* Also its own, in a live feed. */
    uint32_t rate_hz;
    size_t late_frames; /* read in a row while too far behind */
} eq_feed;

/* False when memory runs out. */
bool eq_feed_init(eq_feed *feed, unsigned channel_count);
void eq_feed_release(eq_feed *feed);

/* For the UI. */
void eq_feed_ask_jump(eq_feed *feed);

/* For the producer: what it writes next answers the first `asked` jumps. */
void eq_feed_serve_jump(eq_feed *feed, unsigned asked);

/* For the producer: how many frames would bring it far enough ahead. */
size_t eq_feed_wanted(const eq_feed *feed, uint32_t rate_hz);

/* For any thread: the frames consumed since the jump last served, and those still queued. */
uint64_t eq_feed_played(const eq_feed *feed);
size_t eq_feed_queued(const eq_feed *feed);

/* The rest is for the consumer. Whether it is reading audio from before a jump, or is late. */
bool eq_feed_is_stale(const eq_feed *feed);

/* Whether it has been too far behind live input for too long. */
bool eq_feed_is_late(const eq_feed *feed);

/* After a break in playing: drops the live input from before it. */
void eq_feed_restart(eq_feed *feed);

/* Whether the next frame is the very first of the audio. */
bool eq_feed_is_untouched(const eq_feed *feed);

/* Takes a jump if one is served, and tells whether enough is queued to start playing. */
bool eq_feed_prepare(eq_feed *feed, uint32_t rate_hz);

/* Returns how many frames there were. Never reads across a jump. */
size_t eq_feed_read(eq_feed *feed, double *samples, size_t frames);

#endif
