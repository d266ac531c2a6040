#include "app/tui/edit/history.h"

#include <stdlib.h>
#include <string.h>

_Static_assert(offsetof(eq_preset, bands) + EQ_MAX_BANDS * sizeof(eq_band) == sizeof(eq_preset),
               "a snapshot cuts a preset short, so the bands must come last");

struct eq_snapshot {
    eq_snapshot *below;
    size_t selected_band;
    size_t size;
    unsigned char preset[];
};

static void push(eq_snapshot **stack, eq_snapshot *snapshot)
{
    snapshot->below = *stack;
    *stack = snapshot;
}

static void pop(eq_snapshot **stack)
{
    eq_snapshot *top = *stack;
    *stack = top->below;
    free(top);
}

static void empty(eq_snapshot **stack)
{
    while (*stack)
        pop(stack);
}

eq_snapshot *eq_snapshot_take(const eq_preset *preset, size_t selected_band, eq_error *error)
{
    size_t size = offsetof(eq_preset, bands) + preset->band_count * sizeof(eq_band);
    eq_snapshot *snapshot = malloc(sizeof *snapshot + size);
    if (!snapshot) {
        eq_error_set(error, "out of memory");
        return NULL;
    }
    *snapshot = (eq_snapshot){.selected_band = selected_band, .size = size};
    memcpy(snapshot->preset, preset, size);
    return snapshot;
}

void eq_history_record(eq_history *history, eq_snapshot *before)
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
    const eq_snapshot *top = history->stacks[side];
    if (!top)
        return false;
    memcpy(preset, top->preset, top->size);
    *selected_band = top->selected_band;
    return true;
}

void eq_history_travel(eq_history *history, eq_history_side side, eq_snapshot *before)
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
