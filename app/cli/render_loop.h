/* The heart of a render: source, runner, sink. It prints nothing and knows no options. */
#ifndef APP_CLI_RENDER_LOOP_H
#define APP_CLI_RENDER_LOOP_H

#include "app/audio/file/sink.h"
#include "app/audio/source.h"
#include "engine/image/image.h"

/* Whoever watches a render. Both calls get the warner's context. */
typedef struct {
    eq_warner warner;
    void (*advance)(void *context, double done_s, double total_s); /* negative when unknown */
} eq_render_observer;

typedef struct {
    uint64_t frame_count;
    uint64_t clipped_count; /* inside the arithmetic */
} eq_render_tally;

/* Filters all of `source` through `image`, minus its output through `reference` unless that is
 * NULL. The images have the source's rate and channels. */
bool eq_render_loop(eq_source *source, const eq_image *image, const eq_image *reference,
                    eq_sink *sink, const eq_render_observer *observer, eq_render_tally *tally,
                    eq_error *error);

#endif
