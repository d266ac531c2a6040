#include "app/format/read_options.h"

#include <string.h>

#include "app/base/choose.h"
#include "app/format/preset/keys.h"

typedef struct {
    eq_choice id;
    eq_shelf_reading reading;
} shelf_row;

static const shelf_row shelf_rows[] = {
    {{"midpoint", "at half the gain, as older AutoEq files mean"}, EQ_SHELF_MIDPOINT},
    {{"corner", "as Equalizer APO reads it"}, EQ_SHELF_CORNER},
};

const eq_table eq_shelf_readings = EQ_TABLE("shelf frequency", shelf_rows);

static bool set_shelf(eq_read_options *options, const char *text, eq_error *error)
{
    const shelf_row *row = eq_choose(&eq_shelf_readings, text, error);
    if (row)
        options->shelf = row->reading;
    return row != NULL;
}

static bool set_rate(eq_read_options *options, const char *text, eq_error *error)
{
    return eq_parse_rate_hz(text, &options->rate_hz, error);
}

static bool set_mode(eq_read_options *options, const char *text, eq_error *error)
{
    if (*text == '\0' || strlen(text) >= sizeof options->mode)
        return eq_fail(error, "give a mode's number, from 1, or its name");
    memcpy(options->mode, text, strlen(text) + 1);
    return true;
}

static const eq_read_option rows[] = {
    {{"rate", "the sample rate of a file that stores none, or one of a bank's"}, set_rate},
    {{"shelf", "what Fc is in LS and HS filters that have a Q"}, set_shelf},
    {{"mode", "the mode of a bank"}, set_mode},
};

const eq_table eq_read_option_table = EQ_TABLE("reading option", rows);
