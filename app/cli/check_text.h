/* An examination as text, on standard output. */
#ifndef EQ_CHECK_TEXT_H
#define EQ_CHECK_TEXT_H

#include "engine/analysis/examine.h"

/* With `details`, also each stage's gains, what its words can reach, and the noise's spectrum. */
void eq_print_examination(const eq_chain *chain, const eq_preset *preset,
                          const eq_examination *examination, bool details);

#endif
