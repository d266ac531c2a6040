#include "app/format/comments.h"

#include <stdlib.h>
#include <string.h>

#include "app/base/utf8.h"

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

static bool begin_run(eq_comments *comments)
{
    if (comments->count == comments->capacity) {
        size_t capacity = 2 * comments->capacity + 16;
        eq_comment_run *items = realloc(comments->items, capacity * sizeof *items);
        if (!items)
            return false;
        comments->items = items;
        comments->capacity = capacity;
    }
    comments->items[comments->count++] = (eq_comment_run){.text_offset = comments->texts_size};
    comments->is_waiting = true;
    return true;
}

bool eq_comments_add(eq_comments *comments, const char *text)
{
    if (!comments->is_waiting && !begin_run(comments))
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

void eq_comments_place(eq_comments *comments, eq_comment_place place)
{
    if (comments->is_waiting)
        comments->items[comments->count - 1].place = place;
    comments->is_waiting = false;
}

eq_comments eq_comments_of(const eq_comments *comments, unsigned anchor)
{
    eq_comments view = {0};
    for (size_t i = 0; comments && i < comments->count; i++) {
        if (comments->items[i].place.anchor != anchor)
            continue;
        if (view.count++ == 0)
            view.items = &comments->items[i];
        view.texts = comments->texts;
    }
    return view;
}
