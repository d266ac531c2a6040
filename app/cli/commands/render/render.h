/* eqlab render: the settings that its options give, and rendering one file or a batch with them. */
#ifndef APP_CLI_COMMANDS_RENDER_RENDER_H
#define APP_CLI_COMMANDS_RENDER_RENDER_H

#include "app/audio/file/sink.h"
#include "app/audio/source.h"
#include "app/cli/controls.h"
#include "app/format/document.h"

typedef enum {
    EQ_DITHER_AUTO,
    EQ_DITHER_NONE,
    EQ_DITHER_TPDF,
} eq_dither;

typedef enum {
    EQ_RESIDUAL_NONE,
    EQ_RESIDUAL_TOTAL,      /* against f64 with the ideal coefficients */
    EQ_RESIDUAL_ARITHMETIC, /* against f64 with the same quantized coefficients */
} eq_residual_kind;

typedef struct {
    const eq_document *document;
    eq_target target;
    bool uses_input_rate;       /* in place of target.rate_hz */
    bool picks_bank_rate;       /* the input's, if the bank has a design for it */
    unsigned raw_channel_count; /* of headerless input at the target's rate; 0 for an audio file */
    const eq_container *container;
    const eq_depth *depth; /* valid for the container, or NULL to follow the input */
    eq_dither dither;
    eq_residual_kind residual;
    const eq_control_changes *changes; /* what --knob and --mode do while the audio runs */
    const eq_warner *preset_warner;    /* receives the warnings from compiling the preset */
} eq_render_settings;

/* Receives a render's warnings and progress. Both callbacks get the warner's context. */
typedef struct {
    eq_warner warner;
    void (*on_progress)(void *context, double done_s, double total_s); /* total_s < 0: unknown */
} eq_render_observer;

/* Fails, and lists the valid sample formats, unless `container` holds `depth`. */
bool eq_render_check_depth(const eq_container *container, const eq_depth *depth, eq_error *error);

/* Opens `in` as a render would. NULL on failure. */
eq_source *eq_render_open(const eq_render_settings *settings, const char *in, eq_error *error);

bool eq_render_file(const eq_render_settings *settings, const char *in, const char *out,
                    const eq_render_observer *observer, eq_error *error);

/* Renders `paths` into `folder`, `job_count` at a time. With no container in the settings, each
 * file keeps its type. With `asks_first`, a user's files are replaced only after a yes. Prints
 * warnings and failures, and returns the exit status. */
int eq_render_batch(const eq_render_settings *settings, char *const *paths, size_t path_count,
                    const char *folder, unsigned job_count, bool asks_first);

#endif
