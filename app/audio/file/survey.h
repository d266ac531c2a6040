/* The parts of a file that can be read as one: see part.h. */
#ifndef APP_AUDIO_FILE_SURVEY_H
#define APP_AUDIO_FILE_SURVEY_H

#include "app/audio/file/part.h"
#include "engine/base/error.h"

typedef struct {
    eq_part part;
    int64_t frame_count; /* or EQ_UNKNOWN_LENGTH */
} eq_surveyed;

typedef struct {
    eq_surveyed *parts;
    size_t count;        /* 0 for an ordinary file, which libsndfile can have as it is */
    int64_t frame_count; /* of them all, or EQ_UNKNOWN_LENGTH */
    bool goes_on;        /* with audio of another kind, or that cannot be opened */
} eq_survey;

/* Finds nothing unless `fd` is a regular file. Free the survey even after a failure. */
bool eq_survey_file(eq_survey *survey, int fd, eq_error *error);

void eq_survey_free(eq_survey *survey);

#endif
