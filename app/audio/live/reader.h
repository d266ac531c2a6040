/* The thread that keeps a feed full from a source. These calls are for the UI thread, and none of
 * them waits for a read. */
#ifndef APP_AUDIO_LIVE_READER_H
#define APP_AUDIO_LIVE_READER_H

#include "app/audio/live/feed.h"
#include "app/audio/source.h"
#include "engine/base/limits.h"

typedef struct eq_reader eq_reader;

typedef struct {
    double position_s; /* of the next frame that the feed's consumer gets */
    bool is_finished;  /* it has had the last one */
} eq_reader_progress;

/* Reads from where `source` stands. A mono source fills every one of `channel_count` channels.
 * A live source is not read: its feed is left to the device. Owns the source from here on, also on
 * failure. */
eq_reader *eq_reader_open(eq_source *source, uint32_t rate_hz, unsigned channel_count, bool looping,
                          eq_error *error);

/* The feed's consumer must have stopped. Accepts NULL. */
void eq_reader_close(eq_reader *reader);

eq_feed *eq_reader_feed(eq_reader *reader);

/* Goes on at `rate_hz`, from `position_s` or else the start of a span that it is outside. A pipe
 * takes the rate alone, and loses what was queued. */
void eq_reader_jump(eq_reader *reader, double position_s, uint32_t rate_hz);

void eq_reader_set_looping(eq_reader *reader, bool looping);

/* While nothing is played, the thread looks at the feed less often. */
void eq_reader_set_idle(eq_reader *reader, bool idle);

/* Takes a span that eq_span_fit has made, for a seekable source. The sound is interrupted only if
 * it is outside the span, or what is queued no longer fits. */
void eq_reader_set_span(eq_reader *reader, eq_range span_s);

eq_reader_progress eq_reader_progress_now(eq_reader *reader);

/* Moves out the warnings and the error that arose since the last call, or gives "". */
void eq_reader_take_notice(eq_reader *reader, char *text, size_t size);

#endif
