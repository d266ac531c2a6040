/* The picker's preview of a file: a preset's curve and bands, or the waveform of audio. */
#ifndef APP_TUI_VIEW_FILE_PREVIEW_H
#define APP_TUI_VIEW_FILE_PREVIEW_H

#include "app/audio/source.h"
#include "app/format/document.h"
#include "app/tui/base/path.h"
#include "app/tui/draw/canvas.h"

enum {
    EQ_PREVIEW_PEAKS = 128
};

typedef enum {
    EQ_PREVIEW_NONE, /* `reason` says why there is no preview */
    EQ_PREVIEW_PRESET,
    EQ_PREVIEW_AUDIO,
} eq_preview_kind;

/* All zeros is the preview of no file. */
typedef struct {
    eq_path path;
    eq_preview_kind kind;
    eq_error reason;

    eq_document *document;
    eq_compiled compiled;

    eq_source_info audio; /* without its name and metadata */
    /* Taken at even steps through the audio; negative where the scan ran out of time. */
    double peaks[EQ_PREVIEW_PEAKS];
} eq_preview;

/* Does nothing if `path` is loaded already. An empty path frees the preview. */
void eq_preview_load(eq_preview *preview, const char *path);

/* Draws the preview in `area`. */
void eq_preview_draw(const eq_preview *preview, eq_canvas *canvas, eq_rect area);

#endif
