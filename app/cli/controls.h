/* The options that set what a listener could: --knob. Each value holds from the start, or with
 * @SECONDS is a change at that time. */
#ifndef APP_CLI_CONTROLS_H
#define APP_CLI_CONTROLS_H

#include "app/cli/command.h"
#include "app/format/document.h"

/* Puts the document's knobs where the values without a time say. */
bool eq_apply_knob_options(const eq_args *args, eq_document *document, const eq_warner *warner,
                           eq_error *error);

typedef struct {
    double at_s;
    unsigned knob;
    uint32_t position;
} eq_control_change;

typedef struct {
    size_t count;
    eq_control_change list[EQ_MAX_REPEATS]; /* by time, and then as they were given */
} eq_control_changes;

/* Reads the values that have a time. */
bool eq_read_control_changes(const eq_args *args, const eq_document *document,
                             eq_control_changes *changes, const eq_warner *warner, eq_error *error);

/* The frame just before which a change is made. */
static inline uint64_t eq_control_change_frame(const eq_control_change *change, uint32_t rate_hz)
{
    return (uint64_t)(change->at_s * rate_hz + 0.5);
}

#endif
