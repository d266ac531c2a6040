/* Reports the progress of one part of a fit, as a share of the whole. */
#ifndef ENGINE_FIT_WATCH_H
#define ENGINE_FIT_WATCH_H

#include "engine/base/error.h"
#include "engine/base/limits.h"

typedef struct {
    bool (*progress)(void *context, double done); /* or NULL */
    void *context;
    eq_range span; /* of the whole fit, which is 0 to 1 */
    eq_error *error;
} eq_watch;

static inline double eq_watch_share(eq_watch watch, double done)
{
    return watch.span.min + done * (watch.span.max - watch.span.min);
}

static inline eq_watch eq_watch_part(eq_watch watch, double from, double to)
{
    watch.span = (eq_range){eq_watch_share(watch, from), eq_watch_share(watch, to)};
    return watch;
}

/* False, with the error set, if the fit is to stop. */
static inline bool eq_watch_tell(eq_watch watch, double done)
{
    return !watch.progress || watch.progress(watch.context, eq_watch_share(watch, done)) ||
           eq_fail(watch.error, "the fit was cancelled");
}

#endif
