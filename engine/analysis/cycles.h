/* What an image costs on a Cortex-M4, estimated from an emulator's trace: see docs/performance.md.
 */
#ifndef EQ_CYCLES_H
#define EQ_CYCLES_H

#include "engine/image.h"

/* For all of the image's channels, through eq_m4_process in blocks of 32 interleaved frames.
 * 0 for an arithmetic that only the host runs. */
double eq_cycles_per_frame(const eq_image *image);

#endif
