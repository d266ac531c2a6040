/* Private: what version 2 adds to a JSON export: mixes, knobs with their tables, and limiters. */
#ifndef APP_FORMAT_FIRMWARE_JSON_EFFECTS_H
#define APP_FORMAT_FIRMWARE_JSON_EFFECTS_H

#include <jansson.h>

#include "engine/image/image.h"

bool eq_json_needs_effects(const eq_image *image);

/* Each adds the members that the image needs. It returns its first argument, or NULL on failure. */
json_t *eq_json_with_output_effects(json_t *channel, const eq_image *image, unsigned output);
json_t *eq_json_with_knobs(json_t *root, const eq_image *image);

enum {
    EQ_JSON_MAX_TABLES = EQ_MAX_CHANNELS * EQ_M4_MAX_KNOB_SECTIONS + EQ_M4_LOUDNESS_SECTIONS
};

/* Where the tables of a file lie in the image, for checking the references to them. */
typedef struct {
    uint32_t count;
    uint32_t first_rows[EQ_JSON_MAX_TABLES + 1]; /* the last is the end of the rows */
    uint32_t gain_counts[EQ_MAX_GAIN_TABLES];
} eq_json_tables;

/* Reading takes these steps in turn. An output's sections are read before its effects. */
bool eq_json_take_knobs(json_t *root, eq_json_tables *tables, eq_image *image, eq_error *error);
bool eq_json_take_output_effects(json_t *channel, const eq_json_tables *tables, eq_image *image,
                                 unsigned output, eq_error *error);
bool eq_json_finish_effects(eq_image *image, const eq_warner *warner, eq_error *error);

#endif
