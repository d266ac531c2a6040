#include "app/fit/measurement.h"

#include "app/audio/source.h"
#include "app/fit/impulse.h"

bool eq_measurement_open(const char *path, eq_curve_choice choice, eq_curve *curve,
                         const eq_warner *warner, eq_error *error)
{
    if (eq_source_is_audio(path))
        return choice.column
                   ? eq_fail(error, "--column is for a table; an impulse response takes --channel")
                   : eq_impulse_open(path, choice.channel, curve, warner, error);
    return choice.channel
               ? eq_fail(error, "--channel is for an impulse response; a table takes --column")
               : eq_curve_open(path, choice.column, curve, warner, error);
}
