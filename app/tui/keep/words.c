/* The versions of a blob. The editor's history holds presets, and a blob has none. */
#include <stdlib.h>
#include <string.h>

#include "app/tui/keep/parts.h"

struct eq_blob_version {
    eq_blob_version *below;
    eq_image image;
    eq_target target, file_target;
    const eq_format *format;
};

static void pop(eq_blob_version **stack)
{
    eq_blob_version *top = *stack;
    *stack = top->below;
    free(top);
}

static void empty(eq_blob_version **stack)
{
    while (*stack)
        pop(stack);
}

void eq_forget_words(eq_keeper *keeper)
{
    empty(&keeper->words[EQ_UNDO]);
    empty(&keeper->words[EQ_REDO]);
}

/* Keeps the selection, and puts the words that are replaced on `stack`, unless that is NULL. */
static bool load(eq_editor *editor, eq_document *version, eq_blob_version **stack, eq_error *error)
{
    const eq_document *old = editor->document;
    eq_blob_version *before = stack ? malloc(sizeof *before) : NULL;
    if (stack && !before) {
        eq_document_free(version);
        return eq_fail(error, "out of memory");
    }
    if (before)
        *before = (eq_blob_version){*stack, old->preset.image, old->preset.target,
                                    old->provenance.target, old->format};

    size_t row = editor->band;
    if (!eq_editor_load(editor, version, NULL, error)) {
        free(before);
        return false;
    }
    if (before)
        *stack = before;
    eq_editor_select(editor, row);
    return true;
}

bool eq_take_words(eq_editor *editor, eq_document *version, eq_error *error)
{
    eq_blob_version **stacks = editor->keeper->words;
    bool can_undo = version->preset.is_quantized && editor->document->preset.is_quantized;
    if (!load(editor, version, can_undo ? &stacks[EQ_UNDO] : NULL, error))
        return false;
    eq_adopt_takes(editor);
    empty(&stacks[EQ_REDO]);
    if (!can_undo)
        empty(&stacks[EQ_UNDO]);
    return true;
}

/* The same file with other words. */
static eq_document *document_of(const eq_blob_version *words, const eq_document *like,
                                eq_error *error)
{
    eq_document *document = malloc(sizeof *document);
    if (document)
        *document = (eq_document){
            .preset = like->preset,
            .path = strdup(like->path),
            .provenance = {.options = like->provenance.options, .target = words->file_target},
            .format = words->format,

        };
    if (!document || !document->path ||
        !eq_provenance_copy_files(&document->provenance, &like->provenance, error)) {
        eq_document_free(document);
        eq_error_set(error, "out of memory");
        return NULL;
    }
    eq_preset_set_image(&document->preset, &words->image);
    document->preset.target = words->target;
    return document;
}

bool eq_keeper_travel(eq_editor *editor, eq_history_side side, eq_error *error)
{
    eq_blob_version **stacks = editor->keeper ? editor->keeper->words : NULL;
    if (!stacks || !stacks[side])
        return eq_editor_travel(editor, side, error);
    eq_document *version = document_of(stacks[side], editor->document, error);
    if (!version || !load(editor, version, &stacks[side == EQ_UNDO ? EQ_REDO : EQ_UNDO], error))
        return false;
    pop(&stacks[side]);
    return true;
}
