/* The preset's name, its rate and preamp, and what is being heard. */
#include "app/tui/view/panes.h"
#include "engine/arith.h"

static void draw_arith(eq_pen *pen, const eq_arith *arith, bool is_heard)
{
    char text[64];
    snprintf(text, sizeof text, "%c%s%s%c", is_heard ? '[' : ' ', arith->blob_id ? "M4 " : "",
             arith->label, is_heard ? ']' : ' ');
    eq_style ink = arith == eq_arith_ideal() ? EQ_INK_ACCENT : EQ_INK_TARGET;
    eq_pen_text_right(pen, is_heard ? ink | EQ_REVERSE | EQ_BOLD : EQ_INK_FAINT, text);
}

static void draw_hearing(eq_pen *pen, const eq_editor *editor)
{
    const eq_arith *target = editor->document->preset.target.arith;
    bool hears_target = editor->listening.in_target_arith || target == eq_arith_ideal();
    if (editor->listening.is_bypassed) {
        eq_pen_text_right(pen, EQ_INK_WARNING | EQ_REVERSE | EQ_BOLD, " BYPASS ");
        pen->end--;
    }
    draw_arith(pen, target, hears_target);
    if (target != eq_arith_ideal())
        draw_arith(pen, eq_arith_ideal(), !hears_target);
    eq_pen_text_right(pen, EQ_INK_PLAIN, " hearing ");
}

static const char *title_of(const eq_editor *editor)
{
    if (editor->document->preset.name[0])
        return editor->document->preset.name;
    return editor->document->path ? eq_file_name(editor->document->path) : "Untitled";
}

void eq_pane_header(const eq_scene *scene, eq_rect rect)
{
    const eq_editor *editor = scene->editor;
    const eq_preset *preset = &editor->document->preset;
    eq_pen pen = eq_pen_in(scene->canvas, rect, 0);
    if (scene->is_interactive)
        draw_hearing(&pen, editor);
    else
        draw_arith(&pen, preset->target.arith, true);

    char facts[96];
    int facts_width = snprintf(facts, sizeof facts, "  %g kHz  preamp %+.1f dB%s",
                               preset->target.rate_hz / 1000.0, editor->built->design.preamp_db,
                               preset->preamp_auto ? " auto" : "");
    if (editor->document->stored)
        facts_width = snprintf(facts, sizeof facts, "  %g kHz", preset->target.rate_hz / 1000.0);
    int end = pen.end;
    pen.end -= facts_width + (editor->has_unsaved_edits ? 2 : 0);
    eq_pen_text(&pen, EQ_BOLD, title_of(editor));
    pen.end = end;
    eq_pen_text(&pen, EQ_INK_WARNING | EQ_BOLD, editor->has_unsaved_edits ? " *" : "");
    eq_pen_text(&pen, EQ_INK_PLAIN, facts);
}
