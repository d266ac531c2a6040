/* Libraries write to standard error at will: PortAudio, ALSA and JACK a hundred lines as they
 * start. */
#ifndef APP_BASE_QUIET_H
#define APP_BASE_QUIET_H

/* Discards the whole process's standard error, until the result is given to eq_quiet_end. */
int eq_quiet_begin(void);
void eq_quiet_end(int saved);

#endif
