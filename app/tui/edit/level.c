#include "app/tui/edit/level.h"

#include <math.h>

#include "engine/filter/biquad.h"

#define CEILING_DB 60.0
#define FALL_DB_PER_S 24.0
#define AVERAGE_S 0.3
#define HOLD_S 2.0

static double on_scale_db(double gain)
{
    return fmax(EQ_METER_FLOOR_DB, fmin(CEILING_DB, eq_gain_to_db(gain)));
}

bool eq_level_move(eq_level *level, double peak, double rms, double metered_s, double elapsed_s)
{
    const eq_level before = *level;
    level->peak_db = fmax(on_scale_db(peak), level->peak_db - FALL_DB_PER_S * elapsed_s);

    const double kept = exp(-metered_s / AVERAGE_S);
    const double power = kept * pow(10, level->rms_db / 10) + (1 - kept) * rms * rms;
    if (metered_s > 0)
        level->rms_db = on_scale_db(sqrt(power));
    level->rms_db = fmin(level->rms_db, level->peak_db);

    level->held_s += elapsed_s;
    if (level->peak_db >= level->hold_db || level->held_s > HOLD_S) {
        level->hold_db = level->peak_db;
        level->held_s = 0;
    }
    return level->rms_db != before.rms_db || level->peak_db != before.peak_db ||
           level->hold_db != before.hold_db;
}
