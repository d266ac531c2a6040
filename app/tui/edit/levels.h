/* The parts of an output's level that the workbench treats apart: the volume, which belongs to the
 * listener, and the ceilings of the limiters. */
#ifndef APP_TUI_EDIT_LEVELS_H
#define APP_TUI_EDIT_LEVELS_H

#include "engine/compile/compile.h"

/* The ideal path of an output if its volume were not at `volume_db` but at 0 dB, where the loudness
 * is flat. */
void eq_full_volume_path(const eq_design *design, unsigned output, double volume_db,
                         eq_cascade *cascade);

/* The volume with its loudness, and no filters: what unfiltered audio would go through. */
void eq_volume_path(const eq_image *image, eq_cascade *cascade);

/* The level that the graphs leave out, so that neither the preamp nor the volume moves a curve. */
double eq_graph_origin_db(const eq_compiled *compiled);

/* An output's ceilings in dBFS. Each is infinite without that limiter. */
typedef struct {
    double peak_dbfs, rms_dbfs;
} eq_ceilings;

eq_ceilings eq_ceilings_of(const eq_image *image, unsigned output);

#endif
