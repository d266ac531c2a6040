/* What the rows of eq_actions run, and the two ways in which a handler can ask for more. */
#ifndef APP_TUI_ACTION_HANDLERS_H
#define APP_TUI_ACTION_HANDLERS_H

#include "app/format/preset/keys.h"
#include "app/tui/action/action.h"
#include "app/tui/edit/question.h"

/* bands.c */
eq_handler eq_do_move_band, eq_do_select_band, eq_do_move_field, eq_do_nudge, eq_do_enter_value,
    eq_do_mute, eq_do_lock, eq_do_nudge_preamp, eq_do_undo, eq_do_redo;

/* list.c */
eq_handler eq_do_add, eq_do_add_at_cursor, eq_do_duplicate, eq_do_delete, eq_do_reorder;

/* snapshots.c */
eq_handler eq_do_snapshot, eq_do_exchange;

/* The index of the snapshot called A or B, or 2 for any other name. */
size_t eq_snapshot_index(const char *name);

/* Fails for a snapshot that has not been taken. */
bool eq_require_snapshot(const eq_editor *editor, size_t index, eq_error *error);

/* target.c */
eq_handler eq_do_step_setting, eq_do_step_words, eq_do_enter_setting, eq_do_move_setting,
    eq_do_move_setting_across;

/* outputs.c */
eq_handler eq_do_outputs, eq_do_move_output, eq_do_move_route_key, eq_do_step_route,
    eq_do_enter_route;

/* The graphs follow, if the preset has such an output. */
void eq_select_output(eq_editor *editor, unsigned output);

/* Sets a row of eq_route_keys, or with no value shows it, for the output that is selected in the
 * panel, or else on the graph. */
bool eq_set_route_key(eq_editor *editor, const eq_key *key, const char *value, eq_error *error);

/* fit.c */
eq_handler eq_do_measurement, eq_do_target_curve, eq_do_target, eq_do_fit;

/* look.c */
eq_handler eq_do_switch_graph, eq_do_toggle_panel, eq_do_next_channel, eq_do_cursor,
    eq_do_move_cursor, eq_do_zoom, eq_do_zoom_levels, eq_do_toggle_spectrum;

/* Opens the cursor, at a round frequency that is as near as the zoom can show. */
void eq_place_cursor(eq_editor *editor, double freq_hz);

/* listen.c */
eq_handler eq_do_toggle_arith, eq_do_bypass, eq_do_solo, eq_do_residual, eq_do_makeup;

extern const eq_table eq_residuals;

/* abx.c */
eq_handler eq_do_abx;

/* play.c */
eq_handler eq_do_play, eq_do_skip, eq_do_seek, eq_do_loop, eq_do_ab_loop, eq_do_signal,
    eq_do_clear_clip;

bool eq_require_device(const eq_editor *editor, eq_error *error);
bool eq_seek(eq_editor *editor, double position_s, eq_error *error);

/* files.c */
eq_handler eq_do_open, eq_do_save, eq_do_save_as, eq_do_reload, eq_do_recover, eq_do_quit,
    eq_do_save_and_quit;

/* Asks, and returns true, when writing to `path` would replace some other file. */
bool eq_asks_to_replace(eq_editor *editor, const eq_call *call, const char *path);

/* Writes the preset to `path` for an export. To its own file, that is a save. */
bool eq_export_preset(eq_editor *editor, const eq_call *call, const char *path, eq_error *error);

/* export.c */
eq_handler eq_do_export;

/* The format that an argument of `export` asks for, or NULL. `*typed` is left at its path. */
const eq_format *eq_export_format_of(const char **typed);

/* Rewrites the line of the export prompt, so that it asks for this format. */
void eq_export_choose(eq_editor *editor, const eq_format *format);

/* command.c */
eq_handler eq_do_command, eq_do_set;

eq_completer eq_complete_setting, eq_complete_last_choice, eq_complete_preset;

/* Completes as the action's row says. */
eq_completer eq_complete_argument;

/* Adds what the last word of a command might be. */
void eq_complete_command(const char *line, eq_candidates *found);

/* prompt.c */
void eq_press_in_prompt(eq_editor *editor, eq_keystroke key);

/* Puts a candidate on the line. In the picker, that opens it. */
void eq_prompt_take(eq_editor *editor, size_t index);

/* What the prompt would answer now. */
const char *eq_prompt_answer(const eq_editor *editor);

/* input.c */
eq_handler eq_do_help, eq_do_notes, eq_do_suspend, eq_do_repaint;

/* Prompts for an argument, and then runs the action again with it. Returns true. */
bool eq_ask_argument(eq_editor *editor, const eq_call *call, const char *prompt,
                     const char *suggestion);

/* The same, for an answer that is one of `choices`, which may be NULL. */
bool eq_ask_choice(eq_editor *editor, const eq_call *call, const char *prompt,
                   const char *suggestion, const eq_table *choices);

/* For eq_editor_ask: the same call, with `consent` as well. */
eq_sequel eq_call_again(const eq_call *call, unsigned consent);

static inline bool eq_accepts_loss(const eq_call *call)
{
    return call->consents & EQ_CONSENT_LOSS;
}

#endif
