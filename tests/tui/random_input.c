#include "tests/tui/random_input.h"

eq_keystroke random_key(rng *random)
{
    const eq_action *action = eq_table_row(&eq_actions, rng_below(random, eq_actions.count));
    eq_keystroke key = action->keys[0];
    if (rng_below(random, 8) == 0)
        key = (eq_keystroke)rng_below(random, EQ_KEY_LIMIT);

    /* In a prompt, these could lead out of the test's folder. */
    const bool is_unsafe = key == '/' || key == '~' || key == '.';
    return is_unsafe && editor->dialog.mode == EQ_MODE_PROMPT ? EQ_KEY_ESCAPE : key;
}

void point_at_random(rng *random)
{
    eq_rect area = {-5, -5, view->canvas.width + 10, view->canvas.height + 10};
    if (view->hitboxes.count > 0 && rng_below(random, 4) > 0)
        area = view->hitboxes.list[rng_below(random, view->hitboxes.count)].rect;
    mouse_after(rng_uniform(random, 0, 0.5), (eq_gesture)rng_below(random, EQ_MOUSE_GESTURES),
                area.x + (int)rng_below(random, (size_t)area.width + 1),
                area.y + (int)rng_below(random, (size_t)area.height + 1));
}

void drag_at_random(rng *random)
{
    for (size_t i = 0; i < view->hitboxes.count; i++) {
        const eq_hitbox *hitbox = &view->hitboxes.list[i];
        if (hitbox->kind == EQ_HIT_HANDLE && rng_below(random, 3) == 0)
            mouse_after(1, EQ_MOUSE_PRESS, hitbox->rect.x, hitbox->rect.y);
    }
    mouse_after(0.1, EQ_MOUSE_DRAG, (int)rng_below(random, 240), (int)rng_below(random, 70));
}
