#include "app/cli/console.h"

#include <fcntl.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "app/base/choose.h"
#include "app/base/clock.h"
#include "app/base/parallel_tasks.h"
#include "app/base/utf8.h"
#include "app/cli/command.h"

static void print_text(const char *prefix, const char *text, const char *end)
{
    eq_error line;
    eq_printable(text, false, line.text, sizeof line.text);
    fprintf(stderr, "%s%s%s", prefix, line.text, end);
}

/* An error has no prefix, so that editors can jump to a FILE:LINE at the start. */
int eq_console_fail(const eq_error *error)
{
    print_text("", error->text, "\n");
    return EQ_EXIT_ERROR;
}

static void print_warning(void *context, const char *text)
{
    (void)context;
    print_text("warning: ", text, "\n");
}

const eq_warner eq_console_warner = {print_warning, NULL};

void eq_console_note(const char *format, ...)
{
    eq_error note;
    va_list args;
    va_start(args, format);
    vsnprintf(note.text, sizeof note.text, format, args);
    va_end(args);
    print_text("", note.text, "\n");
}

static int open_terminal(void)
{
    return open("/dev/tty", O_RDWR | O_CLOEXEC);
}

/* An interactive shell gives each job a process group, which its first command leads. A script
 * runs its commands in its own group. A command that has outlived its part of a script has a parent
 * in another session. */
static bool is_typed_command(void)
{
    const pid_t parent = getppid();
    return getpgrp() == getpid() || (getpgrp() != getpgid(parent) && getsid(0) == getsid(parent));
}

bool eq_console_is_attended(void)
{
    const int terminal = is_typed_command() ? open_terminal() : -1;
    if (terminal < 0)
        return false;
    const bool is_in_foreground = tcgetpgrp(terminal) == getpgrp();
    close(terminal);
    return is_in_foreground;
}

/* Returns the terminal, still open, or -1. */
static int print_on_terminal(const char *text, const char *end)
{
    eq_error line;
    eq_printable(text, false, line.text, sizeof line.text);
    const int terminal = open_terminal();
    if (terminal >= 0)
        dprintf(terminal, "%s%s", line.text, end);
    return terminal;
}

void eq_console_tell(const char *format, ...)
{
    eq_error line;
    va_list args;
    va_start(args, format);
    vsnprintf(line.text, sizeof line.text, format, args);
    va_end(args);
    const int terminal = print_on_terminal(line.text, "\n");
    if (terminal >= 0)
        close(terminal);
}

bool eq_console_ask(const char *question)
{
    const int terminal = print_on_terminal(question, " [y/N] ");
    if (terminal < 0)
        return false;

    /* The whole line is read, so that none of it reaches the shell. It ends in a carriage return
     * if another command of the pipeline, such as ffmpeg, has put the terminal in raw mode. */
    char answer[16] = "", byte = '\0';
    for (size_t length = 0; read(terminal, &byte, 1) == 1 && byte != '\n' && byte != '\r';)
        if (length + 1 < sizeof answer)
            answer[length++] = byte;
    if (byte != '\n')
        dprintf(terminal, "\n");
    close(terminal);
    return eq_is_listed("y yes", answer);
}

enum {
    BAR_WIDTH = 30
};

static const double redraw_interval_s = 0.1;
static const double show_after_s = 0.4;

/* The bar must not wrap, or a carriage return could not overwrite it. */
static int usable_columns(void)
{
    struct winsize size;
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 1 ? size.ws_col - 1 : 79;
}

static int format_bar(double done, char *line, size_t size)
{
    char bar[BAR_WIDTH + 1] = "";
    memset(bar, '=', (size_t)(BAR_WIDTH * done));
    return snprintf(line, size, "%3d%% [%-*s]", (int)(100 * done), BAR_WIDTH, bar);
}

static void format_time_progress(double done_s, double total_s, char *line, size_t size)
{
    long done = (long)done_s;
    long total = (long)total_s;
    if (total_s < done_s || total_s <= 0) {
        snprintf(line, size, "%ld:%02ld", done / 60, done % 60);
        return;
    }
    size_t used = (size_t)format_bar(done_s / total_s, line, size);
    snprintf(line + used, size - used, " %ld:%02ld / %ld:%02ld", done / 60, done % 60, total / 60,
             total % 60);
}

eq_progress eq_progress_start(void)
{
    return (eq_progress){.is_enabled = isatty(STDERR_FILENO), .started_at_s = eq_now_s()};
}

static bool should_redraw(const eq_progress *progress)
{
    return progress->is_enabled &&
           (!progress->shown_width || eq_now_s() >= progress->shown_at_s + redraw_interval_s);
}

static void show(eq_progress *progress, const char *line)
{
    progress->shown_width =
        fprintf(stderr, "\r%-*.*s", progress->shown_width, usable_columns(), line) - 1;
    progress->shown_at_s = eq_now_s();
}

void eq_progress_show(eq_progress *progress, double done_s, double total_s)
{
    if (!should_redraw(progress))
        return;
    char line[128];
    format_time_progress(done_s, total_s, line, sizeof line);
    show(progress, line);
}

void eq_progress_show_fraction(eq_progress *progress, double done)
{
    if (!should_redraw(progress) || eq_now_s() < progress->started_at_s + show_after_s)
        return;
    char line[128];
    format_bar(done, line, sizeof line);
    show(progress, line);
}

static void show_analysis_progress(void *progress, double done)
{
    eq_progress_show_fraction(progress, done);
}

eq_scheduler eq_progress_scheduler(eq_progress *progress)
{
    return (eq_scheduler){.run_tasks = eq_run_tasks_in_parallel,
                          .show_progress = show_analysis_progress,
                          .context = progress};
}

void eq_progress_show_files(eq_progress *progress, double done, size_t finished_count,
                            size_t file_count)
{
    if (!should_redraw(progress))
        return;
    char line[128];
    size_t used = (size_t)format_bar(fmin(fmax(done, 0), 1), line, sizeof line);
    snprintf(line + used, sizeof line - used, " %zu / %zu files", finished_count, file_count);
    show(progress, line);
}

void eq_progress_hide(eq_progress *progress)
{
    if (progress->shown_width > 0)
        fprintf(stderr, "\r%*s\r", progress->shown_width, "");
    progress->shown_width = 0;
}

static void warn_over_progress(void *progress, const char *text)
{
    eq_progress_hide(progress);
    eq_warn(&eq_console_warner, "%s", text);
}

eq_warner eq_progress_warner(eq_progress *progress)
{
    return (eq_warner){warn_over_progress, progress};
}
