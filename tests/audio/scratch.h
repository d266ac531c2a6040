/* One temporary file for a group of tests. */
#ifndef EQ_TEST_SCRATCH_H
#define EQ_TEST_SCRATCH_H

int make_scratch(void **fixture);
int remove_scratch(void **fixture);
const char *scratch_path(void);

#endif
