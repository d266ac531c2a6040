/* What the user wants, in Hz, dB and Q: the only thing that is edited, undone or saved.
 * A preset is a plain value, and copies by assignment. */
#ifndef EQ_PRESET_H
#define EQ_PRESET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "engine/bounds.h"
#include "engine/design/band.h"
#include "engine/error.h"
#include "engine/route.h"
#include "engine/target.h"

typedef struct {
    char name[256]; /* UTF-8, one line; may be empty */
    bool preamp_auto;
    double preamp_db;   /* unused while preamp_auto */
    double headroom_db; /* how far under 0 dB `auto` puts the peak of the curve */
    eq_target target;
    eq_route routes[EQ_MAX_CHANNELS]; /* of each output; bands are on outputs */
    size_t band_count;
    eq_band bands[EQ_MAX_BANDS];
} eq_preset;

/* No bands, 0 dB and the default target. */
void eq_preset_init(eq_preset *preset);

/* Puts `band` at `index`, moving the rest down. Fails when a channel would have too many. */
bool eq_preset_insert(eq_preset *preset, size_t index, const eq_band *band, eq_error *error);
void eq_preset_remove(eq_preset *preset, size_t index);

/* Notes the target's rate in each raw band that has none yet, so that it survives a change of rate.
 */
void eq_preset_stamp_raw_bands(eq_preset *preset);

/* Muted bands included, and fitted ones left out. `channel` counts from 0. */
size_t eq_preset_bands_on_channel(const eq_preset *preset, unsigned channel);

/* The input that feeds an output; both count from 0. */
unsigned eq_preset_input_of(const eq_preset *preset, unsigned output);

/* Whether any output is fed by another input than its own. */
bool eq_preset_is_crossover(const eq_preset *preset);

/* The chains that it takes to tell the outputs apart: 1 when every band is for all channels and no
 * output has a source or a delay, and otherwise the highest channel named, but at least 2. */
unsigned eq_preset_least_channel_count(const eq_preset *preset);

/* How many chains the preset describes: the target's `channels` if set, or else the least. */
unsigned eq_preset_channel_count(const eq_preset *preset);

#endif
