/* Gives the terminal back, however the process ends. Signal handlers belong to the process, and so
 * does the state here: there is one rescue at a time. */
#ifndef APP_TUI_TERM_RESCUE_H
#define APP_TUI_TERM_RESCUE_H

/* Notes the terminal's present modes. From here on, a fatal signal or a call of exit restores them
 * and standard error, and writes the farewell; a signal then goes on to its former handler. */
void eq_rescue_arm(int input_fd, int output_fd);

/* Adds a control string to the farewell. Accepts NULL. */
void eq_rescue_add_farewell(const char *text);

void eq_rescue_disarm(void);

/* Libraries write to standard error at will, which would tear the screen. */
void eq_stderr_mute(void);
void eq_stderr_restore(void);

#endif
