/* Passes voices from the UI thread to the callback, with no lock. Only the UI allocates.
 *
 * Of four voices the UI owns one and the callback two. The fourth is named by an atomic word, and
 * each side only ever exchanges a voice of its own for that one. */
#ifndef APP_AUDIO_LIVE_MAILBOX_H
#define APP_AUDIO_LIVE_MAILBOX_H

#include <stdatomic.h>

#include "app/audio/live/voice.h"

typedef struct {
    eq_voice voices[4];
    atomic_uint word; /* a voice's index, and a bit that says it is fresh */
    unsigned draft;   /* the UI's */
    unsigned playing, spare;
} eq_mailbox;

/* Starts a zeroed mailbox with `image` playing. Fails only for lack of memory. */
bool eq_mailbox_init(eq_mailbox *mailbox, const eq_image *image);
void eq_mailbox_release(eq_mailbox *mailbox);

/* For the UI. Replaces one that has not been collected yet. Fails only for lack of memory. */
bool eq_mailbox_post(eq_mailbox *mailbox, const eq_cue *cue);

/* The rest is for the callback. If one was posted, makes it the spare, with zeroed state. */
bool eq_mailbox_collect(eq_mailbox *mailbox);

/* The spare and the playing voice change places. */
void eq_mailbox_promote(eq_mailbox *mailbox);

eq_voice *eq_mailbox_playing(eq_mailbox *mailbox);
eq_voice *eq_mailbox_spare(eq_mailbox *mailbox);

#endif
