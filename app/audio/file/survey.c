#include "app/audio/file/survey.h"

#include <stdlib.h>
#include <sys/stat.h>

#include "app/audio/file/length.h"
#include "app/audio/file/marks.h"
#include "app/audio/file/metadata.h"
#include "app/audio/file/view.h"

static bool describe(int fd, const eq_part *part, SF_INFO *info)
{
    eq_view view = {0};
    eq_error unused;
    bool is_open = eq_view_open_part(&view, fd, part, &unused);
    *info = view.info;
    eq_view_close(&view);
    return is_open;
}

/* The encoding counts too, since the first part's decides the depth of a render. */
static bool is_alike(const SF_INFO *a, const SF_INFO *b)
{
    return a->samplerate == b->samplerate && a->channels == b->channels &&
           (a->format & SF_FORMAT_SUBMASK) == (b->format & SF_FORMAT_SUBMASK);
}

static bool append(eq_survey *survey, const eq_part *part, const SF_INFO *info, eq_error *error)
{
    eq_surveyed *parts = realloc(survey->parts, (survey->count + 1) * sizeof *parts);
    if (!parts)
        return eq_fail(error, "out of memory");
    int64_t frame_count = eq_length_is_missing(info) ? EQ_UNKNOWN_LENGTH : info->frames;
    survey->parts = parts;
    survey->parts[survey->count++] = (eq_surveyed){*part, frame_count};

    SF_INFO sum = {.frames = survey->frame_count + frame_count};
    bool is_known = survey->frame_count >= 0 && frame_count >= 0 && !eq_length_is_missing(&sum);
    survey->frame_count = is_known ? sum.frames : EQ_UNKNOWN_LENGTH;
    return true;
}

static bool is_ordinary(eq_peek *bytes, const eq_part *part)
{
    return part->start <= eq_marks_skip_tags(bytes, 0) && part->end == bytes->size && !part->next &&
           !part->mend.size;
}

static bool list_parts(eq_survey *survey, eq_peek *bytes, eq_error *error)
{
    eq_part part;
    if (!eq_part_find(bytes, 0, &part) || is_ordinary(bytes, &part))
        return true;
    SF_INFO first = {0}, info;
    while (describe(bytes->fd, &part, &info) && (survey->count == 0 || is_alike(&first, &info))) {
        first = info;
        if (!append(survey, &part, &info, error))
            return false;
        if (!part.next)
            return true;
        if (!eq_part_find(bytes, part.next, &part))
            break;
    }
    survey->goes_on = true;
    return true;
}

bool eq_survey_file(eq_survey *survey, int fd, eq_error *error)
{
    *survey = (eq_survey){0};
    struct stat status;
    if (fstat(fd, &status) != 0 || !S_ISREG(status.st_mode))
        return true;
    eq_peek bytes = {.fd = fd, .size = status.st_size};
    return list_parts(survey, &bytes, error);
}

void eq_survey_free(eq_survey *survey)
{
    free(survey->parts);
    *survey = (eq_survey){0};
}
