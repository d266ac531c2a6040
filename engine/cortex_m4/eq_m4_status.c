/* The text of each status. */
#include "eq_m4.h"
#include "eq_m4_config.h"

const char *eq_m4_status_text(eq_m4_status status)
{
    static const char *const texts[] = {
        [EQ_M4_OK] = "ok",
        [EQ_M4_ERASED] = "erased flash",
        [EQ_M4_BAD_MAGIC] = "wrong magic number",
        [EQ_M4_BAD_VERSION] = "newer format; upgrade",
        [EQ_M4_BAD_LENGTH] = "wrong length",
        [EQ_M4_BAD_CRC] = "wrong CRC",
        [EQ_M4_BAD_RATE] = "wrong sample rate",
        [EQ_M4_BAD_ARITH] = "arithmetic not built in",
        [EQ_M4_BAD_CONTENT] = "invalid content",
        [EQ_M4_MISALIGNED] = "misaligned",
        [EQ_M4_BAD_CHANNELS] = "wrong channel count",
        [EQ_M4_SMALL_STATE] = "too little state",
        [EQ_M4_SELF_TEST_FAILED] = "self-test failed",
        [EQ_M4_BUSY] = "busy",
#if EQ_M4_HAS(EQ_M4_BANKS)
        [EQ_M4_BAD_MODE] = "no such mode",
        [EQ_M4_BAD_KNOB] = "no such knob or position",
#endif
    };
    return (size_t)status < sizeof texts / sizeof texts[0] ? texts[status] : "unknown status";
}
