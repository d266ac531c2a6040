#include "app/tui/edit/residual.h"

#include <math.h>

#include "app/tui/base/range.h"
#include "engine/filter/biquad.h"

#define AVERAGE_S 0.3
#define LEAST_MEASURED_S 0.15
#define HEARD_AT_DBFS (-30.0)
#define LIMIT_FALL_DB_PER_S 12.0

bool eq_residual_meter_add(eq_residual_meter *meter, const eq_player_status *status)
{
    if (!(status->residual_rms >= 0 && isfinite(status->residual_rms) && status->metered_s > 0))
        return false;
    meter->measured_s += status->metered_s;
    const double weight = fmin(1, status->metered_s / fmin(meter->measured_s, AVERAGE_S));
    meter->power += weight * (status->residual_rms * status->residual_rms - meter->power);
    if (meter->measured_s >= LEAST_MEASURED_S)
        meter->loudest_power = fmax(meter->loudest_power, meter->power);
    meter->limited_db =
        fmax(status->limited_db, meter->limited_db - LIMIT_FALL_DB_PER_S * status->metered_s);
    return true;
}

double eq_residual_makeup_db(const eq_residual_meter *meter)
{
    if (meter->loudest_power == 0)
        return 0;
    const double wanted_db = HEARD_AT_DBFS - eq_power_to_db(meter->loudest_power);
    return eq_range_clamp(EQ_MAKEUP_RANGE_DB,
                          EQ_MAKEUP_STEP_DB * round(wanted_db / EQ_MAKEUP_STEP_DB) + 0.0);
}
