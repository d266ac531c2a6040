#include "app/audio/live/reader.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "app/audio/live/frames.h"
#include "app/audio/live/worker.h"
#include "app/base/utf8.h"
#include "engine/bounds.h"

enum {
    CHUNK_FRAMES = 1024
};

/* The callback may not signal anyone, so a full feed is looked at again after a nap. */
#define NAP_S 0.02
#define CLOSE_PATIENCE_S 0.2

/* What the UI wants. */
typedef struct {
    unsigned jump_count;
    double position_s;
    uint32_t rate_hz;
    bool looping;
} orders;

struct eq_reader {
    eq_worker worker;
    eq_feed feed;

    /* Under the worker's lock. */
    orders orders;
    bool has_news;
    uint64_t start_frame; /* in the source, of the jump last served */
    uint64_t end_frame;   /* 0 until the end is met */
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
    reader->start_frame = reader->next_frame;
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

static void read_chunk(eq_reader *reader)
{
    eq_warner warner = {add_notice, reader};
    eq_error error;
    size_t frames = 0;
    if (!eq_source_read(reader->source, reader->chunk, CHUNK_FRAMES, &frames, &warner, &error)) {
        give_up(reader, &error);
        return;
    }
    if (reader->info.channel_count == 1)
        spread_mono(reader->chunk, frames, reader->feed.ring.channel_count);
    reader->next_frame += eq_ring_write(&reader->feed.ring, reader->chunk, frames);

    reader->is_at_end = frames < CHUNK_FRAMES;
    if (reader->is_at_end) {
        eq_worker_lock(&reader->worker);
        reader->end_frame = reader->next_frame;
        eq_worker_unlock(&reader->worker);
    }
}

/* Empty audio does not loop: it would spin. */
static bool can_loop(const eq_reader *reader)
{
    return reader->info.is_seekable && !reader->has_failed && reader->next_frame > 0;
}

static void start_over(eq_reader *reader)
{
    reader->is_at_end = false;
    reader->next_frame = 0;

    eq_error error;
    if (!eq_source_seek(reader->source, 0, &error))
        give_up(reader, &error);
}

/* Does one piece of work, or returns false when there is none. */
static bool step(eq_reader *reader, const orders *wish)
{
    if (wish->jump_count != atomic_load(&reader->feed.served))
        serve_jump(reader, wish);
    if (reader->is_at_end && wish->looping && can_loop(reader))
        start_over(reader);
    atomic_store(&reader->feed.has_ended, reader->is_at_end);

    if (reader->is_at_end || eq_feed_wanted(&reader->feed, wish->rate_hz) < CHUNK_FRAMES)
        return false;
    read_chunk(reader);
    return true;
}

static void run(void *context)
{
    eq_reader *reader = context;
    eq_worker *worker = &reader->worker;

    eq_worker_lock(worker);
    while (!worker->is_stopping) {
        orders wish = reader->orders;
        reader->has_news = false;
        eq_worker_unlock(worker);

        bool is_busy = step(reader, &wish);

        eq_worker_lock(worker);
        if (!is_busy)
            eq_worker_await(worker, &reader->has_news, NAP_S);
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
    if (!eq_source_set_rate(reader->source, reader->orders.rate_hz, error))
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

void eq_reader_jump(eq_reader *reader, double position_s, uint32_t rate_hz)
{
    eq_worker_lock(&reader->worker);
    eq_feed_ask_jump(&reader->feed);
    reader->orders.jump_count++;
    reader->orders.position_s = position_s;
    reader->orders.rate_hz = rate_hz;
    reader->has_news = true;
    eq_worker_wake(&reader->worker);
    eq_worker_unlock(&reader->worker);
}

void eq_reader_set_looping(eq_reader *reader, bool looping)
{
    eq_worker_lock(&reader->worker);
    reader->orders.looping = looping;
    eq_worker_unlock(&reader->worker);
}

static eq_reader_progress locked_progress(const eq_reader *reader)
{
    const eq_feed *feed = &reader->feed;
    if (reader->orders.jump_count != atomic_load(&feed->served))
        return (eq_reader_progress){reader->orders.position_s, false};

    bool is_finished = atomic_load(&feed->has_ended) && eq_feed_queued(feed) == 0;
    uint64_t frame = reader->start_frame + eq_feed_played(feed);
    if (reader->end_frame > 0)
        frame = is_finished ? reader->end_frame : frame % reader->end_frame;
    return (eq_reader_progress){(double)frame / reader->orders.rate_hz, is_finished};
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
