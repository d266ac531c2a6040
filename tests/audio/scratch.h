/* One temporary file for a group of tests. */
#ifndef TESTS_AUDIO_SCRATCH_H
#define TESTS_AUDIO_SCRATCH_H

int make_scratch(void **fixture);
int remove_scratch(void **fixture);
const char *scratch_path(void);

#endif
