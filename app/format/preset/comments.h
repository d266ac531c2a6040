/* The comments of an INI file. Each is tied to its section by an anchor, and to its key, so that it
 * is saved there again however the bands have been edited or moved. */
#ifndef APP_FORMAT_PRESET_COMMENTS_H
#define APP_FORMAT_PRESET_COMMENTS_H

#include "app/format/document.h"
#include "app/format/preset/keys.h"

/* A band's anchor is its source_line. The others lie above any line number. */
enum {
    EQ_ANCHOR_HEAD = 1 << 30,
    EQ_ANCHOR_PRESET,
    EQ_ANCHOR_TARGET,
    EQ_ANCHOR_TAIL,
    EQ_ANCHOR_CHANNEL, /* plus its number from 0 */

    /* From here on, bands that were added since, here or in a later version of the file. */
    EQ_ANCHOR_LATER_BAND = EQ_ANCHOR_CHANNEL + EQ_MAX_CHANNELS,
};

typedef enum {
    EQ_COMMENT_ABOVE,
    EQ_COMMENT_BESIDE,
    EQ_COMMENT_BELOW, /* after a section's last key */
} eq_comment_side;

typedef struct {
    unsigned anchor;
    eq_comment_side side;
    const eq_key *key; /* NULL: the section itself */

    /* It stands apart from its section, as a heading or a band that is commented out does, or it
     * ends the file. So it stays when that band is removed. */
    bool is_loose;
} eq_comment_place;

/* A paragraph. Its strings follow each other in `texts`. */
typedef struct {
    eq_comment_place place;
    size_t text_offset, line_count;
} eq_comment_block;

/* The comments of one anchor. */
typedef struct {
    const eq_comment_block *items;
    size_t count;
    const char *texts;
} eq_comment_view;

struct eq_comments {
    eq_comment_block *items; /* in the file's order, so those of one anchor are neighbours */
    size_t count, capacity;
    size_t placed_count; /* the runs after these have yet to learn what they are about */
    bool is_open;        /* the next comment joins the last run */
    char *texts;
    size_t texts_size;

    unsigned band_anchors[EQ_MAX_BANDS]; /* of the file's bands, in their order */
    size_t band_count;
};

/* `text_size` bounds the total size of the comments. NULL when out of memory. */
eq_comments *eq_comments_new(size_t text_size);
void eq_comments_free(eq_comments *comments);

/* Adds a comment, with its marker, to those that wait. */
bool eq_comments_add(eq_comments *comments, const char *text);

/* Gives a place to the first `run_count` runs that wait, or to as many as there are. */
void eq_comments_place(eq_comments *comments, size_t run_count, eq_comment_place place);

/* Notes which bands the file has. */
void eq_comments_record_bands(eq_comments *comments, const eq_preset *preset);

/* `comments` may be NULL, here and below. */
eq_comment_view eq_comments_of(const eq_comments *comments, unsigned anchor);

/* The index of the first band with this anchor, or else the count of bands. */
size_t eq_band_of_anchor(const eq_preset *preset, unsigned anchor);

/* How many bands of `before` are not in `after`, and have taken comments with them. */
size_t eq_comments_count_lost(const eq_comments *comments, const eq_preset *before,
                              const eq_preset *after);

/* All of `newer`, and what `older` says of bands that `newer` does not know, which an undo may
 * bring back. NULL when out of memory. */
eq_comments *eq_comments_merge(const eq_comments *newer, const eq_comments *older);

/* ---- Anchors across versions of a file --------------------------------------------------- */

/* These let the bands and comments of two versions of a file live in one undo history. */

/* Which band of another version counts as the same band. */
typedef enum {
    EQ_MATCH_SAME,   /* one with the same settings */
    EQ_MATCH_EDITED, /* failing that, one of its type with the same frequency, or gain and width */
} eq_band_match;

/* Gives each band of `version`, and its comments, an anchor of `document`: that of its match in
 * `known`, or else one that was never used. */
void eq_align_anchors(eq_document *version, eq_document *document, const eq_preset *known,
                      eq_band_match match);

/* The same for a preset that has no comments, by the document's bands with the same settings. */
void eq_anchor_bands_to(eq_preset *preset, eq_document *document);

/* Gives an anchor to each band that has none, so that what a later version says of it is still its
 * own after an undo. */
void eq_anchor_new_bands(eq_document *document);

#endif
