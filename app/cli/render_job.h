/* Rendering one file: what the settings mean for this input, and what is worth saying after. */
#ifndef APP_CLI_RENDER_JOB_H
#define APP_CLI_RENDER_JOB_H

#include "app/cli/render_loop.h"
#include "app/format/document.h"

typedef enum {
    EQ_DITHER_AUTO,
    EQ_DITHER_NONE,
    EQ_DITHER_TPDF,
} eq_dither;

typedef enum {
    EQ_RESIDUAL_NONE,
    EQ_RESIDUAL_TOTAL,      /* against f64 with the ideal coefficients */
    EQ_RESIDUAL_ARITHMETIC, /* against f64 with the same stored words */
} eq_residual_kind;

typedef struct {
    const eq_document *document;
    eq_target target;
    bool keeps_audio_rate;      /* in place of the target's */
    unsigned raw_channel_count; /* of headerless input at the target's rate; 0 for an audio file */
    const eq_container *container;
    const eq_depth *depth; /* one that the container holds, or NULL to follow the input */
    eq_dither dither;
    eq_residual_kind residual;
    const eq_warner *preset_warner; /* for what compiling the preset has to say */
} eq_render_settings;

/* Fails, and says what would do, unless `container` holds `depth`. */
bool eq_render_check_depth(const eq_container *container, const eq_depth *depth, eq_error *error);

/* Opens `in` as a render would. NULL on failure. */
eq_source *eq_render_open(const eq_render_settings *settings, const char *in, eq_error *error);

bool eq_render_file(const eq_render_settings *settings, const char *in, const char *out,
                    const eq_render_observer *observer, eq_error *error);

#endif
