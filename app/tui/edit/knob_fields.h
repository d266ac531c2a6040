/* The fields of a knob, as the knob panel shows them and as they are typed: its value, its name,
 * its keys and its bands. */
#ifndef APP_TUI_EDIT_KNOB_FIELDS_H
#define APP_TUI_EDIT_KNOB_FIELDS_H

#include "app/format/preset/keys.h"
#include "app/tui/edit/knobs.h"

typedef struct eq_knob_field eq_knob_field;

struct eq_knob_field {
    eq_choice id;
    unsigned key_mask; /* bit n is set if a knob whose eq_knob_key is n has the field */

    /* Writes EQ_VALUE_SIZE bytes at most, with a default spelt out as its number. */
    void (*get)(const eq_preset *preset, unsigned knob, const eq_knob_field *field, char *text);

    /* May leave `preset` half changed on failure. */
    bool (*set)(eq_preset *preset, unsigned knob, const eq_knob_field *field, const char *text,
                eq_error *error);
};

enum {
    EQ_KNOB_VALUE_FIELD /* the first row */
};

extern const eq_table eq_knob_fields;

/* Quantized coefficients do not say which bands a knob had, nor the level of its loudness. */
bool eq_knob_has_field(const eq_preset *preset, unsigned knob, const eq_knob_field *field);

/* Reads a value for the knob, in its unit, as the nearest position. */
bool eq_parse_knob_position(const eq_preset *preset, unsigned knob, const char *text,
                            uint32_t *position, eq_error *error);

#endif
