#include <string.h>

#include "app/tui/action/action.h"
#include "app/tui/edit/same_preset.h"
#include "tests/tui/rig.h"

enum {
    RUN_COUNT = 12,
    EVENT_COUNT = 500, /* in each; every edit is slower once a long one has piled up bands */
};

static const char *const commands[] = {
    ":rate 8k\r",
    ":rate 384k\r",
    ":rate 48k\r",
    ":gain 60\r",
    ":gain -120\r",
    ":q 1000\r",
    ":q 0.01\r",
    ":freq 1\r",
    ":freq 23999\r",
    ":slope 1\r",
    ":bandwidth 12\r",
    ":preamp auto\r",
    ":preamp 60\r",
    ":preamp -120\r",
    ":arith f64\r",
    ":arith spdp\r",
    ":channels 3, 8\r",
    ":name 低音\r",
    ":invert yes\r",
    ":target.channels 1\r",
    ":order 8\r",
    ":order 1\r",
    ":type raw\r",
    ":type lowpass\r",
    ":family linkwitz-riley\r",
    ":coef-bits 8\r",
    ":output 3\r:source 1\r",
    ":delay 1000\r",
};

static eq_keystroke random_key(rng *random)
{
    /* Mostly keys that do something, and now and then any at all. */
    const eq_action *action = eq_table_row(&eq_actions, rng_below(random, eq_actions.count));
    eq_keystroke key = action->keys[0];
    if (rng_below(random, 8) == 0)
        key = (eq_keystroke)rng_below(random, EQ_KEY_LIMIT);

    /* Opening a file would forget the history, and a slash could lead out of the test's folder. */
    return key == 'o' || key == '/' || key == '~' ? EQ_KEY_ESCAPE : key;
}

static void draw_at_random_size(rng *random)
{
    bool is_tiny = rng_below(random, 8) == 0;
    int width = (int)rng_below(random, 140) + (is_tiny ? 0 : EQ_LEAST_WIDTH);
    int height = (int)rng_below(random, 40) + (is_tiny ? 0 : EQ_LEAST_HEIGHT);
    eq_error error;
    if (rng_below(random, 4) == 0)
        assert_true(eq_editor_analyse(editor, EQ_REPORT_WORDS + 1, &error));
    view->canvas.ascii = rng_below(random, 2);
    for (const char *c = screen(width, height); *c; c++) {
        unsigned char byte = (unsigned char)*c;
        if (byte != '\n' && (byte < ' ' || byte == 0x7f || (view->canvas.ascii && byte > '~')))
            fail_msg("byte %#x is on the screen", byte);
    }
}

/* Returns how many steps there were to undo. */
static int edit_and_undo(rng *random)
{
    static eq_preset first;
    static eq_image first_image;
    rig_open(three_bands);
    first = *preset;
    first_image = editor->built->image;

    for (int event = 0; event < EVENT_COUNT; event++) {
        size_t kind = rng_below(random, 40);
        if (kind == 0)
            draw_at_random_size(random);
        else if (kind == 1 && editor->mode == EQ_MODE_EDIT)
            type(commands[rng_below(random, EQ_COUNT(commands))]);
        else if (kind < 8 && editor->mode != EQ_MODE_EDIT)
            type(rng_below(random, 4) ? "\033" : "\r");
        else
            press_after(rng_uniform(random, 0, 1), random_key(random));
        assert_true(editor->band < preset->band_count || editor->band == 0);
    }

    int step_count = 0;
    for (type("\033u"); !strstr(editor->message.text, "nothing to undo"); type("u"))
        assert_in_range(++step_count, 1, EVENT_COUNT);
    assert_true(eq_same_preset(preset, &first));
    assert_true(eq_image_equal(&editor->built->image, &first_image));
    return step_count;
}

TEST(undoing_everything_after_random_keys_restores_the_first_preset)
{
    rng random = {3};
    int step_count = 0;
    for (int run = 0; run < RUN_COUNT; run++)
        step_count += edit_and_undo(&random);
    assert_true(step_count > 500);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(undoing_everything_after_random_keys_restores_the_first_preset),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
