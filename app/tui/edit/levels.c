#include "app/tui/edit/levels.h"

#include <math.h>

void eq_full_volume_path(const eq_design *design, unsigned output, double volume_db,
                         eq_cascade *cascade)
{
    eq_design_cascade(design, output, cascade);
    cascade->gain *= ldexp(design->knob_gains[output], (int)design->makeup_shifts[output]) /
                     eq_db_to_gain(volume_db);
}

void eq_volume_path(const eq_image *image, eq_cascade *cascade)
{
    *cascade = (eq_cascade){.gain = eq_db_to_gain(eq_image_volume_db(image))};
    if (image->knobs.count > 0)
        eq_image_add_loudness(image, cascade);
}

double eq_graph_origin_db(const eq_compiled *compiled)
{
    return compiled->design.preamp_db + eq_image_volume_db(&compiled->image);
}

static double ceiling_dbfs(uint32_t ceiling_q31)
{
    return ceiling_q31 != 0 ? eq_gain_to_db(ceiling_q31 * 0x1p-31) : (double)INFINITY;
}

eq_ceilings eq_ceilings_of(const eq_image *image, unsigned output)
{
    const eq_m4_limiter *limiter = &image->outputs[output].limiter;
    return (eq_ceilings){ceiling_dbfs(limiter->ceiling), ceiling_dbfs(limiter->rms_ceiling)};
}
