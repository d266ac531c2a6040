/* What the writers for other programs share: the channels of a chain, and text that stays text. */
#ifndef APP_FORMAT_TOOLS_WIRING_H
#define APP_FORMAT_TOOLS_WIRING_H

#include "app/format/format.h"

typedef struct {
    unsigned input_count, output_count;
    unsigned chains[EQ_MAX_CHANNELS]; /* the channel of the design that each output runs */
    unsigned inputs[EQ_MAX_CHANNELS];
    unsigned delay_frames[EQ_MAX_CHANNELS];
    bool has_delay;
} eq_wiring;

/* A chain that serves any number of channels is wired for stereo. */
eq_wiring eq_wiring_of(const eq_export_job *job);

/* A channel's transfer function, with the sections that only scale moved into its gain. */
void eq_plain_cascade(const eq_design *design, unsigned channel, eq_cascade *cascade);

/* Whether all channels of the design have the same sections in their plain cascades. */
bool eq_has_one_filter(const eq_design *design);

/* Whether they have the same gain there, and each output has its own input. */
bool eq_has_one_gain_and_no_crossover(const eq_compiled *compiled);

/* In double quotes, with the escapes that YAML and JSON have in common. */
void eq_write_quoted(const char *text, FILE *out);

#endif
