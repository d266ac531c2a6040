/* Whether an output's filters keep the bass from its driver. docs/reference/verdict.md has the
 * rules. `compiled` always comes from `preset`. */
#ifndef ENGINE_ANALYSIS_DRIVER_H
#define ENGINE_ANALYSIS_DRIVER_H

#include "engine/compile/compile.h"

/* Under half of `protect`, an output must stay this far below its peak. */
#define EQ_PROTECT_DEPTH_DB 10.0

typedef struct {
    enum {
        EQ_DRIVER_SAFE,
        EQ_DRIVER_NO_HIGHPASS, /* it has no `protect`, and its neighbour's low-pass implies one */
        EQ_DRIVER_PROTECT_VIOLATED,
    } kind;
    unsigned neighbour; /* with no high-pass: the output that has the low-pass */
    double lowpass_hz;  /* the corner of that low-pass */
    double leak_db;     /* if violated: the highest level under half of `protect`, from the peak */
} eq_driver_risk;

/* Fills in a risk for each output of the image. */
void eq_find_driver_risks(const eq_compiled *compiled, const eq_preset *preset,
                          eq_driver_risk *risks);

/* Fails if the change from the old preset to the new takes away an output's protecting high-pass,
 * or lowers it by much. The error names the output and says what its driver would get. An output
 * that was exposed before counts only if it gets clearly more bass. */
bool eq_check_drivers_stay_protected(const eq_compiled *old_compiled, const eq_preset *old_preset,
                                     const eq_compiled *new_compiled, const eq_preset *new_preset,
                                     eq_error *error);

#endif
