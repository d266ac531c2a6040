/* The text of each status. */
#include "eq_m4_arith.h"

/* In the order of their numbers. One string takes less flash than an array of pointers. */
#define TEXTS                                                                                      \
    "ok\0"                                                                                         \
    "erased flash\0"                                                                               \
    "wrong magic number\0"                                                                         \
    "newer format; upgrade\0"                                                                      \
    "wrong length\0"                                                                               \
    "wrong CRC\0"                                                                                  \
    "wrong sample rate\0"                                                                          \
    "arithmetic not built in\0"                                                                    \
    "invalid content\0"                                                                            \
    "misaligned\0"                                                                                 \
    "wrong channel count\0"                                                                        \
    "too little state\0"                                                                           \
    "self-test failed\0"                                                                           \
    "busy\0"                                                                                       \
    "no such mode\0"                                                                               \
    "no such knob\0"                                                                               \
    "unknown status"

EQ_M4_COLD const char *eq_m4_status_text(eq_m4_status status)
{
    /* Whole words, or a linker may count the padding that follows the constants as RAM. */
    static const union {
        char chars[sizeof TEXTS];
        uint32_t word;
    } texts = {TEXTS};

    const char *text = texts.chars;
    size_t to_skip = (size_t)status <= EQ_M4_BAD_KNOB ? (size_t)status : EQ_M4_BAD_KNOB + 1;
    while (to_skip > 0)
        to_skip -= *text++ == '\0';
    return text;
}
