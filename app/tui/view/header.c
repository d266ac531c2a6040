/* The preset's name, its rate and preamp, what it would cost the board, and what is being heard. */
#include <math.h>
#include <string.h>

#include "app/tui/action/handlers.h"
#include "app/tui/view/panes.h"
#include "engine/effect/effect.h"
#include "engine/kernel/arith.h"

enum {
    LOAD_FULL,
    LOAD_SHORT,
    LOAD_LEAST,
    LOAD_WORDINGS
};
enum {
    LOAD_SIZE = 64,
    LEAST_TITLE_WIDTH = 12
};

/* The texts are empty for an arithmetic that no board runs. */
typedef struct {
    char texts[LOAD_WORDINGS][LOAD_SIZE];
    bool is_too_much;
} load;

static void draw_arith(eq_pen *pen, const eq_arith *arith, bool is_heard)
{
    char text[64];
    snprintf(text, sizeof text, "%c%s%s%c", is_heard ? '[' : ' ', arith->blob_id ? "M4 " : "",
             arith->label, is_heard ? ']' : ' ');
    eq_style ink = arith == eq_arith_ideal() ? EQ_INK_ACCENT : EQ_INK_TARGET;
    eq_pen_text_right(pen, is_heard ? ink | EQ_REVERSE | EQ_BOLD : EQ_INK_FAINT, text);
}

/* Has what was written leftwards from `end` stand for the key of an action. */
static void offer(const eq_scene *scene, const eq_pen *pen, int end, eq_handler *run)
{
    eq_spots_add_key(scene->spots, &(eq_pen){pen->canvas, end, pen->y, end}, pen->end,
                     eq_key_of(run));
}

static void draw_badge(const eq_scene *scene, eq_pen *pen, eq_style ink, const char *text,
                       eq_handler *run)
{
    const int end = pen->end;
    eq_pen_text_right(pen, ink | EQ_REVERSE | EQ_BOLD, text);
    offer(scene, pen, end, run);
    pen->end--;
}

static void draw_hearing(const eq_scene *scene, eq_pen *pen)
{
    const eq_editor *editor = scene->editor;
    const eq_listening *listening = &editor->listening;
    const eq_arith *target = editor->document->preset.target.arith;
    const bool hears_target = listening->in_target_arith || target == eq_arith_ideal();
    char solo[32];
    snprintf(solo, sizeof solo, " SOLO %zu ", listening->solo_band + 1);
    if (listening->is_bypassed)
        draw_badge(scene, pen, EQ_INK_WARNING, " BYPASS ", eq_do_bypass);
    else if (listening->is_solo)
        draw_badge(scene, pen, eq_band_ink(listening->solo_band), solo, eq_do_solo);
    if (listening->residual) {
        draw_badge(scene, pen, EQ_INK_DEVIATION, " RESIDUAL ", eq_do_residual);
        return;
    }
    const int end = pen->end;
    draw_arith(pen, target, hears_target);
    if (target != eq_arith_ideal())
        draw_arith(pen, eq_arith_ideal(), !hears_target);
    offer(scene, pen, end, eq_do_toggle_arith);
}

static const char *title_of(const eq_editor *editor)
{
    if (editor->document->preset.name[0])
        return editor->document->preset.name;
    return editor->document->path ? eq_file_name(editor->document->path) : "Untitled";
}

static load estimate_load(const eq_editor *editor)
{
    const eq_image *image = &editor->built->image;
    const double clock_mhz = editor->document->preset.target.clock_mhz;
    double cycles = eq_cycles_per_frame(image);
    if (cycles == 0)
        return (load){0};
    if (image->output_count == 1)
        cycles *= editor->listening.channel_count;

    const double percent = eq_load_percent(cycles, image->rate_hz, clock_mhz);
    load result = {.is_too_much = percent > 100};
    snprintf(result.texts[LOAD_FULL], LOAD_SIZE, "  est. %.0f cycles/frame, %.0f%% of %g MHz",
             cycles, percent, clock_mhz);
    snprintf(result.texts[LOAD_SHORT], LOAD_SIZE, "  ~%.0f cyc %.0f%% CPU", cycles, percent);
    snprintf(result.texts[LOAD_LEAST], LOAD_SIZE, "  ~%.0f%%", percent);
    return result;
}

/* The longest wording that fits in `room` beside the title. Only the shortest may cut a title to
 * less than LEAST_TITLE_WIDTH, and the longest never cuts it. */
static const char *word_load(const load *estimate, int room, int title_width)
{
    const int cut_width = title_width < LEAST_TITLE_WIDTH ? title_width : LEAST_TITLE_WIDTH;
    if ((int)strlen(estimate->texts[LOAD_FULL]) + title_width <= room)
        return estimate->texts[LOAD_FULL];
    if ((int)strlen(estimate->texts[LOAD_SHORT]) + cut_width <= room)
        return estimate->texts[LOAD_SHORT];
    return estimate->texts[LOAD_LEAST];
}

static void format_facts(const eq_editor *editor, char *facts, size_t size)
{
    const eq_preset *preset = &editor->document->preset;
    const double rate_khz = preset->target.rate_hz / 1000.0;
    if (editor->document->preset.is_quantized)
        snprintf(facts, size, "  %g kHz", rate_khz);
    else
        snprintf(facts, size, "  %g kHz  preamp %+.1f dB%s", rate_khz,
                 editor->built->design.preamp_db, preset->preamp_auto ? " auto" : "");
}

void eq_pane_header(const eq_scene *scene, eq_rect rect)
{
    const eq_editor *editor = scene->editor;
    eq_pen pen = eq_pen_in(scene->canvas, rect, 0);
    if (scene->is_interactive)
        draw_hearing(scene, &pen);
    else
        draw_arith(&pen, editor->document->preset.target.arith, true);
    pen.end--;

    char facts[96];
    format_facts(editor, facts, sizeof facts);
    char marks[16];
    snprintf(marks, sizeof marks, "%s%s%s", editor->has_unsaved_edits ? " *" : "",
             eq_editor_is_at_take(editor, 0) ? " [A]" : "",
             eq_editor_is_at_take(editor, 1) ? " [B]" : "");
    const int room = pen.end - pen.x - (int)(strlen(marks) + strlen(facts));
    const int title_width = eq_text_width(scene->canvas, title_of(editor));
    const load estimate = estimate_load(editor);
    const char *load_text = word_load(&estimate, room, title_width);

    const int end = pen.end;
    pen.end = pen.x + room - (int)strlen(load_text);
    eq_pen_text(&pen, EQ_BOLD, title_of(editor));
    pen.end = end;
    eq_pen_text(&pen, EQ_INK_WARNING | EQ_BOLD, marks);
    eq_pen_text(&pen, EQ_INK_PLAIN, facts);
    eq_pen_text(&pen, estimate.is_too_much ? EQ_INK_WARNING | EQ_BOLD : EQ_INK_TARGET, load_text);

    static const char label[] = "  hearing";
    if (scene->is_interactive && pen.end - pen.x >= (int)strlen(label))
        eq_pen_text_right(&pen, EQ_INK_PLAIN, label);
}
