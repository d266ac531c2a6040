/* The ballistics of one channel's meter. */
#ifndef APP_TUI_EDIT_LEVEL_H
#define APP_TUI_EDIT_LEVEL_H

#include <stdbool.h>

#define EQ_METER_FLOOR_DB (-60.0)

/* In dBFS, and never under the floor. A full-scale sine has an RMS of -3. */
typedef struct {
    double rms_db;  /* over 0.3 s */
    double peak_db; /* falls back slowly */
    double hold_db; /* the highest peak, for 2 s */
    double held_s;
} eq_level;

#define EQ_LEVEL_AT_REST ((eq_level){EQ_METER_FLOOR_DB, EQ_METER_FLOOR_DB, EQ_METER_FLOOR_DB, 0})

/* Takes in the peak and RMS of the `metered_s` of audio that was played in the last `elapsed_s`,
 * and returns whether the meter has moved. */
bool eq_level_move(eq_level *level, double peak, double rms, double metered_s, double elapsed_s);

#endif
