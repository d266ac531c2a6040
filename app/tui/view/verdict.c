/* The line that sums up the target and the verdict on it. */
#include <math.h>
#include <string.h>

#include "app/tui/action/action.h"
#include "app/tui/edit/target_settings.h"
#include "app/tui/view/panes.h"
#include "engine/compile/quantize.h"
#include "engine/kernel/arith.h"

/* An action's key and a label. */
static void draw_offer(const eq_scene *scene, eq_pen *pen, const char *action_name, eq_style style,
                       const char *label)
{
    const eq_action *action = eq_table_find(&eq_actions, action_name);
    const int from_x = pen->x;
    eq_pen_format(pen, EQ_INK_ACCENT | EQ_BOLD, "%c ", action->keys[0]);
    eq_pen_text(pen, style, label);
    eq_spots_add_key(scene->spots, pen, from_x, action->keys[0]);
}

/* A file of stored words has no settings to tell, so its nodes do. */
static void draw_stored_structure(eq_pen *pen, const eq_image *image, unsigned channel)
{
    bool is_summed = false, is_warped = false;
    for (size_t i = 0; i < image->outputs[channel].filters.section_count; i++) {
        eq_node node = eq_image_node(image, channel, i);
        is_summed |= node.join != EQ_JOIN_SERIES;
        is_warped |= node.warped.lambda != 0;
    }
    eq_pen_format(pen, EQ_INK_PLAIN, "%s%s", is_summed ? ", parallel" : "",
                  is_warped ? ", warped" : "");
}

void eq_draw_target(eq_pen *pen, const eq_editor *editor)
{
    const eq_target *target = &editor->document->preset.target;
    const bool is_simulated = target->arith->format->is_simulated;
    eq_pen_text(pen, EQ_INK_TARGET, target->arith->id.name);
    if (is_simulated)
        eq_pen_format(pen, EQ_INK_TARGET, " %u/%u bits", (unsigned)target->dsp.word_bits,
                      (unsigned)target->dsp.coef_bits);
    if (editor->document->preset.is_quantized) {
        draw_stored_structure(pen, &editor->built->image, editor->channel);
        return;
    }
    if (target->structure->is_summed)
        eq_pen_format(pen, EQ_INK_PLAIN, ", %s", target->structure->id.name);
    if (eq_target_is_warped(target))
        eq_pen_text(pen, EQ_INK_PLAIN, ", warped");
    eq_pen_format(pen, EQ_INK_PLAIN, ", quant %s, staging %s", target->quantizer->id.name,
                  target->staging->id.name);
    for (size_t i = 0; is_simulated && i < eq_settings.count; i++) {
        const eq_setting *setting = eq_table_row(&eq_settings, i);
        eq_setting_value value = eq_setting_get(setting, target);
        if (setting->is_simulated && value.is_saved && !setting->is_word_size)
            eq_pen_format(pen, EQ_INK_PLAIN, ", %s %s", setting->id.name, value.text);
    }
}

/* It says OK only when every trial has run. */
void eq_draw_outcome(eq_pen *pen, const eq_analysis *analysis)
{
    static const char *const words[] = {" OK ", " WARNING ", " FAULT "};
    const eq_severity severity = analysis ? analysis->verdict.severity : EQ_FINE;
    if (eq_analysis_is_judged(analysis) || severity == EQ_FAULT)
        eq_pen_text_right(pen, eq_severity_ink(severity) | EQ_BOLD | EQ_REVERSE, words[severity]);
    else
        eq_pen_text_right(pen, EQ_INK_FAINT, "checking ");
}

static void draw_totals(eq_pen pen, const eq_report *report)
{
    const eq_error_summary summary = eq_report_summary(report);
    char text[96] = "";
    int length = 0;
    if (!isnan(summary.noise_dbfs) && !isnan(summary.response_error_db))
        length = snprintf(text, sizeof text, "  error %s dB",
                          eq_fit_number(summary.response_error_db, 6, 4).text);
    if (summary.noise_dbfs > EQ_SILENCE_DB)
        length += snprintf(text + length, sizeof text - (size_t)length, "  noise %.0f dBFS",
                           summary.noise_dbfs);
    pen.end -= 2;
    if (length <= pen.end - pen.x)
        eq_pen_text_right(&pen, EQ_INK_PLAIN, text);
}

static void offer_right(const eq_scene *scene, eq_pen *pen, const char *action_name, eq_style style,
                        const char *label)
{
    eq_pen right = eq_pen_cut_right(pen, (int)strlen(label) + 4);
    right.x++;
    draw_offer(scene, &right, action_name, style, label);
}

static void draw_offers(eq_pen *pen, const eq_scene *scene)
{
    const eq_editor *editor = scene->editor;
    char label[32];
    if (!scene->has_details_beside)
        offer_right(scene, pen, "details", EQ_INK_PLAIN, "details");
    if (eq_image_is_routed(&editor->built->image))
        offer_right(scene, pen, "output", EQ_INK_PLAIN, "outputs");
    snprintf(label, sizeof label, "%zu note%s", editor->notes.count,
             editor->notes.count > 1 ? "s" : "");
    if (editor->notes.count > 0)
        offer_right(scene, pen, "notes", EQ_INK_WARNING, label);
}

void eq_pane_verdict(const eq_scene *scene, eq_rect rect)
{
    const eq_analysis *analysis = eq_editor_analysis(scene->editor);
    eq_pen pen = eq_pen_in(scene->canvas, rect, 0);
    eq_pen outcome = eq_pen_cut_right(&pen, (int)strlen(" WARNING "));
    eq_draw_outcome(&outcome, analysis);
    if (scene->is_interactive) {
        draw_offers(&pen, scene);
        draw_offer(scene, &pen, "target", EQ_INK_PLAIN, "target: ");
    }
    eq_draw_target(&pen, scene->editor);
    if (eq_analysis_is_judged(analysis))
        draw_totals(pen, &analysis->report);
}
