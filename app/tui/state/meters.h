/* The meters of the sound as it plays: output levels, gain reduction, clipping, the residual and
 * the spectra. */
#ifndef APP_TUI_STATE_METERS_H
#define APP_TUI_STATE_METERS_H

#include "app/audio/live/player.h"
#include "app/audio/spectrum/spectrum.h"

#define EQ_METER_FLOOR_DB (-60.0)

/* One output's level in dBFS, never under the floor. A full-scale sine has an RMS of -3. */
typedef struct {
    double rms_db;  /* averaged over 0.3 s */
    double peak_db; /* falls back slowly */
    double hold_db; /* the highest peak, held for 2 s */
    double held_s;
} eq_level;

/* The residual's level before the make-up gain. `max_power` is relative to the volume. */
typedef struct {
    double power, max_power;
    double measured_s, volume_db; /* for how long it has been measured at that volume */
    double limited_db;            /* the limiter's gain reduction, which falls back slowly */
} eq_residual_meter;

typedef enum {
    EQ_CLIP_NONE,
    EQ_CLIP_EARLIER, /* held until the user clears it */
    EQ_CLIP_NOW,
} eq_clip_light;

typedef struct {
    eq_level levels[EQ_MAX_CHANNELS];
    double reductions_db[EQ_MAX_CHANNELS]; /* by each output's limiter; falls back slowly */
    eq_residual_meter residual;
    eq_clip_light clip_light;
    double clipped_at_s, updated_at_s;

    /* Spectra of the shown output and of its input. Both are NULL until there is sound, and while
     * they are hidden. */
    eq_spectrum *spectrum_in, *spectrum_out;
    uint32_t spectrum_rate_hz;
    bool hides_spectra;
} eq_meters;

/* Puts the levels, the clip light and the residual meter at rest, for a new source. */
void eq_meters_reset(eq_meters *meters);
void eq_meters_reset_residual(eq_meters *meters);
void eq_meters_clear_clip(eq_meters *meters);

/* Takes in a newly polled status of a sound at this volume. Returns whether any meter has moved. */
bool eq_meters_update(eq_meters *meters, const eq_player_status *status, double volume_db,
                      double now_s);

/* Whether the meters or the clock may change without a key. */
bool eq_meters_are_moving(const eq_meters *meters, const eq_player_status *status);

/* The make-up gain that suits the loudest residual so far. The gain falls when an edit makes the
 * residual louder, but never rises, so that an improvement is heard as one. The level that it aims
 * at falls with the volume. */
double eq_meters_makeup_db(const eq_meters *meters);

/* Feeds the spectra what `output` has played since the last call. Returns whether they changed. */
bool eq_meters_update_spectra(eq_meters *meters, eq_player *player, uint32_t rate_hz,
                              unsigned output);

/* Frees the spectra. Unless they are hidden, the next update creates them again. */
void eq_meters_free_spectra(eq_meters *meters);
void eq_meters_toggle_spectra(eq_meters *meters);

#endif
