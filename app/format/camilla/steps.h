/* Running the steps of a CamillaDSP pipeline over its paths. Errors start "LINE: ". */
#ifndef APP_FORMAT_CAMILLA_STEPS_H
#define APP_FORMAT_CAMILLA_STEPS_H

#include "app/format/camilla/paths.h"
#include "app/format/import.h"

typedef struct {
    eq_importer import;
    eq_paths paths;
} eq_pipeline;

/* For eq_import_warn: the importer, at the line of `node`. */
eq_importer *eq_pipeline_at(eq_pipeline *pipeline, const eq_yaml *node);

/* A bypassed filter gives muted bands. */
bool eq_pipeline_filter(eq_pipeline *pipeline, const eq_yaml *filter, uint64_t channels,
                        bool is_bypassed, eq_error *error);

bool eq_pipeline_mixer(eq_pipeline *pipeline, const eq_yaml *mixer, eq_error *error);

#endif
