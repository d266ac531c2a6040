/* The one path from a preset to stored words: design, plan, image. */
#ifndef EQ_CHAIN_H
#define EQ_CHAIN_H

#include "engine/design/design.h"
#include "engine/image.h"
#include "engine/plan/plan.h"

/* About 260 KB: keep it off the stack. Section i of a channel in `plan` is section i in `image`. */
typedef struct {
    bool has_ideal; /* if not, the design only repeats what the words stand for */
    eq_design design;
    eq_plan plan;
    eq_image image;
} eq_chain;

/* Builds an image for audio of `input_count` channels and for `target`, which need not be the
 * preset's own. It has as many outputs, or all those of a crossover. A pure function. After a
 * failure `chain` holds nothing of use. */
bool eq_compile(const eq_preset *preset, const eq_target *target, unsigned input_count,
                eq_chain *chain, eq_error *error);

/* The values that a section's words could have had. */
eq_grids eq_chain_grids(const eq_chain *chain, unsigned channel, size_t index);

/* Makes a chain of words that were stored earlier, as they are or, with `widen`, run in f64. An
 * image of one channel serves any number. */
bool eq_adopt(const eq_image *stored, bool widen, unsigned input_count, eq_chain *chain,
              eq_error *error);

#endif
