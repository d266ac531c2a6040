/* The time from a key to a full frame on a pseudo-terminal: the edit, the curves, the panes and all
 * of ncurses' output, while the analysis of each edit runs beside it. It prints the median. */
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "app/tui/action/action.h"
#include "app/tui/analyst.h"
#include "app/tui/term/terminal.h"
#include "app/tui/view/view.h"

enum {
    WIDTH = 200,
    HEIGHT = 50,
    BAND_COUNT = 10,
    FRAME_COUNT = 201,
};

static eq_error error = {"cannot set up a UTF-8 pseudo-terminal"};

static void require(bool condition)
{
    if (condition)
        return;
    fprintf(stderr, "bench-frame: %s\n", error.text);
    exit(2);
}

static double now_ms(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec * 1e3 + (double)time.tv_nsec * 1e-6;
}

static void *drain(void *master_fd)
{
    char bytes[4096];
    while (read(*(int *)master_fd, bytes, sizeof bytes) > 0)
        continue;
    return NULL;
}

static FILE *open_pseudo_terminal(void)
{
    static int master_fd;
    master_fd = posix_openpt(O_RDWR | O_NOCTTY);
    require(master_fd >= 0 && grantpt(master_fd) == 0 && unlockpt(master_fd) == 0);
    require(ioctl(master_fd, TIOCSWINSZ, &(struct winsize){.ws_row = HEIGHT, .ws_col = WIDTH}) ==
            0);
    FILE *stream = fdopen(open(ptsname(master_fd), O_RDWR | O_NOCTTY), "r+");
    pthread_t reader;
    require(stream && pthread_create(&reader, NULL, drain, &master_fd) == 0);
    return stream;
}

/* Peaks an octave apart, by turns +3 and -3 dB, with the preamp on auto. */
static eq_editor *open_editor(void)
{
    eq_document *document = eq_document_builtin(&error);
    require(document);
    eq_preset *preset = &document->preset;
    eq_preset_init(preset);
    preset->preamp_auto = true;
    for (size_t i = 0; i < BAND_COUNT; i++) {
        eq_band band = eq_band_default();
        band.freq_hz = 31.25 * (1 << i);
        band.gain_db = i % 2 ? -3 : 3;
        band.width = 1.41;
        require(eq_preset_insert(preset, i, &band, &error));
    }
    eq_editor *editor = eq_editor_new(document, (eq_listening){.channel_count = 2}, NULL, &error);
    require(editor);
    return editor;
}

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

int main(void)
{
    require(setenv("LC_ALL", "C.UTF-8", 1) == 0 && setenv("TERM", "xterm-256color", 1) == 0 &&
            unsetenv("NO_COLOR") == 0 && eq_terminal_prepare());
    FILE *stream = open_pseudo_terminal();
    eq_editor *editor = open_editor();
    eq_view *view = eq_view_new(false, &error);
    eq_analyst *analyst = eq_analyst_new(&error);
    eq_terminal *terminal = eq_terminal_open(stream, stream, &error);
    require(view && analyst && terminal && eq_terminal_area(terminal).width == WIDTH);

    double times_ms[FRAME_COUNT];
    for (size_t i = 0; i < FRAME_COUNT; i++) {
        unsigned long revision = editor->revision;
        double start_ms = now_ms();
        eq_editor_press(editor, i % 2 ? 'g' : 'G', start_ms / 1000);
        eq_analyst_poll(analyst, editor);
        eq_terminal_forget(terminal);
        require(eq_view_draw(view, editor, WIDTH, HEIGHT, &error) &&
                eq_terminal_show(terminal, &view->canvas, &error));
        times_ms[i] = now_ms() - start_ms;
        require(editor->revision > revision || eq_fail(&error, "the key made no edit"));
    }
    eq_terminal_close(terminal);
    eq_analyst_free(analyst);
    eq_view_free(view);
    eq_editor_free(editor);

    qsort(times_ms, FRAME_COUNT, sizeof times_ms[0], compare);
    printf("host.frame.%dx%d\t%.2f\tms\n", WIDTH, HEIGHT, times_ms[FRAME_COUNT / 2]);
    return 0;
}
