/* The warning for a preset that was saved with staging = front and has moved to an arithmetic in
 * which that is noisy. */
#ifndef APP_FORMAT_STAGING_WARNING_H
#define APP_FORMAT_STAGING_WARNING_H

#include "app/format/document.h"

/* `image` is the document's preset, compiled for `target`. A staging that the user has chosen since
 * opening the file draws no warning. */
void eq_warn_of_noisy_staging(const eq_document *document, const eq_target *target,
                              const eq_image *image, const eq_warner *warner);

#endif
