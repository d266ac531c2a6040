/* What a pipeline has done to each of its channels so far. Errors start "LINE: ". */
#ifndef APP_FORMAT_CAMILLA_PATHS_H
#define APP_FORMAT_CAMILLA_PATHS_H

#include "app/format/camilla/tree.h"
#include "engine/model/preset.h"

enum {
    EQ_MAX_PATHS = 64, /* an interface may have more channels than the preset ends up with */
    EQ_NO_SOURCE = EQ_MAX_PATHS,
};

typedef struct {
    unsigned input; /* from 0; EQ_NO_SOURCE for silence */
    double delay_ms;
    double delay_frames; /* each delay rounded alone */
} eq_path;

typedef struct {
    eq_band band;
    uint64_t channels;
    const eq_yaml *origin; /* with `part`, tells the same band on another channel */
    size_t part;
} eq_placed_band;

typedef struct {
    unsigned width;
    bool is_width_known;
    eq_path paths[EQ_MAX_PATHS];
    size_t count;
    eq_placed_band placed[2 * EQ_MAX_BANDS];
} eq_paths;

/* A `width` of 0 is unknown. */
void eq_paths_init(eq_paths *paths, unsigned width);

uint64_t eq_paths_all(const eq_paths *paths);

/* Puts a band at the end of its channels. One that was last put on others is shared with them. */
bool eq_paths_add(eq_paths *paths, const eq_placed_band *placed, eq_error *error);

/* Makes `width` new channels, each a copy of the old one in `sources`, or silent. */
void eq_paths_route(eq_paths *paths, const unsigned *sources, unsigned width);

/* Fills in the bands, preamp, routes and channels of a preset that has its rate. Errors about the
 * pipeline as a whole name `line`. */
bool eq_paths_finish(eq_paths *paths, unsigned line, eq_preset *preset, eq_error *error);

#endif
