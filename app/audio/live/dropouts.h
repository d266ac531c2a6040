/* Counts dropouts, but not those that come of suspending the whole program. For the UI thread. */
#ifndef APP_AUDIO_LIVE_DROPOUTS_H
#define APP_AUDIO_LIVE_DROPOUTS_H

#include <stdint.h>

typedef struct {
    uint64_t count;
    unsigned resumptions; /* of the program, as last seen */
    double excused_until_s;
} eq_dropouts;

/* Starts at none. From here on the process has a handler for SIGCONT. */
eq_dropouts eq_dropouts_start(void);

/* Call it regularly, with the underruns since the last call. */
void eq_dropouts_add(eq_dropouts *dropouts, unsigned underruns);

#endif
