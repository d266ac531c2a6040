/* Actions that edit the target. */
#include <stdio.h>

#include "app/tui/action/handlers.h"
#include "app/tui/edit/target_settings.h"
#include "app/tui/edit/vocabulary.h"
#include "engine/kernel/arith.h"

static const eq_setting *selected_setting(const eq_editor *editor)
{
    return eq_table_row(&eq_settings, editor->setting);
}

static const eq_arith *simulated_arith(void)
{
    const eq_arith *arith = eq_table_row(&eq_ariths, 0);
    while (!arith->format->is_simulated)
        arith++;
    return arith;
}

/* `news` says what has changed. */
static bool retarget(eq_editor *editor, const eq_target *target, const char *news, eq_error *error)
{
    eq_preset preset = editor->document->preset;
    bool is_for_f64_too = target->rate_hz != preset.target.rate_hz;
    preset.target = *target;
    if (!eq_editor_edit(editor, &preset, error))
        return false;
    eq_message_add(&editor->message, EQ_TONE_NEWS, "%s", news);
    if (!editor->listening.in_target_arith && !is_for_f64_too && target->arith != eq_arith_ideal())
        eq_message_add(&editor->message, EQ_TONE_NEWS, "Press %c to hear it",
                       eq_key_of(eq_do_toggle_arith));
    return true;
}

/* A setting that only the simulated DSP listens to brings that arithmetic with it. */
static bool apply(eq_editor *editor, const eq_setting *setting, eq_target target, eq_error *error)
{
    const eq_setting_value value = eq_setting_get(setting, &target);
    const eq_table *choices = eq_values_of_key(setting->id.name);
    const eq_choice *choice = choices ? eq_table_find(choices, value.text) : NULL;
    const char *link = choice ? ": " : "", *remark = choice ? choice->summary : "";
    if (setting->is_simulated && !target.arith->format->is_simulated) {
        target.arith = simulated_arith();
        link = ", and so arith = ";
        remark = target.arith->id.name;
    }

    char news[2 * EQ_VALUE_SIZE];
    snprintf(news, sizeof news, "%s = %s%s%s", setting->id.name, value.text, link, remark);
    return retarget(editor, &target, news, error);
}

/* A choice that cannot hold the preset is passed over, or it would bar the way to the others. */
static bool step(eq_editor *editor, const eq_setting *setting, int direction, eq_error *error)
{
    eq_target target = editor->document->preset.target;
    if (!eq_document_has_bands(editor->document, error))
        return false;
    const eq_table *choices = eq_values_of_key(setting->id.name);
    for (size_t left = choices ? choices->count - 1 : 1; left > 0; left--) {
        if (!eq_setting_step(setting, direction, &target, error))
            return false;
        if (apply(editor, setting, target, error))
            return true;
        if (left > 1)
            eq_message_add(&editor->message, EQ_TONE_WARNING, "Skipped %s: %s",
                           eq_setting_get(setting, &target).text, error->text);
    }
    return false;
}

bool eq_do_step_setting(eq_editor *editor, const eq_call *call, eq_error *error)
{
    const eq_action *action = call->action;
    if (action->field)
        editor->setting = eq_table_index(&eq_settings, eq_table_find(&eq_settings, action->field));
    return step(editor, selected_setting(editor), action->step, error);
}

/* Samples and coefficients together. The first press only brings the simulated DSP. */
bool eq_do_step_words(eq_editor *editor, const eq_call *call, eq_error *error)
{
    eq_target target = editor->document->preset.target;
    const bool is_simulated = target.arith->format->is_simulated;
    bool has_changed = !is_simulated;
    for (size_t i = 0; is_simulated && i < eq_settings.count; i++) {
        const eq_setting *setting = eq_table_row(&eq_settings, i);
        if (setting->is_word_size)
            has_changed |= eq_setting_step(setting, call->action->step, &target, error);
    }
    if (!has_changed)
        return false;
    target.arith = simulated_arith();

    char news[128];
    snprintf(news, sizeof news, "arith = %s, word-bits = %u, coef-bits = %u", target.arith->id.name,
             (unsigned)target.dsp.word_bits, (unsigned)target.dsp.coef_bits);
    return retarget(editor, &target, news, error);
}

bool eq_do_enter_setting(eq_editor *editor, const eq_call *call, eq_error *error)
{
    const eq_setting *setting = selected_setting(editor);
    eq_target target = editor->document->preset.target;
    if (call->argument)
        return eq_set_key(&eq_target_keys, &target, setting->id.name, call->argument, error) &&
               apply(editor, setting, target, error);

    char prompt[64];
    snprintf(prompt, sizeof prompt, "%s: ", setting->id.name);
    return eq_ask_choice(editor, call, prompt, eq_setting_get(setting, &target).text,
                         eq_values_of_key(setting->id.name));
}

bool eq_do_move_setting(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)error;
    long setting = (long)editor->setting + call->action->step;
    if (setting >= 0 && (size_t)setting < eq_settings.count)
        editor->setting = (size_t)setting;
    return true;
}

bool eq_do_move_setting_across(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)error;
    editor->setting = eq_setting_beside(editor->setting, call->action->step);
    return true;
}
