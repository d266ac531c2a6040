/* CamillaDSP warps a Linkwitz transform once, between its frequencies, and eqlab warps each. These
 * move both, so that the one program does what the other did; in the bass there is no need to. */
#ifndef APP_FORMAT_CAMILLA_TRANSFORM_H
#define APP_FORMAT_CAMILLA_TRANSFORM_H

#include "engine/band/band.h"

void eq_camilla_import_transform(eq_band *band, double rate_hz);
void eq_camilla_export_transform(eq_band *band, double rate_hz);

#endif
