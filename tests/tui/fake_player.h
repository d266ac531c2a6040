/* Stands in for the sound card: it keeps what it is handed, and reports what a test tells it to. */
#ifndef EQ_TEST_FAKE_PLAYER_H
#define EQ_TEST_FAKE_PLAYER_H

#include "app/audio/live/player.h"

struct eq_player {
    eq_image image;
    eq_player_status status;
    unsigned input_count;
    bool refuses_images;
};

#endif
