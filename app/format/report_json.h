/* The results of `check` and `compare` as JSON. */
#ifndef APP_FORMAT_REPORT_JSON_H
#define APP_FORMAT_REPORT_JSON_H

#include <stdio.h>

#include "engine/analysis/check.h"
#include "engine/analysis/compare.h"

bool eq_check_result_write_json(const eq_compiled *compiled, const eq_check_result *result,
                                FILE *out, eq_error *error);

/* `stimulus` says what the noise was measured on. */
bool eq_comparison_write_json(const eq_comparison *comparison, const char *stimulus, FILE *out,
                              eq_error *error);

#endif
