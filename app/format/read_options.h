/* Options for reading a file that leaves something open: its sample rate, what a shelf's
 * frequency means, or which mode of a bank is wanted. */
#ifndef APP_FORMAT_READ_OPTIONS_H
#define APP_FORMAT_READ_OPTIONS_H

#include <stdint.h>

#include "engine/base/error.h"
#include "engine/base/table.h"

/* What the frequency of Equalizer APO's LS and HS means when they have a Q. */
typedef enum {
    EQ_SHELF_UNSPECIFIED, /* read as the corner, with a warning */
    EQ_SHELF_MIDPOINT,
    EQ_SHELF_CORNER,
} eq_shelf_reading;

/* With all zeros, a reader uses its defaults and says what it assumed. */
typedef struct {
    uint32_t rate_hz; /* the rate that raw coefficients were made for, or one of a bank's */
    eq_shelf_reading shelf;
    char mode[64]; /* a number from 1, or a name */
} eq_read_options;

typedef struct {
    eq_choice id;
    bool (*set)(eq_read_options *options, const char *text, eq_error *error);
} eq_read_option;

extern const eq_table eq_read_option_table; /* of eq_read_option */
extern const eq_table eq_shelf_readings;    /* the values of `shelf` */

#endif
