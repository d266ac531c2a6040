#include "app/tui/edit/history.h"

#include <stdlib.h>
#include <string.h>

struct eq_undo_step {
    eq_undo_step *below;
    size_t selected_band;
    size_t size;
    unsigned char preset[];
};

static void push(eq_undo_step **stack, eq_undo_step *step)
{
    step->below = *stack;
    *stack = step;
}

static void pop(eq_undo_step **stack)
{
    eq_undo_step *top = *stack;
    *stack = top->below;
    free(top);
}

static void empty(eq_undo_step **stack)
{
    while (*stack)
        pop(stack);
}

eq_undo_step *eq_undo_step_new(const eq_preset *preset, size_t selected_band, eq_error *error)
{
    size_t size = eq_preset_size(preset);
    eq_undo_step *step = malloc(sizeof *step + size);
    if (!step) {
        eq_error_set(error, "out of memory");
        return NULL;
    }
    *step = (eq_undo_step){.selected_band = selected_band, .size = size};
    memcpy(step->preset, preset, size);
    return step;
}

void eq_history_record(eq_history *history, eq_undo_step *before)
{
    empty(&history->stacks[EQ_REDO]);
    if (history->step_is_open)
        free(before);
    else
        push(&history->stacks[EQ_UNDO], before);
    history->step_is_open = true;
}

bool eq_history_peek(const eq_history *history, eq_history_side side, eq_preset *preset,
                     size_t *selected_band)
{
    const eq_undo_step *top = history->stacks[side];
    if (!top)
        return false;
    memcpy(preset, top->preset, top->size);
    *selected_band = top->selected_band;
    return true;
}

void eq_history_travel(eq_history *history, eq_history_side side, eq_undo_step *before)
{
    before->selected_band = history->stacks[side]->selected_band;
    pop(&history->stacks[side]);
    push(&history->stacks[side == EQ_UNDO ? EQ_REDO : EQ_UNDO], before);
    history->step_is_open = false;
}

void eq_history_clear(eq_history *history)
{
    empty(&history->stacks[EQ_UNDO]);
    empty(&history->stacks[EQ_REDO]);
    history->step_is_open = false;
}
