/* Lets the bands and comments of two versions of a file live in one undo history. */
#ifndef APP_FORMAT_ANCHORS_H
#define APP_FORMAT_ANCHORS_H

#include "app/format/document.h"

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
void eq_adopt_bands(eq_preset *preset, eq_document *document);

/* Gives an anchor to each band that has none, so that what a later version says of it is still its
 * own after an undo. */
void eq_anchor_new_bands(eq_document *document);

#endif
