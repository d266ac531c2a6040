/* An examination as text, on standard output. */
#ifndef APP_CLI_CHECK_TEXT_H
#define APP_CLI_CHECK_TEXT_H

#include "engine/analysis/check.h"

/* With `details`, also each stage's gains, what its words can reach, and the noise's spectrum. */
void eq_print_examination(const eq_compiled *compiled, const eq_preset *preset,
                          const eq_check_result *examination, bool details);

#endif
