#include "app/audio/live/reader.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "app/audio/live/frames.h"
#include "app/audio/live/span.h"
#include "app/audio/live/worker.h"
#include "app/base/utf8.h"
#include "engine/base/limits.h"

enum {
    CHUNK_FRAMES = 1024
};

/* The callback may not signal anyone, so a full feed is looked at again after a nap. */
#define NAP_S 0.04
#define IDLE_NAP_S 0.4
#define CLOSE_PATIENCE_S 0.2

/* What the UI wants. */
typedef struct {
    unsigned jump_count;
    double position_s;
    uint32_t rate_hz;
    bool looping;
    eq_range span_s;
} orders;

struct eq_reader {
    eq_worker worker;
    eq_feed feed;

    /* Under the worker's lock. */
    orders orders;
    bool has_news, is_idle;
    int64_t start_frame; /* plus the frames played since the last jump: the position, unwrapped */
    uint64_t end_frame;  /* 0 until the end is met */
    char notice[sizeof(eq_error)];

    /* The thread's own. */
    eq_source *source;
    eq_source_info info;
    uint64_t next_frame;
    bool is_at_end, has_failed;
    double chunk[CHUNK_FRAMES * EQ_MAX_CHANNELS];
};

static void add_notice(void *context, const char *text)
{
    eq_reader *reader = context;
    eq_worker_lock(&reader->worker);
    size_t used = strlen(reader->notice);
    snprintf(reader->notice + used, sizeof(reader->notice) - used, "%s%s", used ? "; " : "", text);
    eq_worker_unlock(&reader->worker);
}

/* The audio ends here, until the next jump. */
static void give_up(eq_reader *reader, const eq_error *error)
{
    add_notice(reader, error->text);
    reader->has_failed = true;
    reader->is_at_end = true;
}

static void serve_jump(eq_reader *reader, const orders *wish)
{
    double position_s = reader->info.is_seekable
                            ? wish->position_s
                            : (double)reader->next_frame / reader->info.rate_hz;
    reader->is_at_end = false;
    reader->has_failed = false;

    eq_error error;
    if ((wish->rate_hz != reader->info.rate_hz &&
         !eq_source_set_rate(reader->source, wish->rate_hz, &error)) ||
        (reader->info.is_seekable && !eq_source_seek(reader->source, position_s, &error)))
        give_up(reader, &error);
    reader->info = eq_source_describe(reader->source);
    reader->next_frame = eq_frames_in(position_s, wish->rate_hz);

    eq_worker_lock(&reader->worker);
    reader->start_frame = (int64_t)reader->next_frame;
    reader->end_frame = 0;
    eq_feed_serve_jump(&reader->feed, wish->jump_count);
    eq_worker_unlock(&reader->worker);
}

/* Backwards, so that it can work in place. */
static void spread_mono(double *samples, size_t frames, unsigned channel_count)
{
    for (size_t i = frames * channel_count; i-- > 0;)
        samples[i] = samples[i / channel_count];
}

static void read_chunk(eq_reader *reader, eq_span span)
{
    eq_warner warner = {add_notice, reader};
    eq_error error;
    size_t wanted = eq_fewer(CHUNK_FRAMES, span.end - reader->next_frame);
    size_t frames = 0;
    if (!eq_source_read(reader->source, reader->chunk, wanted, &frames, &warner, &error)) {
        give_up(reader, &error);
        return;
    }
    eq_span_soften(span, reader->next_frame, reader->chunk, frames, reader->info.channel_count);
    if (reader->info.channel_count == 1)
        spread_mono(reader->chunk, frames, reader->feed.ring.channel_count);
    reader->next_frame += eq_ring_write(&reader->feed.ring, reader->chunk, frames);

    reader->is_at_end = frames < wanted;
    if (reader->is_at_end) {
        eq_worker_lock(&reader->worker);
        reader->end_frame = reader->next_frame;
        eq_worker_unlock(&reader->worker);
    }
}

/* Empty audio does not loop: it would spin. */
static bool can_loop(const eq_reader *reader, eq_span span)
{
    return reader->info.is_seekable && !reader->has_failed && reader->next_frame > span.start;
}

static void start_over(eq_reader *reader, eq_span span)
{
    reader->is_at_end = false;
    reader->next_frame = span.start;

    eq_error error;
    if (!eq_source_seek(reader->source, (double)span.start / reader->info.rate_hz, &error))
        give_up(reader, &error);
}

/* Does one piece of work, or returns false when there is none. */
static bool step(eq_reader *reader, const orders *wish)
{
    if (wish->jump_count != atomic_load(&reader->feed.served))
        serve_jump(reader, wish);
    const eq_span span = eq_span_at(wish->span_s, wish->rate_hz);
    bool is_at_seam = reader->is_at_end || reader->next_frame >= span.end;
    if (is_at_seam && (wish->looping || eq_span_is_set(wish->span_s)) && can_loop(reader, span))
        start_over(reader, span);
    atomic_store(&reader->feed.has_ended, reader->is_at_end);

    if (reader->is_at_end || eq_feed_wanted(&reader->feed, wish->rate_hz) < CHUNK_FRAMES)
        return false;
    read_chunk(reader, span);
    return true;
}

static void run(void *context)
{
    eq_reader *reader = context;
    eq_worker *worker = &reader->worker;

    eq_worker_lock(worker);
    while (!worker->is_stopping && !reader->feed.is_live) {
        orders wish = reader->orders;
        reader->has_news = false;
        eq_worker_unlock(worker);

        bool is_busy = step(reader, &wish);

        eq_worker_lock(worker);
        if (!is_busy)
            eq_worker_await(worker, &reader->has_news, reader->is_idle ? IDLE_NAP_S : NAP_S);
    }
    eq_worker_unlock(worker);
}

static void release(void *context)
{
    eq_reader *reader = context;
    eq_source_close(reader->source);
    eq_feed_release(&reader->feed);
    free(reader);
}

static bool start(eq_reader *reader, unsigned channel_count, eq_error *error)
{
    if (!eq_feed_init(&reader->feed, channel_count))
        return eq_fail(error, "out of memory");
    reader->feed.is_live = eq_source_describe(reader->source).is_live;
    if (!reader->feed.is_live && !eq_source_set_rate(reader->source, reader->orders.rate_hz, error))
        return false;
    reader->info = eq_source_describe(reader->source);
    return eq_worker_start(&reader->worker, run, release, reader, error);
}

eq_reader *eq_reader_open(eq_source *source, uint32_t rate_hz, unsigned channel_count, bool looping,
                          eq_error *error)
{
    eq_reader *reader = calloc(1, sizeof(*reader));
    if (!reader) {
        eq_source_close(source);
        eq_error_set(error, "out of memory");
        return NULL;
    }
    reader->source = source;
    reader->orders = (orders){.rate_hz = rate_hz, .looping = looping};
    if (start(reader, channel_count, error))
        return reader;
    release(reader);
    return NULL;
}

void eq_reader_close(eq_reader *reader)
{
    if (reader)
        eq_worker_stop(&reader->worker, CLOSE_PATIENCE_S);
}

eq_feed *eq_reader_feed(eq_reader *reader)
{
    return &reader->feed;
}

static void locked_jump(eq_reader *reader, double position_s, uint32_t rate_hz)
{
    const eq_range span_s = reader->orders.span_s;
    bool is_inside = eq_span_holds(eq_span_at(span_s, rate_hz), eq_frames_in(position_s, rate_hz));
    eq_feed_ask_jump(&reader->feed);
    reader->orders.jump_count++;
    reader->orders.position_s = is_inside ? position_s : span_s.min;
    reader->orders.rate_hz = rate_hz;
    reader->has_news = true;
    eq_worker_wake(&reader->worker);
}

void eq_reader_jump(eq_reader *reader, double position_s, uint32_t rate_hz)
{
    eq_worker_lock(&reader->worker);
    if (reader->feed.is_live) {
        reader->orders.rate_hz = rate_hz;
        reader->start_frame =
            (int64_t)eq_frames_in(position_s, rate_hz) - (int64_t)eq_feed_played(&reader->feed);
    } else {
        locked_jump(reader, position_s, rate_hz);
    }
    eq_worker_unlock(&reader->worker);
}

void eq_reader_set_looping(eq_reader *reader, bool looping)
{
    eq_worker_lock(&reader->worker);
    reader->orders.looping = looping;
    eq_worker_unlock(&reader->worker);
}

void eq_reader_set_idle(eq_reader *reader, bool idle)
{
    eq_worker_lock(&reader->worker);
    if (reader->is_idle && !idle) {
        reader->has_news = true;
        eq_worker_wake(&reader->worker);
    }
    reader->is_idle = idle;
    eq_worker_unlock(&reader->worker);
}

static bool is_jumping(const eq_reader *reader)
{
    return reader->orders.jump_count != atomic_load(&reader->feed.served);
}

/* What repeats: the span or all of the audio, as far as it is known to reach. */
static eq_span locked_lap(const eq_reader *reader)
{
    eq_span lap = eq_span_at(reader->orders.span_s, reader->orders.rate_hz);
    if (reader->end_frame > lap.start && reader->end_frame < lap.end)
        lap.end = reader->end_frame;
    return lap;
}

static uint64_t locked_frame(const eq_reader *reader, uint64_t played)
{
    return eq_span_wrap(locked_lap(reader), (uint64_t)(reader->start_frame + (int64_t)played));
}

static eq_reader_progress locked_progress(const eq_reader *reader)
{
    const eq_feed *feed = &reader->feed;
    if (is_jumping(reader))
        return (eq_reader_progress){reader->orders.position_s, false};

    bool is_finished = atomic_load(&feed->has_ended) && eq_feed_queued(feed) == 0;
    uint64_t frame = is_finished && reader->end_frame > 0
                         ? reader->end_frame
                         : locked_frame(reader, eq_feed_played(feed));
    return (eq_reader_progress){(double)frame / reader->orders.rate_hz, is_finished};
}

/* Moves to another span without a jump, if neither has a seam in what is queued or being read. */
static bool slip_into(eq_reader *reader, eq_range span_s)
{
    if (is_jumping(reader) || atomic_load(&reader->feed.has_ended))
        return false;
    const uint64_t played = eq_feed_played(&reader->feed);
    const uint64_t frame = locked_frame(reader, played);
    const uint64_t reach = frame + eq_feed_queued(&reader->feed) + (uint64_t)2 * CHUNK_FRAMES;
    const eq_span next = eq_span_at(span_s, reader->orders.rate_hz);
    const eq_span lap = locked_lap(reader);
    if (frame < next.start || reach + next.seam_frames > next.end ||
        reach + lap.seam_frames > lap.end)
        return false;
    reader->start_frame = (int64_t)frame - (int64_t)played;
    return true;
}

void eq_reader_set_span(eq_reader *reader, eq_range span_s)
{
    eq_worker_lock(&reader->worker);
    orders *wish = &reader->orders;
    if (span_s.min != wish->span_s.min || span_s.max != wish->span_s.max) {
        double position_s = locked_progress(reader).position_s;
        bool has_slipped = slip_into(reader, span_s);
        wish->span_s = span_s;
        if (!has_slipped)
            locked_jump(reader, position_s, wish->rate_hz);
    }
    eq_worker_unlock(&reader->worker);
}

eq_reader_progress eq_reader_progress_now(eq_reader *reader)
{
    eq_worker_lock(&reader->worker);
    eq_reader_progress progress = locked_progress(reader);
    eq_worker_unlock(&reader->worker);
    return progress;
}

void eq_reader_take_notice(eq_reader *reader, char *text, size_t size)
{
    eq_worker_lock(&reader->worker);
    eq_printable(reader->notice, false, text, size);
    reader->notice[0] = '\0';
    eq_worker_unlock(&reader->worker);
}
