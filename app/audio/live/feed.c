#include "app/audio/live/feed.h"

#include "app/audio/live/frames.h"

enum {
    RING_FRAMES = 1 << 17
};

#define LEAD_S 0.5

/* At most half the ring, so that the audio after a jump fits in behind the audio before it. */
static size_t lead_frames(uint32_t rate_hz)
{
    return eq_fewer(eq_frames_in(LEAD_S, rate_hz), RING_FRAMES / 2);
}

bool eq_feed_init(eq_feed *feed, unsigned channel_count)
{
    atomic_init(&feed->asked, 0);
    atomic_init(&feed->served, 0);
    feed->taken = 0;
    feed->taken_start = 0;
    atomic_init(&feed->start, 0);
    atomic_init(&feed->has_ended, false);
    return eq_ring_init(&feed->ring, RING_FRAMES, channel_count);
}

void eq_feed_release(eq_feed *feed)
{
    eq_ring_release(&feed->ring);
}

void eq_feed_ask_jump(eq_feed *feed)
{
    atomic_fetch_add(&feed->asked, 1);
}

void eq_feed_serve_jump(eq_feed *feed, unsigned asked)
{
    atomic_store(&feed->has_ended, false);
    atomic_store(&feed->start, atomic_load(&feed->ring.written));
    atomic_store(&feed->served, asked);
}

size_t eq_feed_wanted(const eq_feed *feed, uint32_t rate_hz)
{
    size_t lead = lead_frames(rate_hz);
    return eq_fewer(lead - eq_fewer(lead, eq_feed_queued(feed)), eq_ring_room(&feed->ring));
}

/* The ring's count of the next frame that is not stale. */
static uint64_t next_frame(const eq_feed *feed, uint64_t start)
{
    uint64_t consumed = atomic_load(&feed->ring.consumed);
    return consumed > start ? consumed : start;
}

uint64_t eq_feed_played(const eq_feed *feed)
{
    uint64_t start = atomic_load(&feed->start);
    return next_frame(feed, start) - start;
}

size_t eq_feed_queued(const eq_feed *feed)
{
    uint64_t next = next_frame(feed, atomic_load(&feed->start));
    return (size_t)(atomic_load(&feed->ring.written) - next);
}

bool eq_feed_is_stale(const eq_feed *feed)
{
    return feed->taken != atomic_load(&feed->asked);
}

bool eq_feed_is_untouched(const eq_feed *feed)
{
    return feed->taken == 0 && atomic_load(&feed->ring.consumed) == 0;
}

bool eq_feed_prepare(eq_feed *feed, uint32_t rate_hz)
{
    feed->taken = atomic_load(&feed->served);
    feed->taken_start = atomic_load(&feed->start);
    eq_ring_skip_to(&feed->ring, feed->taken_start);

    size_t needed = atomic_load(&feed->has_ended) ? 1 : lead_frames(rate_hz) / 2;
    return !eq_feed_is_stale(feed) && eq_ring_available(&feed->ring) >= needed;
}

size_t eq_feed_read(eq_feed *feed, double *samples, size_t frames)
{
    /* In this order: whoever sees a frame from after a jump also sees the jump's mark. */
    frames = eq_fewer(frames, eq_ring_available(&feed->ring));
    uint64_t start = atomic_load(&feed->start);
    if (start != feed->taken_start)
        frames = eq_fewer(frames, (size_t)(start - atomic_load(&feed->ring.consumed)));
    return eq_ring_read(&feed->ring, samples, frames);
}
