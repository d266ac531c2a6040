/* The fields of a band: how each is shown, nudged and typed. The first few are the columns of the
 * table. The others are extras, which only some bands have, and which lie beyond the last column.
 */
#ifndef APP_TUI_EDIT_BAND_FIELDS_H
#define APP_TUI_EDIT_BAND_FIELDS_H

#include "engine/model/preset.h"

enum {
    EQ_COLUMN_COUNT = 5
};

typedef struct {
    int direction; /* +1 or -1 */
    bool is_fine;
    double *origin; /* see eq_ladder_step */
    double rate_hz;
    unsigned channel_count; /* that there are to choose from */
} eq_nudge;

typedef struct {
    eq_choice id;  /* the name is the column's title */
    unsigned uses; /* the EQ_USES_ bit that a band needs to have this field, or 0 */
    bool (*nudge)(eq_band *band, const eq_nudge *nudge, eq_error *error);

    /* As it looks in a column. */
    void (*show)(const eq_band *band, char *text, size_t size);
    int width; /* a column that is flush left grows from this to fit */
    bool is_flush_left;
    const char *short_title; /* for when the name does not fit */
    const char *stand_in;    /* the extra that has the column in a band that lacks the field */

    /* The row of eq_band_keys that reads what is typed. NULL: the one with the field's name. */
    const char *(*key_for)(const eq_band *band, const char *typed);
    bool (*is_of)(const eq_band *band); /* for what `uses` cannot tell */
} eq_field;

extern const eq_table eq_fields;

bool eq_band_has_field(const eq_band *band, const eq_field *field);

/* Field `index`, or the extra that stands in for it in this band. */
const eq_field *eq_field_at(const eq_band *band, size_t index);

/* What the band has in column `index`; empty if nothing. */
void eq_show_column(const eq_band *band, size_t index, char *text, size_t size);

/* The value of an extra, as in a preset but with seven digits at most. */
void eq_show_extra(const eq_band *band, const eq_field *field, char *text, size_t size);

/* Fails, naming `what`, when the band's type has no use for `uses`. */
bool eq_band_require(const eq_band *band, unsigned uses, const char *what, eq_error *error);

#endif
