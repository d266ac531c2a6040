#include "app/tui/workbench.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

#include "app/base/clock.h"
#include "app/tui/action/action.h"
#include "app/tui/analysis_threads.h"
#include "app/tui/keep/keeper.h"
#include "app/tui/mouse.h"
#include "app/tui/term/terminal.h"
#include "app/tui/view/view.h"

enum {
    GRACE_PERIOD_MS = 1,
    ANALYSIS_PERIOD_MS = 15,
    METER_PERIOD_MS = 60,
    IDLE_PERIOD_MS = 250,
};

/* Keys that are waiting are all taken before a frame is drawn, but for no longer than this. */
#define LONGEST_DRAIN_S 0.1

/* The first figures for an edit are usually in this long after its key, and a frame drawn without
 * them would flicker. Keys and sound do not wait. */
#define GRACE_S 0.006

typedef struct {
    eq_editor *editor;
    eq_view *view;
    eq_terminal *terminal;
    eq_pointer pointer;
    double input_s; /* when the last event came */
    double attend_due_s;
    eq_keystroke waiting[1024];
    size_t waiting_count;
} loop;

static eq_view *open_view(eq_workbench_options options, eq_error *error)
{
    bool has_utf8 = eq_terminal_prepare();
    return eq_view_new(options.ascii || !has_utf8, error);
}

static bool draw(loop *l, eq_error *error)
{
    eq_rect area = eq_terminal_area(l->terminal);
    return eq_view_draw(l->view, l->editor, area.width, area.height, error) &&
           eq_terminal_show(l->terminal, &l->view->canvas, error);
}

/* Keys that are typed during a long action wait their turn, unless they cancel it. */
static bool attend(void *context)
{
    loop *l = context;
    if (eq_now_s() < l->attend_due_s)
        return true;
    l->attend_due_s = eq_now_s() + METER_PERIOD_MS / 1000.0;
    for (eq_event event; (event = eq_terminal_read(l->terminal, 0)).kind != EQ_EVENT_NONE;) {
        const bool is_key = event.kind == EQ_EVENT_KEY;
        if (event.kind == EQ_EVENT_HANGUP || (is_key && eq_keystroke_cancels(event.key))) {
            l->waiting_count = 0;
            return false;
        }
        if (is_key && l->waiting_count < EQ_COUNT(l->waiting))
            l->waiting[l->waiting_count++] = event.key;
    }
    eq_error error;
    eq_transport_poll(&l->editor->transport, eq_now_s(), &l->editor->message);
    return draw(l, &error);
}

static eq_event read_input(loop *l, int wait_ms)
{
    if (l->waiting_count == 0)
        return eq_terminal_read(l->terminal, wait_ms);
    const eq_event event = {EQ_EVENT_KEY, .key = l->waiting[0]};
    memmove(l->waiting, l->waiting + 1, --l->waiting_count * sizeof event.key);
    return event;
}

static void react(loop *l, eq_event event)
{
    eq_editor *editor = l->editor;
    l->input_s = eq_now_s();
    l->attend_due_s = l->input_s + LONGEST_DRAIN_S;
    if (event.kind == EQ_EVENT_MOUSE)
        eq_pointer_take(&l->pointer, editor, &l->view->spots, event.mouse, eq_now_s());
    else
        eq_pointer_let_go(&l->pointer, editor);
    if (event.kind == EQ_EVENT_KEY)
        eq_editor_press(editor, event.key, eq_now_s());
    if (editor->wants_suspend) {
        eq_keeper_poll(editor, eq_now_s());
        eq_terminal_suspend(l->terminal);
    }
    if (editor->wants_repaint)
        eq_terminal_invalidate(l->terminal);
    editor->wants_suspend = editor->wants_repaint = false;
}

/* Waits for input, takes all there is, and returns the last that came. */
static eq_event_kind take_input(loop *l, int wait_ms)
{
    eq_event_kind last = EQ_EVENT_NONE;
    eq_event event = read_input(l, wait_ms);
    const double deadline_s = eq_now_s() + LONGEST_DRAIN_S;
    for (; event.kind != EQ_EVENT_NONE; event = read_input(l, 0)) {
        last = event.kind;
        react(l, event);
        if (last == EQ_EVENT_HANGUP || l->editor->wants_quit || eq_now_s() > deadline_s)
            break;
    }
    return last;
}

static int period_ms(const eq_editor *editor, const eq_analyst *analyst)
{
    if (eq_analyst_is_busy(analyst))
        return ANALYSIS_PERIOD_MS;
    return eq_transport_is_moving(&editor->transport) ? METER_PERIOD_MS : IDLE_PERIOD_MS;
}

static bool run_loop(loop *l, eq_analyst *analyst, eq_error *error)
{
    eq_editor *editor = l->editor;
    editor->attend = attend;
    editor->loop = l;
    l->view->has_colour = eq_terminal_has_colour(l->terminal);
    eq_event_kind input = EQ_EVENT_RESIZE;
    double frame_due_s = INFINITY;
    while (!editor->wants_quit) {
        bool has_changed = input != EQ_EVENT_NONE;
        has_changed |= eq_editor_poll(editor, eq_now_s());
        has_changed |= eq_keeper_poll(editor, eq_now_s());
        has_changed |= eq_analyst_poll(analyst, editor);
        if (has_changed)
            frame_due_s = fmin(frame_due_s, l->input_s + GRACE_S);
        if (isfinite(frame_due_s) && (eq_editor_analysis(editor) || eq_now_s() >= frame_due_s)) {
            frame_due_s = INFINITY;
            if (!draw(l, error))
                return false;
        }
        input = take_input(l, isfinite(frame_due_s) ? GRACE_PERIOD_MS : period_ms(editor, analyst));
        if (input == EQ_EVENT_HANGUP)
            return eq_fail(error, "the terminal has gone");
    }
    return true;
}

FILE *eq_workbench_open_keyboard(void)
{
    if (!isatty(STDOUT_FILENO))
        return NULL;
    return isatty(STDIN_FILENO) ? stdin : fopen("/dev/tty", "r+");
}

bool eq_workbench_run(eq_editor *editor, eq_source *source, FILE *keyboard,
                      eq_workbench_options options, eq_error *error)
{
    eq_stderr_mute();
    eq_terminal *terminal = NULL;
    eq_view *view = open_view(options, error);
    eq_analyst *analyst = view ? eq_analyst_new(error) : NULL;
    if (!analyst)
        eq_source_close(source);
    else if (eq_editor_play(editor, source, options.device, error))
        terminal = eq_terminal_open(keyboard, stdout, error);
    loop l = {.editor = editor, .view = view, .terminal = terminal};
    bool ok = terminal && eq_keeper_start(editor, error) && run_loop(&l, analyst, error);
    eq_keeper_stop(editor);

    /* The terminal first: closing a sound device that has died can take a while. */
    eq_terminal_close(terminal);
    eq_analyst_free(analyst);
    eq_view_free(view);
    eq_editor_free(editor);
    eq_stderr_restore();
    return ok;
}

bool eq_workbench_print(eq_editor *editor, eq_workbench_options options, eq_error *error)
{
    eq_view *view = open_view(options, error);
    bool ok = view && eq_editor_analyse(editor, EQ_ANALYSIS_STEPS, error) &&
              eq_view_draw_printout(view, editor, error);
    if (ok)
        eq_canvas_print(&view->canvas, stdout);
    eq_view_free(view);
    return ok;
}
