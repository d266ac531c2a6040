#include "app/format/preset/comments.h"

#include <stdlib.h>
#include <string.h>

#include "app/base/hash.h"
#include "app/base/utf8.h"

unsigned eq_knob_anchor(const eq_knob *knob)
{
    const uint64_t hash = eq_hash(0, knob->name, strlen(knob->name));
    return EQ_ANCHOR_KNOB + (unsigned)(hash % (EQ_ANCHOR_LATER_BAND - EQ_ANCHOR_KNOB));
}

eq_comments *eq_comments_new(size_t text_size)
{
    eq_comments *comments = calloc(1, sizeof *comments);
    char *texts = malloc(text_size + 1);
    if (!comments || !texts) {
        free(comments);
        free(texts);
        return NULL;
    }
    comments->texts = texts;
    return comments;
}

void eq_comments_free(eq_comments *comments)
{
    if (!comments)
        return;
    free(comments->items);
    free(comments->texts);
    free(comments);
}

static bool begin_block(eq_comments *comments)
{
    if (comments->count == comments->capacity) {
        size_t capacity = 2 * comments->capacity + 16;
        eq_comment_block *items = realloc(comments->items, capacity * sizeof *items);
        if (!items)
            return false;
        comments->items = items;
        comments->capacity = capacity;
    }
    comments->items[comments->count++] = (eq_comment_block){.text_offset = comments->texts_size};
    comments->is_open = true;
    return true;
}

bool eq_comments_add(eq_comments *comments, const char *text)
{
    if (!comments->is_open && !begin_block(comments))
        return false;

    /* A saved preset may go to a terminal, so no control character is carried over. */
    char *copy = comments->texts + comments->texts_size;
    size_t size = strlen(text) + 1;
    for (size_t i = 0; i < size; i++)
        copy[i] = (char)(text[i] == '\t' ? ' ' : text[i]);
    eq_printable(copy, false, copy, size);
    comments->texts_size += strlen(copy) + 1;
    comments->items[comments->count - 1].line_count++;
    return true;
}

void eq_comments_place(eq_comments *comments, size_t block_count, eq_comment_place place)
{
    for (; block_count > 0 && comments->placed_count < comments->count; block_count--)
        comments->items[comments->placed_count++].place = place;
    comments->is_open &= comments->placed_count < comments->count;
}

void eq_comments_record_bands(eq_comments *comments, const eq_preset *preset)
{
    comments->band_count = preset->band_count;
    for (size_t i = 0; i < preset->band_count; i++)
        comments->band_anchors[i] = preset->bands[i].source_line;
}

eq_comment_view eq_comments_of(const eq_comments *comments, unsigned anchor)
{
    eq_comment_view view = {0};
    for (size_t i = 0; comments && i < comments->count; i++) {
        if (comments->items[i].place.anchor != anchor)
            continue;
        if (view.count++ == 0)
            view.items = &comments->items[i];
        view.texts = comments->texts;
    }
    return view;
}

size_t eq_band_of_anchor(const eq_preset *preset, unsigned anchor)
{
    size_t index = 0;
    while (index < preset->band_count && preset->bands[index].source_line != anchor)
        index++;
    return index;
}

static bool has_same_text(const eq_comments *comments, const eq_comment_block *a,
                          const eq_comment_block *b)
{
    if (a->line_count != b->line_count)
        return false;
    for (size_t line = 0, at = 0; line < a->line_count; line++) {
        const char *text = comments->texts + a->text_offset + at;
        if (strcmp(text, comments->texts + b->text_offset + at) != 0)
            return false;
        at += strlen(text) + 1;
    }
    return true;
}

/* Whether a band that is new in `after` has the same comment. An edited version of a band has a new
 * anchor, and a copy of the comments. */
static bool survives_on_new_band(const eq_comments *comments, const eq_comment_block *block,
                                 const eq_preset *before, const eq_preset *after)
{
    for (size_t i = 0; i < comments->count; i++) {
        unsigned anchor = comments->items[i].place.anchor;
        if (has_same_text(comments, block, &comments->items[i]) &&
            eq_band_of_anchor(after, anchor) < after->band_count &&
            eq_band_of_anchor(before, anchor) == before->band_count)
            return true;
    }
    return false;
}

size_t eq_comments_count_lost(const eq_comments *comments, const eq_preset *before,
                              const eq_preset *after)
{
    size_t count = 0;
    for (size_t band = 0; band < before->band_count; band++) {
        unsigned anchor = before->bands[band].source_line;
        if (eq_band_of_anchor(after, anchor) < after->band_count)
            continue;
        eq_comment_view blocks = eq_comments_of(comments, anchor);
        bool has_lost = false;
        for (size_t i = 0; i < blocks.count && !has_lost; i++)
            has_lost = !blocks.items[i].place.is_detached &&
                       !survives_on_new_band(comments, &blocks.items[i], before, after);
        count += has_lost;
    }
    return count;
}

static bool copy_block(eq_comments *to, const eq_comments *from, const eq_comment_block *block)
{
    const char *text = from->texts + block->text_offset;
    for (size_t line = 0; line < block->line_count; line++, text += strlen(text) + 1)
        if (!eq_comments_add(to, text))
            return false;
    eq_comments_place(to, 1, block->place);
    return true;
}

static bool is_superseded(eq_comment_place place, const eq_comments *newer)
{
    if (place.is_detached ||
        (place.anchor >= EQ_ANCHOR_HEAD && place.anchor < EQ_ANCHOR_LATER_BAND))
        return true;
    for (size_t i = 0; newer && i < newer->band_count; i++)
        if (newer->band_anchors[i] == place.anchor)
            return true;
    return eq_comments_of(newer, place.anchor).count > 0;
}

eq_comments *eq_comments_merge(const eq_comments *newer, const eq_comments *older)
{
    eq_comments *merged =
        eq_comments_new((newer ? newer->texts_size : 0) + (older ? older->texts_size : 0));
    bool ok = merged != NULL;
    for (size_t i = 0; ok && newer && i < newer->count; i++)
        ok = copy_block(merged, newer, &newer->items[i]);
    for (size_t i = 0; ok && older && i < older->count; i++)
        ok = is_superseded(older->items[i].place, newer) ||
             copy_block(merged, older, &older->items[i]);
    if (!ok) {
        eq_comments_free(merged);
        return NULL;
    }
    if (newer) {
        merged->band_count = newer->band_count;
        memcpy(merged->band_anchors, newer->band_anchors, sizeof merged->band_anchors);
    }
    return merged;
}

eq_comments *eq_comments_with_copy(const eq_comments *comments, unsigned from, unsigned to)
{
    eq_comments *result = eq_comments_new(comments ? 2 * comments->texts_size : 0);
    if (!result || !comments)
        return result;
    bool ok = true;
    for (size_t i = 0; ok && i < comments->count; i++)
        ok = comments->items[i].place.anchor == to ||
             copy_block(result, comments, &comments->items[i]);
    const eq_comment_view copied = eq_comments_of(comments, from);
    for (size_t i = 0; ok && i < copied.count; i++) {
        eq_comment_block block = copied.items[i];
        block.place.anchor = to;
        ok = copy_block(result, comments, &block);
    }
    if (!ok) {
        eq_comments_free(result);
        return NULL;
    }
    result->band_count = comments->band_count;
    memcpy(result->band_anchors, comments->band_anchors, sizeof result->band_anchors);
    return result;
}

/* ---- Anchors across versions of a file --------------------------------------------------- */

static uint64_t digest_of_band(const eq_band *band)
{
    uint64_t digest = 0;
    for (size_t i = 0; i < eq_band_keys.count; i++) {
        const eq_key *key = eq_table_row(&eq_band_keys, i);
        char text[EQ_VALUE_SIZE];
        bool is_unused = key->band_setting && !eq_band_uses(band, key->band_setting);
        if (is_unused || !key->get(band, text))
            text[0] = '\0';
        digest = eq_hash(digest, text, strlen(text) + 1);
    }
    return digest;
}

/* The digest of each band whose anchor can be claimed, and 0 for the others. A copied band shares
 * the anchor of its original, and only the first of them offers it. */
static void digest_candidates(const eq_preset *known, uint64_t *digests)
{
    for (size_t i = 0; i < known->band_count; i++) {
        unsigned anchor = known->bands[i].source_line;
        bool owns_anchor = anchor != 0 && eq_band_of_anchor(known, anchor) == i;
        digests[i] = owns_anchor ? digest_of_band(&known->bands[i]) : 0;
    }
}

static unsigned unused_anchor(eq_document *document)
{
    return EQ_ANCHOR_LATER_BAND + document->later_band_count++;
}

static bool is_edit_of(const eq_band *band, const eq_band *other)
{
    return band->type == other->type &&
           (band->freq_hz == other->freq_hz ||
            (band->gain_db == other->gain_db && band->width == other->width));
}

/* The anchor of the first unclaimed band of `known` that matches `band`, or 0. That band is marked
 * as claimed. */
static unsigned claim_anchor(const eq_band *band, const eq_preset *known, uint64_t *digests,
                             eq_band_match match)
{
    uint64_t digest = digest_of_band(band);
    for (size_t i = 0; i < known->band_count; i++) {
        if (digests[i] == digest ||
            (match == EQ_MATCH_EDITED && digests[i] != 0 && is_edit_of(band, &known->bands[i]))) {
            digests[i] = 0;
            return known->bands[i].source_line;
        }
    }
    return 0;
}

/* Bands with identical settings claim their anchors before edited bands do. */
static void choose_anchors(const eq_preset *preset, eq_document *document, const eq_preset *known,
                           eq_band_match match, unsigned *anchors)
{
    uint64_t digests[EQ_MAX_BANDS];
    digest_candidates(known, digests);
    for (size_t i = 0; i < preset->band_count; i++)
        anchors[i] = claim_anchor(&preset->bands[i], known, digests, EQ_MATCH_SAME);
    for (size_t i = 0; i < preset->band_count; i++) {
        if (anchors[i] == 0)
            anchors[i] = claim_anchor(&preset->bands[i], known, digests, match);
        if (anchors[i] == 0)
            anchors[i] = unused_anchor(document);
    }
}

void eq_anchor_bands_to(eq_preset *preset, eq_document *document)
{
    unsigned anchors[EQ_MAX_BANDS] = {0};
    choose_anchors(preset, document, &document->preset, EQ_MATCH_SAME, anchors);
    for (size_t i = 0; i < preset->band_count; i++)
        preset->bands[i].source_line = anchors[i];
}

void eq_anchor_new_bands(eq_document *document)
{
    eq_band *bands = document->preset.bands;
    for (size_t i = 0; i < document->preset.band_count; i++)
        if (bands[i].source_line == 0)
            bands[i].source_line = unused_anchor(document);
}

void eq_align_anchors(eq_document *version, eq_document *document, const eq_preset *known,
                      eq_band_match match)
{
    eq_preset *preset = &version->preset;
    unsigned anchors[EQ_MAX_BANDS] = {0};
    choose_anchors(preset, document, known, match, anchors);

    eq_comments *comments = version->comments;
    for (size_t i = 0; comments && i < comments->count; i++) {
        unsigned *anchor = &comments->items[i].place.anchor;
        size_t band = eq_band_of_anchor(preset, *anchor);
        if (band < preset->band_count)
            *anchor = anchors[band];
    }
    for (size_t i = 0; i < preset->band_count; i++)
        preset->bands[i].source_line = anchors[i];
    if (comments)
        eq_comments_record_bands(comments, preset);
}
