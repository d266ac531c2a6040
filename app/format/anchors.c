#include "app/format/anchors.h"

#include <string.h>

#include "app/base/hash.h"
#include "app/format/comments.h"

static uint64_t digest_of_band(const eq_band *band)
{
    uint64_t digest = 0;
    for (size_t i = 0; i < eq_band_keys.count; i++) {
        const eq_key *key = eq_table_row(&eq_band_keys, i);
        char text[EQ_VALUE_SIZE];
        bool is_idle = key->band_setting && !eq_band_uses(band, key->band_setting);
        if (is_idle || !key->get(band, text))
            text[0] = '\0';
        digest = eq_hash(digest, text, strlen(text) + 1);
    }
    return digest;
}

/* Of bands that share an anchor, as a copy does with its original, only the first can pass it on.
 */
static void list_heirs(const eq_preset *known, uint64_t *digests)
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

/* Returns the anchor of the first heir that matches, who has none to give after that, or else 0. */
static unsigned inherit(const eq_band *band, const eq_preset *known, uint64_t *digests,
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

/* Bands with the same settings choose first. */
static void choose_anchors(const eq_preset *preset, eq_document *document, const eq_preset *known,
                           eq_band_match match, unsigned *anchors)
{
    uint64_t digests[EQ_MAX_BANDS];
    list_heirs(known, digests);
    for (size_t i = 0; i < preset->band_count; i++)
        anchors[i] = inherit(&preset->bands[i], known, digests, EQ_MATCH_SAME);
    for (size_t i = 0; i < preset->band_count; i++) {
        if (anchors[i] == 0)
            anchors[i] = inherit(&preset->bands[i], known, digests, match);
        if (anchors[i] == 0)
            anchors[i] = unused_anchor(document);
    }
}

void eq_adopt_bands(eq_preset *preset, eq_document *document)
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
        eq_comments_note_bands(comments, preset);
}
