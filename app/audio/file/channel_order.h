/* Which speaker each channel of an audio file is for, and the conversion between the file's order
 * of channels and eqlab's, which is that of WAV. Ogg has another order, and AIFF and CAF may. */
#ifndef APP_AUDIO_FILE_CHANNEL_ORDER_H
#define APP_AUDIO_FILE_CHANNEL_ORDER_H

#include <sndfile.h>
#include <stddef.h>

#include "app/base/speakers.h"

/* Channel c of a reordered frame is channel from[c] of the frame before. */
typedef struct {
    unsigned count; /* 0 leaves the frames as they are */
    unsigned char from[EQ_MAX_CHANNELS];
} eq_channel_order;

/* The speakers of a file that is open for reading, in eqlab's order. They are unknown for mono, for
 * stereo and for a file that names none. `*order` puts the file's frames into eqlab's order. `fd`
 * is the file's, and its offset is kept. */
eq_speaker_layout eq_read_speakers(SNDFILE *file, const SF_INFO *info, int fd,
                                   eq_channel_order *order);

/* Names the speakers of a file that has just been opened for writing, if its type can. Speakers
 * that are unknown become the default ones. Returns the order in which the file takes frames. */
eq_channel_order eq_write_speakers(SNDFILE *file, const SF_INFO *info, eq_speaker_layout layout);

void eq_reorder_channels(const eq_channel_order *order, double *samples, size_t frames);

#endif
