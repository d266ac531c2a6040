/* Tells audio headers and tags by their first bytes. */
#ifndef APP_AUDIO_FILE_MARKS_H
#define APP_AUDIO_FILE_MARKS_H

#include "app/audio/file/peek.h"

enum {
    EQ_ID3V1_BYTES = 128
};

/* What starts at `at`, such as "a WAV", or NULL if it is no common audio header. */
const char *eq_marks_name_header(eq_peek *bytes, int64_t at);

/* Passes any ID3 and APE tags. The result may lie beyond the end. */
int64_t eq_marks_skip_tags(eq_peek *bytes, int64_t at);

/* Goes back over the ID3v1 and APE tags that stop at `end`. */
int64_t eq_marks_end_before_tags(eq_peek *bytes, int64_t end);

#endif
