/* An examination as JSON. docs/quantization.md lists the fields. */
#ifndef EQ_REPORT_JSON_H
#define EQ_REPORT_JSON_H

#include <stdio.h>

#include "engine/analysis/compare.h"
#include "engine/analysis/examine.h"

bool eq_examination_write_json(const eq_chain *chain, const eq_examination *examination, FILE *out,
                               eq_error *error);

/* `stimulus` says what the noise was measured on. */
bool eq_comparison_write_json(const eq_comparison *comparison, const char *stimulus, FILE *out,
                              eq_error *error);

#endif
