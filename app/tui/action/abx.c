/* Setting up a blind test, and its keys. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "app/base/choose.h"
#include "app/base/number.h"
#include "app/tui/action/handlers.h"
#include "app/tui/edit/loudness.h"
#include "app/tui/edit/sound.h"
#include "engine/effect/effect.h"
#include "engine/kernel/arith.h"

static bool compile_snapshot(eq_editor *editor, size_t index, char *name, size_t size,
                             eq_error *error)
{
    if (!eq_require_snapshot(editor, index, error))
        return false;
    const eq_preset *preset = &editor->takes[index]->preset;
    const bool in_target_arith = editor->listening.in_target_arith;
    snprintf(name, size, "snapshot %c in %s", "AB"[index],
             (in_target_arith ? preset->target.arith : eq_arith_ideal()) -> id.name);
    return eq_compile_as_heard(preset, in_target_arith, editor->listening.channel_count,
                               editor->spare, error);
}

/* Builds a snapshot, or the preset in an arithmetic, in editor->spare. */
static bool compile_side(eq_editor *editor, const char *typed, char *name, size_t size,
                         eq_error *error)
{
    if (eq_snapshot_index(typed) < EQ_COUNT(editor->takes))
        return compile_snapshot(editor, eq_snapshot_index(typed), name, size, error);

    eq_target target = editor->document->preset.target;
    target.arith = eq_choose(&eq_ariths, typed, error);
    if (!target.arith)
        return false;
    snprintf(name, size, "%s", target.arith->id.name);
    if (target.arith == eq_arith_ideal())
        return eq_compile_as_heard(&editor->document->preset, false,
                                   editor->listening.channel_count, editor->spare, error);
    return eq_document_compile(editor->document, &target, editor->listening.channel_count,
                               editor->spare, NULL, error);
}

/* Anything else would have the device reopened, and the gap would tell. */
static bool share_an_output(const eq_image *a, const eq_image *b)
{
    bool is_alike = a->rate_hz == b->rate_hz && a->output_count == b->output_count;
    for (unsigned c = 0; is_alike && c < a->output_count; c++)
        is_alike = a->outputs[c].input == b->outputs[c].input;
    return is_alike;
}

static bool compile_sides(eq_editor *editor, char *const typed[2], eq_abx *abx, eq_error *error)
{
    double loudness_db[2];
    for (size_t i = 0; i < 2; i++) {
        if (!compile_side(editor, typed[i], abx->names[i], sizeof abx->names[i], error))
            return false;
        abx->images[i] = editor->spare->image;
        loudness_db[i] = eq_design_loudness_db(&editor->spare->design);
    }
    abx->b_louder_db = loudness_db[1] - loudness_db[0];
    if (eq_image_equal(&abx->images[0], &abx->images[1]))
        return eq_fail(error, "%s and %s are the very same chain", abx->names[0], abx->names[1]);
    return share_an_output(&abx->images[0], &abx->images[1]) ||
           eq_fail(error, "the two differ in rate or outputs, so switching would give X away");
}

static bool sound(eq_editor *editor, const eq_abx *abx, eq_error *error)
{
    return eq_player_set_image(editor->transport.player, eq_abx_heard_image(abx), error);
}

static bool ask_for_sides(eq_editor *editor, const eq_call *call)
{
    char suggestion[64] = "A B";
    if (!editor->takes[0] || !editor->takes[1])
        snprintf(suggestion, sizeof suggestion, "%s %s", eq_arith_ideal()->id.name,
                 editor->document->preset.target.arith->id.name);
    return eq_ask_argument(editor, call, "Two arithmetics, or A B: ", suggestion);
}

bool eq_do_abx(eq_editor *editor, const eq_call *call, eq_error *error)
{
    if (!eq_require_device(editor, error))
        return false;
    if (editor->transport.status.mute_reason[0])
        return eq_fail(error, "a blind test cannot start while the sound is muted");
    if (!call->argument)
        return ask_for_sides(editor, call);

    eq_line line;
    eq_line_set(&line, call->argument);
    char *words[4], *rest;
    for (size_t i = 0; i < EQ_COUNT(words); i++)
        words[i] = strtok_r(i == 0 ? line.text : NULL, " ,", &rest);
    if (!words[1] || words[3])
        return eq_fail(error, "name two arithmetics or snapshots, and perhaps a number of trials, "
                              "as in :abx f64 cmsis-q15 10");
    unsigned trial_count = EQ_ABX_USUAL_TRIALS;
    if (words[2] && !eq_parse_unsigned(words[2], EQ_UNIT_NONE, (eq_range){1, EQ_ABX_MOST_TRIALS},
                                       &trial_count, error))
        return eq_fail_at(error, "trials");

    eq_abx *abx = calloc(1, sizeof *abx);
    if (!abx)
        return eq_fail(error, "out of memory");
    /* Nobody can choose, or see, the nanosecond of a key. */
    eq_abx_begin(abx, trial_count, (uint64_t)(editor->now_s * 1e9));
    if (!compile_sides(editor, words, abx, error) || !sound(editor, abx, error)) {
        free(abx);
        return false;
    }
    eq_abx_make_silence(abx);
    editor->abx = abx;
    editor->mode = EQ_MODE_ABX;
    return true;
}

static bool hear(eq_editor *editor, const eq_call *call, eq_error *error)
{
    if (eq_abx_is_over(editor->abx) && call->action->step == EQ_ABX_X)
        return true;
    eq_editor_catch_up(editor); /* so that the gap counts from now */
    eq_abx_switch(editor->abx, (unsigned)call->action->step);
    return sound(editor, editor->abx, error);
}

static bool answer(eq_editor *editor, const eq_call *call, eq_error *error)
{
    if (eq_abx_is_over(editor->abx))
        return true;
    /* Or a key that bounced, or was held, would spend trials on guesses. */
    if (!editor->abx->has_heard_x)
        return eq_fail(error, "press x to hear this trial's X first");
    eq_editor_catch_up(editor); /* so that the gap counts from now */
    eq_abx_answer(editor->abx, (unsigned)call->action->step);
    return sound(editor, editor->abx, error);
}

static bool leave(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)call, (void)error;
    eq_editor_end_abx(editor);
    return true;
}

/* clang-format off */
static const eq_action actions[] = {
    {{"a", "hear A"}, {'a', 'A'}, hear, .step = EQ_ABX_A, .hint = "hear",
     .section = "In the blind test"},
    {{"b", "hear B"}, {'b', 'B'}, hear, .step = EQ_ABX_B, .hint = "hear"},
    {{"x", "hear X, which is one of them"}, {'x', 'X'}, hear, .step = EQ_ABX_X, .hint = "hear"},
    {{"is-a", "answer that X is A"}, {'1'}, answer, .step = EQ_ABX_A, .hint = "X is A"},
    {{"is-b", "answer that X is B"}, {'2'}, answer, .step = EQ_ABX_B, .hint = "X is B"},
    {{"play", "play or pause"}, {' '}, eq_do_play, .hint = "play"},
    {{"back", "back 5 seconds"}, {','}, eq_do_skip, .step = -5, .hint = "seek"},
    {{"forward", "forward 5 seconds"}, {'.'}, eq_do_skip, .step = +5, .hint = "seek"},
    {{"seek", "go to the start"}, {'0'}, .run = eq_do_seek},
    {{"ab-loop", "mark a loop's start, its end, or none"}, {'/'}, eq_do_ab_loop, .hint = "loop"},
    {{"leave", "leave the test"}, {EQ_KEY_ESCAPE, 'q', EQ_CTRL('C')}, leave, .hint = "leave"},
};
/* clang-format on */

const eq_table eq_abx_actions = EQ_TABLE("key", actions);
