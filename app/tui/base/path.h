/* A path that fits on a line. */
#ifndef APP_TUI_BASE_PATH_H
#define APP_TUI_BASE_PATH_H

#include "app/tui/base/line_edit.h"

typedef struct {
    char text[EQ_LINE_SIZE];
} eq_path;

/* The last part of a path. */
const char *eq_file_name(const char *path);

/* The dot that starts the extension, or else the end of the path. */
const char *eq_extension_of(const char *path);

/* With a leading ~ spelt out. One that is too long is cut. */
eq_path eq_expand_home(const char *typed);

/* Takes the folder of `path` off each word of `text`, so that the rest fits on the screen. */
void eq_drop_folder(char *text, const char *path);

#endif
