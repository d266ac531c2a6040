#include "tests/tui/rig.h"

#include <ftw.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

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
static eq_mouse_state mouse;

int rig_set_up(void **fixture)
{
    (void)fixture;
    eq_error error;
    view = eq_view_new(false, &error);
    snprintf(folder, sizeof folder, "/tmp/eqlab-XXXXXX");
    bool is_ready = view && setlocale(LC_CTYPE, "C.UTF-8") && mkdtemp(folder) &&
                    chdir(folder) == 0 && setenv("HOME", folder, 1) == 0 &&
                    unsetenv("XDG_STATE_HOME") == 0;
    return is_ready ? 0 : -1;
}

void stop_autosave(eq_editor *stopped)
{
    eq_autosave_stop(&stopped->autosave, &stopped->draft, &stopped->snapshots,
                     stopped->loop.requests & EQ_REQUEST_QUIT);
}

bool wants_quit(void)
{
    return editor->loop.requests & EQ_REQUEST_QUIT;
}

static void quit(void)
{
    if (editor) {
        eq_editor_request(editor, EQ_REQUEST_QUIT);
        stop_autosave(editor);
    }
    eq_editor_free(editor);
    editor = NULL;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

int rig_tear_down(void **fixture)
{
    (void)fixture;
    quit();
    eq_view_free(view);
    free(screen_text);
    screen_text = NULL;
    return nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

void restart_with(eq_document *document)
{
    eq_error error;
    assert_non_null(document);
    if (editor)
        stop_autosave(editor);
    eq_editor_free(editor);
    editor = eq_editor_new(document, (eq_listening){.channel_count = 2}, NULL, &error);
    if (!editor || !eq_editor_play(editor, eq_source_open_signal("demo", &error), NULL, &error)) {
        fail_msg("%s", error.text);
        return;
    }
    eq_offer_recovery(editor);
    preset = editor->draft.preset;
    player = editor->playback.player;
    view->graphs.curves_revision = view->graphs.prediction_revision = 0;
    view->hitboxes.count = 0;
    mouse = (eq_mouse_state){0};
}

void restart(const char *path)
{
    eq_error error;
    restart_with(path ? eq_document_open(path, NULL, &error) : eq_document_builtin(&error));
}

void rig_open(const char *ini)
{
    eq_error error;
    eq_document *document = eq_document_parse(ini, strlen(ini), "test", NULL, NULL, &error);
    if (!document)
        fail_msg("%s", error.text);
    quit();
    restart_with(document);
}

const char *peak_preset(int gain_db)
{
    static char text[128];
    snprintf(text, sizeof text, "[band 1]\ntype = peak\nfreq = 1000\ngain = %d\n", gain_db);
    return text;
}

void press_after(double pause_s, eq_keystroke key)
{
    end_drag();
    eq_editor_press(editor, key, editor->loop.now_s + pause_s);
    preset = editor->draft.preset;
}

void type(const char *keys)
{
    for (; *keys; keys++)
        press_after(1, (unsigned char)*keys);
}

void paste(const char *text)
{
    eq_editor_paste(editor, &(eq_paste){EQ_PASTE_WHOLE, (char *)text}, editor->loop.now_s + 1);
    preset = editor->draft.preset;
}

void poll_after(double pause_s)
{
    eq_editor_poll(editor, editor->loop.now_s + pause_s);
}

bool idle(double duration_s)
{
    bool has_changed = false;
    for (int i = 0; i < duration_s * 4; i++) {
        eq_editor_set_time(editor, editor->loop.now_s + 0.25);
        has_changed |= eq_poll_files(editor, editor->loop.now_s);
    }
    return has_changed;
}

void mouse_after(double pause_s, eq_gesture gesture, int x, int y)
{
    eq_editor_set_time(editor, editor->loop.now_s + pause_s);
    eq_mouse_handle(&mouse, editor, &view->hitboxes, (eq_mouse){gesture, x, y}, editor->loop.now_s);
    preset = editor->draft.preset;
}

void end_drag(void)
{
    eq_mouse_end_drag(&mouse, editor);
}

position find_text(const char *text)
{
    const eq_canvas *canvas = &view->canvas;
    for (int y = 0; y < canvas->height; y++)
        for (int x = 0; x + (int)strlen(text) <= canvas->width; x++) {
            const eq_cell *cell = eq_canvas_cell(canvas, x, y);
            size_t length = 0;
            while (text[length] && cell[length].glyph == (uint32_t)text[length])
                length++;
            if (!text[length])
                return (position){x, y};
        }
    fail_msg("'%s' is not on the screen:\n%s", text, screen_text);
    return (position){0};
}

void click(const char *text)
{
    const position at = find_text(text);
    mouse_after(1, EQ_MOUSE_PRESS, at.x, at.y);
    mouse_after(0.05, EQ_MOUSE_RELEASE, at.x, at.y);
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
    assert_true(eq_draft_analyse(&editor->draft, EQ_ANALYSIS_STEPS, &error));
}

double heard_db(unsigned channel, double freq_hz)
{
    eq_cascade cascade;
    eq_image_path(&player->image, channel, &cascade);
    return eq_cascade_db(&cascade, freq_hz, player->image.rate_hz);
}

const char *read_file(const char *path)
{
    static char text[4096];
    FILE *file = fopen(path, "r");
    assert_non_null(file);
    text[fread(text, 1, sizeof text - 1, file)] = '\0';
    fclose(file);
    return text;
}

void write_file(const char *path, const char *text)
{
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    fputs(text, file);
    assert_int_equal(fclose(file), 0);
}
