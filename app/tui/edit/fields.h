/* The columns of the band table: how each is shown, nudged and typed. */
#ifndef EQ_FIELDS_H
#define EQ_FIELDS_H

#include "engine/preset.h"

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
    int width;     /* in columns */
    bool is_flush_left;
    void (*show)(const eq_band *band, char *text, size_t size);
    bool (*nudge)(eq_band *band, const eq_nudge *nudge, eq_error *error);

    /* The row of eq_band_keys that reads what is typed. NULL: the one with the field's name. */
    const char *(*key_for)(const eq_band *band, const char *typed);
} eq_field;

extern const eq_table eq_fields;

/* Fails, naming `what`, when the band's type has no use for `uses`. */
bool eq_band_require(const eq_band *band, unsigned uses, const char *what, eq_error *error);

#endif
