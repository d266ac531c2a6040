/* Care of the descriptors of standard input, output and error. */
#ifndef APP_BASE_STD_STREAMS_H
#define APP_BASE_STD_STREAMS_H

/* Puts /dev/null in the place of each standard stream that is closed, as by 2>&-. Otherwise the
 * next file opened would get that descriptor, and the warnings with it. Using such a stream still
 * fails. */
void eq_reserve_standard_streams(void);

/* Discards the whole process's standard error, until the result is given to eq_stderr_unsilence.
 * Libraries write there at will: PortAudio, ALSA and JACK print a hundred lines as they start. */
int eq_stderr_silence(void);
void eq_stderr_unsilence(int saved);

#endif
