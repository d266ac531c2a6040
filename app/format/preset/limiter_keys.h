/* The keys of the limiters, which [preset] and [channel N] both have. */
#ifndef APP_FORMAT_PRESET_LIMITER_KEYS_H
#define APP_FORMAT_PRESET_LIMITER_KEYS_H

#include "app/format/preset/keys.h"

/* The `set` and `get` of each key, for the settings themselves. */
typedef bool eq_limiter_setter(eq_limiter_settings *limiter, const char *text, eq_error *error);
typedef bool eq_limiter_getter(const eq_limiter_settings *limiter, char *text);

eq_limiter_setter eq_set_limit, eq_set_limit_release, eq_set_limit_link, eq_set_limit_rms,
    eq_set_limit_rms_time;
eq_limiter_getter eq_get_limit, eq_get_limit_release, eq_get_limit_link, eq_get_limit_rms,
    eq_get_limit_rms_time;

#define EQ_LIMITER_KEY_FUNCTION(owner, type, key)                                                  \
    static bool set_##owner##_##key(void *object, const char *text, eq_error *error)               \
    {                                                                                              \
        return eq_set_##key(&((type *)object)->limiter, text, error);                              \
    }                                                                                              \
    static bool get_##owner##_##key(const void *object, char *text)                                \
    {                                                                                              \
        return eq_get_##key(&((const type *)object)->limiter, text);                               \
    }

/* Defines the `set` and `get` of each key for a `type` that has a member called `limiter`. */
#define EQ_LIMITER_KEY_FUNCTIONS(owner, type)                                                      \
    EQ_LIMITER_KEY_FUNCTION(owner, type, limit)                                                    \
    EQ_LIMITER_KEY_FUNCTION(owner, type, limit_release)                                            \
    EQ_LIMITER_KEY_FUNCTION(owner, type, limit_link)                                               \
    EQ_LIMITER_KEY_FUNCTION(owner, type, limit_rms)                                                \
    EQ_LIMITER_KEY_FUNCTION(owner, type, limit_rms_time)

/* clang-format off */
#define EQ_LIMITER_KEY_ROW(owner, key, name, help)                                                 \
    {{name, help}, 0, set_##owner##_##key, get_##owner##_##key}

#define EQ_LIMITER_KEY_ROWS(owner)                                                                 \
    EQ_LIMITER_KEY_ROW(owner, limit, "limit", "the peak limiter's ceiling in dBFS, or off"),       \
    EQ_LIMITER_KEY_ROW(owner, limit_release, "limit-release", "its release time in ms"),           \
    EQ_LIMITER_KEY_ROW(owner, limit_link, "limit-link", "the outputs that share one gain"),        \
    EQ_LIMITER_KEY_ROW(owner, limit_rms, "limit-rms", "the RMS ceiling in dBFS, or off"),          \
    EQ_LIMITER_KEY_ROW(owner, limit_rms_time, "limit-rms-time", "its averaging time in ms")
/* clang-format on */

#endif
