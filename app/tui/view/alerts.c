/* What must stay in view for as long as it holds, since it says why the sound is not the preset. */

#include "app/tui/action/handlers.h"
#include "app/tui/keep/keeper.h"
#include "app/tui/view/panes.h"
#include "engine/kernel/arith.h"

enum {
    MOST_ROWS_EACH = 2
};

typedef struct {
    eq_style style;
    char text[1024]; /* empty when there is nothing to say */
} alert;

static alert of_mute(const eq_editor *editor)
{
    alert told = {.style = EQ_INK_FAULT | EQ_BOLD};
    char offer[64];
    snprintf(offer, sizeof offer, ". Press %c to hear the error at a safe level",
             eq_key_of(eq_do_residual));
    if (editor->transport.status.mute_reason[0])
        snprintf(told.text, sizeof told.text, "Muted: %s%s", editor->transport.status.mute_reason,
                 editor->listening.in_target_arith ? offer : "");
    return told;
}

static alert of_residual(const eq_editor *editor)
{
    const eq_residual_meter *meter = &editor->transport.residual;
    alert told = {.style = EQ_INK_DEVIATION | EQ_BOLD};
    char level[64] = "", limit[64] = "";
    if (meter->power > 0)
        snprintf(level, sizeof level, ": %.0f dBFS RMS", eq_power_to_db(meter->power));
    else if (meter->measured_s > 0)
        snprintf(level, sizeof level, ": none");
    if (meter->limited_db >= 1)
        snprintf(limit, sizeof limit, ", limited by %.0f", meter->limited_db);
    if (editor->listening.residual)
        snprintf(told.text, sizeof told.text, "Only the %s of %s%s, raised by %g dB%s",
                 editor->listening.residual == EQ_WHOLE_RESIDUAL ? "error" : "rounding",
                 editor->document->preset.target.arith->id.name, level, editor->listening.makeup_db,
                 limit);
    return told;
}

static alert of_keeper(const eq_editor *editor)
{
    alert told = {.style = EQ_INK_WARNING | EQ_BOLD};
    if (eq_keeper_alert(editor))
        snprintf(told.text, sizeof told.text, "%s", eq_keeper_alert(editor));
    return told;
}

static alert (*const sources[])(const eq_editor *) = {of_mute, of_residual, of_keeper};

int eq_pane_alerts_rows(const eq_scene *scene, int width)
{
    int rows = 0;
    for (size_t i = 0; i < EQ_COUNT(sources); i++)
        rows += eq_wrapped_row_count(scene->canvas, sources[i](scene->editor).text, width,
                                     MOST_ROWS_EACH);
    return rows;
}

void eq_pane_alerts(const eq_scene *scene, eq_rect rect)
{
    for (size_t i = 0; i < EQ_COUNT(sources); i++) {
        const alert told = sources[i](scene->editor);
        const int rows = eq_wrapped_row_count(scene->canvas, told.text, rect.width, MOST_ROWS_EACH);
        eq_draw_wrapped(scene->canvas, eq_rect_cut_top(&rect, rows), told.style, told.text, 0);
    }
}
