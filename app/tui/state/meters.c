#include "app/tui/state/meters.h"

#include <math.h>
#include <string.h>

#include "app/tui/state/playback.h"
#include "engine/base/range.h"

enum {
    BLOCK_FRAMES = 4096,
};

#define CEILING_DB 60.0
#define FALL_DB_PER_S 24.0
#define AVERAGE_S 0.3
#define HOLD_S 2.0
#define MIN_MEASURED_S 0.15
#define RESIDUAL_GOAL_DBFS (-30.0)
#define LIMIT_FALL_DB_PER_S 12.0
#define CLIP_FLASH_S 1.0

static double meter_db(double gain)
{
    return fmax(EQ_METER_FLOOR_DB, fmin(CEILING_DB, eq_gain_to_db(gain)));
}

/* Takes in the peak and RMS of `metered_s` of audio, which played in the last `elapsed_s`. Returns
 * whether the meter has moved. */
static bool update_level(eq_level *level, double peak, double rms, double metered_s,
                         double elapsed_s)
{
    const eq_level before = *level;
    level->peak_db = fmax(meter_db(peak), level->peak_db - FALL_DB_PER_S * elapsed_s);

    const double decay = exp(-metered_s / AVERAGE_S);
    const double power = decay * pow(10, level->rms_db / 10) + (1 - decay) * rms * rms;
    if (metered_s > 0)
        level->rms_db = meter_db(sqrt(power));
    level->rms_db = fmin(level->rms_db, level->peak_db);

    level->held_s += elapsed_s;
    if (level->peak_db >= level->hold_db || level->held_s > HOLD_S) {
        level->hold_db = level->peak_db;
        level->held_s = 0;
    }
    return level->rms_db != before.rms_db || level->peak_db != before.peak_db ||
           level->hold_db != before.hold_db;
}

/* Returns whether the status holds a measurement of the residual. */
static bool update_residual(eq_residual_meter *meter, const eq_player_status *status,
                            double volume_db)
{
    if (!(status->residual_rms >= 0 && isfinite(status->residual_rms) && status->metered_s > 0))
        return false;
    if (volume_db != meter->volume_db) /* the average is of another level */
        meter->measured_s = 0;
    meter->volume_db = volume_db;
    meter->measured_s += status->metered_s;
    const double weight = fmin(1, status->metered_s / fmin(meter->measured_s, AVERAGE_S));
    meter->power += weight * (status->residual_rms * status->residual_rms - meter->power);
    if (meter->measured_s >= MIN_MEASURED_S)
        meter->max_power = fmax(meter->max_power, meter->power * pow(10, -volume_db / 10));
    meter->limited_db =
        fmax(status->limited_db, meter->limited_db - LIMIT_FALL_DB_PER_S * status->metered_s);
    return true;
}

double eq_meters_makeup_db(const eq_meters *meters)
{
    const eq_residual_meter *meter = &meters->residual;
    if (meter->max_power == 0)
        return 0;
    const double wanted_db = RESIDUAL_GOAL_DBFS - eq_power_to_db(meter->max_power);
    return eq_range_clamp(EQ_MAKEUP_RANGE_DB,
                          EQ_MAKEUP_STEP_DB * round(wanted_db / EQ_MAKEUP_STEP_DB) + 0.0);
}

static bool update_clip_light(eq_meters *meters, bool has_clipped, double now_s)
{
    eq_clip_light before = meters->clip_light;
    if (has_clipped) {
        meters->clip_light = EQ_CLIP_NOW;
        meters->clipped_at_s = now_s;
    } else if (before == EQ_CLIP_NOW && now_s - meters->clipped_at_s > CLIP_FLASH_S) {
        meters->clip_light = EQ_CLIP_EARLIER;
    }
    return meters->clip_light != before;
}

static bool update_reduction(double *shown_db, double reduction_db, double elapsed_s)
{
    const double before_db = *shown_db;
    *shown_db = fmax(fmin(reduction_db, CEILING_DB), before_db - LIMIT_FALL_DB_PER_S * elapsed_s);
    return *shown_db != before_db;
}

bool eq_meters_update(eq_meters *meters, const eq_player_status *status, double volume_db,
                      double now_s)
{
    const double elapsed_s = now_s - meters->updated_at_s;
    bool has_moved = update_residual(&meters->residual, status, volume_db);
    has_moved |= update_clip_light(meters, status->clipped, now_s);
    for (unsigned i = 0; i < status->channel_count; i++) {
        has_moved |= update_level(&meters->levels[i], status->peak[i], status->rms[i],
                                  status->metered_s, elapsed_s);
        has_moved |=
            update_reduction(&meters->reductions_db[i], status->reduction_db[i], elapsed_s);
    }
    meters->updated_at_s = now_s;
    return has_moved;
}

bool eq_meters_are_moving(const eq_meters *meters, const eq_player_status *status)
{
    for (unsigned i = 0; i < status->channel_count; i++)
        if (meters->levels[i].hold_db > EQ_METER_FLOOR_DB || meters->reductions_db[i] > 0)
            return true;
    return status->has_device && status->is_playing;
}

void eq_meters_reset(eq_meters *meters)
{
    for (size_t i = 0; i < EQ_MAX_CHANNELS; i++)
        meters->levels[i] = (eq_level){EQ_METER_FLOOR_DB, EQ_METER_FLOOR_DB, EQ_METER_FLOOR_DB, 0};
    memset(meters->reductions_db, 0, sizeof meters->reductions_db);
    eq_meters_reset_residual(meters);
    eq_meters_clear_clip(meters);
}

void eq_meters_reset_residual(eq_meters *meters)
{
    meters->residual = (eq_residual_meter){0};
}

void eq_meters_clear_clip(eq_meters *meters)
{
    meters->clip_light = EQ_CLIP_NONE;
}

/* Running out of memory here is no error: the screen only lacks its spectra. */
static bool create_spectra(eq_meters *meters, uint32_t rate_hz)
{
    if (meters->spectrum_in && meters->spectrum_rate_hz == rate_hz)
        return true;
    eq_error error;
    eq_meters_free_spectra(meters);
    meters->spectrum_rate_hz = rate_hz;
    meters->spectrum_in = eq_spectrum_new(rate_hz, &error);
    meters->spectrum_out = eq_spectrum_new(rate_hz, &error);
    if (!meters->spectrum_in || !meters->spectrum_out)
        eq_meters_free_spectra(meters);
    return meters->spectrum_in != NULL;
}

bool eq_meters_update_spectra(eq_meters *meters, eq_player *player, uint32_t rate_hz,
                              unsigned output)
{
    bool has_moved = false;
    for (size_t count = BLOCK_FRAMES; count == BLOCK_FRAMES;) {
        float in[BLOCK_FRAMES], out[BLOCK_FRAMES];
        count = eq_player_read_samples(player, output, in, out, BLOCK_FRAMES);
        if (count == 0 || meters->hides_spectra || !create_spectra(meters, rate_hz))
            continue;
        eq_spectrum_feed(meters->spectrum_in, in, count);
        eq_spectrum_feed(meters->spectrum_out, out, count);
        has_moved = true;
    }
    return has_moved;
}

void eq_meters_free_spectra(eq_meters *meters)
{
    eq_spectrum_free(meters->spectrum_in);
    eq_spectrum_free(meters->spectrum_out);
    meters->spectrum_in = meters->spectrum_out = NULL;
}

void eq_meters_toggle_spectra(eq_meters *meters)
{
    meters->hides_spectra = !meters->hides_spectra;
    eq_meters_free_spectra(meters);
}
