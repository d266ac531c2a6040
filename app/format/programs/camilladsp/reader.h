/* Private: what the parts of the CamillaDSP reader share. Errors start "LINE: ". */
#ifndef APP_FORMAT_PROGRAMS_CAMILLADSP_READER_H
#define APP_FORMAT_PROGRAMS_CAMILLADSP_READER_H

#include "app/format/programs/import_helpers.h"
#include "app/format/text/yaml_tree.h"

typedef struct {
    const eq_yaml *filters, *mixers, *processors;
    unsigned capture_count;
    size_t expanded_size; /* of all the filters and mixers named so far, with repeats */
    eq_importer import;
    const eq_yaml *clippers[EQ_IMPORT_MAX_LOSSES]; /* each at the bit of its loss */
} eq_camilla_reader;

/* The importer, set to the line of `node` for eq_import_warn. */
static inline eq_importer *eq_camilla_importer_at(eq_camilla_reader *r, const eq_yaml *node)
{
    r->import.line = node->line;
    return &r->import;
}

/* Whether the map's `type` is this one. */
bool eq_camilla_has_type(const eq_yaml *map, const char *type);

/* ---- filters.c ---- */

/* A bypassed filter gives muted bands. */
bool eq_camilla_apply_filter(eq_camilla_reader *r, const eq_yaml *filter, uint64_t channels,
                             bool is_bypassed, eq_error *error);

/* Reads the `gain`, `scale`, `inverted` and `mute` of a map. `gain_db` is minus infinity for
 * silence. */
bool eq_camilla_read_gain(const eq_yaml *map, double *gain_db, bool *is_inverted, eq_error *error);

/* Adds a gain as bands like `placed`, whose own band gives only its line and whether it is muted.
 */
bool eq_camilla_add_gain(eq_camilla_reader *r, eq_pipeline_band placed, double gain_db,
                         bool is_inverted, eq_error *error);

/* ---- mixers.c ---- */

bool eq_camilla_apply_mixer(eq_camilla_reader *r, const eq_yaml *mixer, eq_error *error);

/* Takes the inputs that a preset cannot have out of the outputs' sums, as a loss. An output that
 * has no other input is left for eq_import_store to refuse. */
void eq_camilla_drop_extra_inputs(eq_camilla_reader *r);

/* ---- dynamics.c ---- */

/* Puts a limiter on `channels` for the `clip_limit` of a Limiter or a Compressor. */
bool eq_camilla_apply_clipper(eq_camilla_reader *r, const eq_yaml *clipper, uint64_t channels,
                              eq_error *error);

/* `name` is the one that `step` gives. */
bool eq_camilla_apply_processor(eq_camilla_reader *r, const eq_yaml *step, const char *name,
                                eq_error *error);

/* Says what became of each clipper, once the pipeline is in the preset. */
void eq_camilla_report_clippers(eq_camilla_reader *r);

#endif
