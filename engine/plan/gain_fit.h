/* Putting gain where the words can hold it. */
#ifndef EQ_GAIN_FIT_H
#define EQ_GAIN_FIT_H

#include "engine/plan/plan.h"
#include "engine/words/words.h"

/* Attenuation stays where it is. Boost that a pre-gain or a numerator cannot hold moves towards the
 * output, where it can clip nothing that follows: it cancels later attenuation, then joins the last
 * section, and failing that gets sections of its own. */
bool eq_fit_gains(const eq_design_channel *staged, const eq_word_format *format,
                  eq_plan_channel *plan, eq_error *error);

#endif
