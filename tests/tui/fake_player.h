/* Stands in for the sound card: it keeps what it is handed, and reports what a test tells it to. */
#ifndef TESTS_TUI_FAKE_PLAYER_H
#define TESTS_TUI_FAKE_PLAYER_H

#include "app/audio/live/player.h"

struct eq_player {
    eq_image image, reference;
    bool is_residual;
    double makeup_db;
    eq_player_status status;
    unsigned input_count;
    bool refuses_images;

    /* A sine of full scale that waits to be taken, and is played at a tenth of that. */
    double tone_hz;
    size_t tone_frames;
};

#endif
