/* Another version of the preset, from its file or a journal, as an edit. */
#include "app/format/preset/comments.h"
#include "app/tui/keep/parts.h"

static void select_same_band(eq_editor *editor, unsigned anchor)
{
    const eq_preset *preset = &editor->document->preset;
    size_t band = eq_band_of_anchor(preset, anchor);
    if (band < preset->band_count)
        eq_editor_select(editor, band);
}

bool eq_take_version(eq_editor *editor, eq_document *version, bool has_newer_comments,
                     eq_error *error)
{
    eq_document *document = editor->document;
    const eq_preset *preset = &document->preset;
    unsigned selected =
        editor->band < preset->band_count ? preset->bands[editor->band].source_line : 0;
    eq_align_anchors(version, document, &editor->saved,
                     has_newer_comments ? EQ_MATCH_SAME : EQ_MATCH_EDITED);
    eq_comments *comments = has_newer_comments
                                ? eq_comments_merge(version->comments, document->comments)
                                : eq_comments_merge(document->comments, version->comments);
    if (!comments)
        return eq_fail(error, "out of memory");

    /* It joins no step of a held key, before or after. */
    editor->history.step_is_open = false;
    bool is_taken = eq_editor_edit(editor, &version->preset, error);
    editor->history.step_is_open = false;
    eq_comments_free(is_taken ? document->comments : comments);
    if (!is_taken)
        return false;

    document->preset = version->preset; /* the anchors may be new, even if that was no edit */
    document->comments = comments;
    document->has_stale_lines = true;
    editor->nudge.subject = NULL;
    select_same_band(editor, selected);
    return true;
}

void eq_adopt_takes(eq_editor *editor)
{
    for (size_t i = 0; i < EQ_COUNT(editor->takes); i++)
        if (editor->takes[i])
            eq_anchor_bands_to(&editor->takes[i]->preset, editor->document);
}
