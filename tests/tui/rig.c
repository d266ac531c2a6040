#include "tests/tui/rig.h"

#include <dirent.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "app/tui/action/action.h"
#include "app/tui/mouse.h"
#include "engine/filter/response.h"

eq_editor *editor;
const eq_preset *preset;
eq_player *player;
eq_view *view;

const char three_bands[] = "[preset]\nname = Three bands\npreamp = -6\n"
                           "[band 1]\ntype = peak\nfreq = 1000\ngain = 3\nq = 2\n"
                           "[band 2]\ntype = highshelf\nfreq = 12000\ngain = -2\nslope = 1\n"
                           "[band 3]\ntype = highpass\nfreq = 20\n";

static char folder[32];
static char *screen_text;
static eq_pointer pointer;

int rig_set_up(void **fixture)
{
    (void)fixture;
    eq_error error;
    view = eq_view_new(false, &error);
    snprintf(folder, sizeof folder, "/tmp/eqlab-XXXXXX");
    bool is_ready = view && setlocale(LC_CTYPE, "C.UTF-8") && mkdtemp(folder) &&
                    chdir(folder) == 0 && setenv("HOME", folder, 1) == 0;
    return is_ready ? 0 : -1;
}

int rig_tear_down(void **fixture)
{
    (void)fixture;
    eq_editor_free(editor);
    eq_view_free(view);
    free(screen_text);
    editor = NULL;
    screen_text = NULL;

    DIR *files = opendir(folder);
    if (!files)
        return -1;
    for (struct dirent *file = readdir(files); file; file = readdir(files))
        unlinkat(dirfd(files), file->d_name, 0);
    closedir(files);
    return rmdir(folder);
}

void rig_open(const char *ini)
{
    eq_error error;
    eq_editor_free(editor);
    eq_document *document = eq_document_parse(ini, strlen(ini), "test", NULL, NULL, &error);
    editor =
        document ? eq_editor_new(document, (eq_listening){.channel_count = 2}, NULL, &error) : NULL;
    if (!editor || !eq_editor_play(editor, eq_source_open_demo(&error), NULL, &error)) {
        fail_msg("%s", error.text);
        return;
    }
    preset = &editor->document->preset;
    player = editor->transport.player;
    view->curves_revision = view->prediction_revision = 0;
    view->spots.count = 0;
    pointer = (eq_pointer){0};
}

void press_after(double pause_s, eq_keystroke key)
{
    let_go();
    eq_editor_press(editor, key, editor->now_s + pause_s);
    preset = &editor->document->preset;
}

void type(const char *keys)
{
    for (; *keys; keys++)
        press_after(1, (unsigned char)*keys);
}

void poll_after(double pause_s)
{
    editor->now_s += pause_s;
    eq_editor_poll(editor, editor->now_s);
}

void point_after(double pause_s, eq_gesture gesture, int x, int y)
{
    editor->now_s += pause_s;
    eq_pointer_take(&pointer, editor, &view->spots, (eq_mouse){gesture, x, y}, editor->now_s);
    preset = &editor->document->preset;
}

void let_go(void)
{
    eq_pointer_let_go(&pointer, editor);
}

place place_of(const char *text)
{
    const eq_canvas *canvas = &view->canvas;
    for (int y = 0; y < canvas->height; y++)
        for (int x = 0; x + (int)strlen(text) <= canvas->width; x++) {
            const eq_cell *cell = eq_canvas_cell(canvas, x, y);
            size_t length = 0;
            while (text[length] && cell[length].glyph == (uint32_t)text[length])
                length++;
            if (!text[length])
                return (place){x, y};
        }
    fail_msg("'%s' is not on the screen:\n%s", text, screen_text);
    return (place){0};
}

void click(const char *text)
{
    const place at = place_of(text);
    point_after(1, EQ_MOUSE_PRESS, at.x, at.y);
    point_after(0.05, EQ_MOUSE_RELEASE, at.x, at.y);
    screen(view->canvas.width, view->canvas.height);
}

const char *screen(int width, int height)
{
    eq_error error;
    size_t size;
    free(screen_text);
    FILE *out = open_memstream(&screen_text, &size);
    assert_true(eq_view_draw(view, editor, width, height, &error));
    eq_canvas_print(&view->canvas, out);
    assert_int_equal(fclose(out), 0);
    return screen_text;
}

void analyse(void)
{
    eq_error error;
    assert_true(eq_editor_analyse(editor, EQ_ANALYSIS_STEPS, &error));
}

double heard_db(unsigned channel, double freq_hz)
{
    eq_cascade cascade;
    eq_image_cascade(&player->image, channel, &cascade);
    return eq_cascade_db(&cascade, freq_hz, player->image.rate_hz);
}

const char *contents(const char *path)
{
    static char text[4096];
    FILE *file = fopen(path, "r");
    assert_non_null(file);
    text[fread(text, 1, sizeof text - 1, file)] = '\0';
    fclose(file);
    return text;
}
