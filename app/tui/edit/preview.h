/* A glance at a file, before it is opened. */
#ifndef APP_TUI_EDIT_PREVIEW_H
#define APP_TUI_EDIT_PREVIEW_H

#include "app/audio/source.h"
#include "app/format/document.h"
#include "app/tui/base/path.h"

enum {
    EQ_PREVIEW_PARTS = 128
};

typedef enum {
    EQ_PREVIEW_NONE, /* and `reason` says why */
    EQ_PREVIEW_PRESET,
    EQ_PREVIEW_AUDIO,
} eq_preview_kind;

/* All zero is of no file. */
typedef struct {
    eq_path path;
    eq_preview_kind kind;
    eq_error reason;

    eq_document *document;
    eq_compiled compiled;

    eq_source_info audio;           /* without its name */
    double peaks[EQ_PREVIEW_PARTS]; /* of a moment in each part; negative if there was no time */
} eq_preview;

/* Does nothing if it is of this path already. An empty path frees it. */
void eq_preview_load(eq_preview *preview, const char *path);

#endif
