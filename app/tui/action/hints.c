/* Which keys matter now. */
#include "app/tui/action/action.h"

static bool is_editable(const eq_editor *editor)
{
    return !editor->document->preset.is_quantized;
}

static bool has_band(const eq_editor *editor)
{
    return editor->document->preset.band_count > 0;
}

static bool has_bands(const eq_editor *editor)
{
    return editor->document->preset.band_count > 1;
}

static bool can_undo(const eq_editor *editor)
{
    return editor->history.stacks[EQ_UNDO] != NULL;
}

static bool can_redo(const eq_editor *editor)
{
    return editor->history.stacks[EQ_REDO] != NULL;
}

static bool has_snapshot(const eq_editor *editor)
{
    return is_editable(editor) && (editor->takes[0] || editor->takes[1]);
}

static bool can_fit(const eq_editor *editor)
{
    return is_editable(editor) && editor->fitting.has_goal;
}

static bool has_channels(const eq_editor *editor)
{
    return editor->built->image.output_count > 1;
}

static bool hears_residual(const eq_editor *editor)
{
    return editor->listening.residual != EQ_NO_RESIDUAL;
}

static bool has_clipped(const eq_editor *editor)
{
    return editor->transport.clip_light != EQ_CLIP_NONE;
}

static bool can_seek(const eq_editor *editor)
{
    return editor->transport.is_seekable;
}

#define HINT(label, matters)                                                                       \
    {                                                                                              \
        {(label), ""}, (matters)                                                                   \
    }

/* clang-format off */
static const eq_hint hints[] = {
    /* These stay put on the last row. */
    HINT("help", NULL), HINT("quit", NULL), HINT("gain", has_band), HINT("freq", has_band),
    HINT("M4", NULL), HINT("play", NULL), HINT("bypass", NULL), HINT("save", is_editable),
    HINT("band", has_band),

    /* What the last few keys have called for. */
    HINT("make-up", hears_residual), HINT("clear clip", has_clipped), HINT("undo", can_undo),
    HINT("redo", can_redo), HINT("A or B", has_snapshot), HINT("fit", can_fit),
    HINT("channel", has_channels),

    HINT("width", has_band), HINT("add", is_editable), HINT("residual", NULL), HINT("open", NULL),
    HINT("export", NULL), HINT("command", NULL), HINT("value", has_band), HINT("zoom", NULL),
    HINT("cursor", NULL), HINT("solo", has_band), HINT("snapshot", is_editable),
    HINT("blind test", NULL), HINT("signal", NULL), HINT("field", has_band),
    HINT("change", has_band), HINT("fine", has_band), HINT("delete", has_band),
    HINT("mute", has_band), HINT("type", has_band), HINT("preamp", is_editable),
    HINT("seek", can_seek), HINT("A-B loop", can_seek), HINT("arithmetic", is_editable),
    HINT("duplicate", has_band), HINT("reorder", has_bands), HINT("zoom dB", NULL),
    HINT("method", is_editable), HINT("word size", is_editable), HINT("rate", is_editable),
    HINT("staging", is_editable), HINT("outputs", NULL),
};
/* clang-format on */

const eq_table eq_hints = EQ_TABLE("hint", hints);
