/* Devices that are missing, stall, vanish and come back. */
#include <math.h>
#include <signal.h>
#include <string.h>

#include "app/base/clock.h"
#include "tests/live/player_rig.h"

TEST(without_a_card_every_call_is_harmless_and_one_that_comes_is_used)
{
    fake_card_reset();
    fake_card.device_count = 0;
    eq_player *player = open_player(open_ramp(2, 48000), RATE_HZ);
    eq_player_set_playing(player, true);
    eq_player_seek(player, 0.5);
    apply(player, identity, 44100);
    eq_player_poll(player, &status);
    assert_false(status.has_device || status.is_playing);
    assert_string_equal(status.device, "no sound card found; retrying");
    assert_near(status.position_s, 0.5, 1e-4);

    fake_card.device_count = 1;
    RUN_UNTIL(player, true, status.position_s > 0.55);
    assert_true(status.has_device && status.is_playing);
    assert_near(frame_heard(BLOCK - 1), status.position_s * RATE_HZ, 2);
    eq_player_close(player);
}

TEST(a_card_is_found_by_a_part_of_its_name)
{
    fake_card_reset();
    eq_error error;
    assert_null(try_player(open_ramp(2, 10), RATE_HZ, "USB", &error));
    assert_contains(error.text, "no output device is called \"USB\"");

    eq_player *player = try_player(open_ramp(2, 10), RATE_HZ, "card", &error);
    assert_non_null(player);
    eq_player_close(player);
}

TEST(a_stall_a_recovery_and_a_loss_are_noticed)
{
    fake_card_reset();
    eq_player *player = open_player(open_ramp(2, 1000), RATE_HZ);
    RUN_UNTIL(player, false, !status.has_device);
    assert_contains(status.device, "stalled");
    RUN_UNTIL(player, true, status.has_device);

    fake_card.is_gone = true;
    RUN_UNTIL(player, false, !status.has_device);
    assert_contains(status.device, "went away");
    eq_player_close(player);
}

TEST(a_card_that_will_not_stop_is_left_behind_and_plays_silence)
{
    fake_card_reset();
    eq_player *player = open_player(open_ramp(2, 1000), RATE_HZ);
    RUN_UNTIL(player, true, status.position_s > 0);
    fake_card.is_stuck = true;
    eq_player_close(player);

    assert_true(fake_card_pull(block, BLOCK));
    assert_near(block[0], 0, 0);
}

static void unplug(eq_player *player)
{
    fake_card.device_count = 0;
    fake_card.is_gone = true;
    RUN_UNTIL(player, false, !status.has_device && fake_card.start_count == 0);
    fake_card.is_gone = false;
}

TEST(a_card_that_returns_fades_in_at_the_same_place_through_the_newest_image)
{
    fake_card_reset();
    eq_player *player = open_player(open_ramp(2, 48000), RATE_HZ);
    RUN_UNTIL(player, true, status.position_s > 0.1);
    const double frame = status.position_s * RATE_HZ;
    unplug(player);
    assert_string_equal(status.device, "the sound device went away; retrying");
    apply(player, (chain_spec){.arith = "f64", .preamp_db = -20}, RATE_HZ);

    fake_card.device_count = 1;
    RUN_UNTIL(player, true, status.metered_s > 0);
    const double t = BLOCK / (0.020 * RATE_HZ);
    const double weight = 6 * pow(t, 5) - 15 * pow(t, 4) + 10 * pow(t, 3);
    assert_near(frame_heard(BLOCK - 1) + 1, 0.1 * weight * (frame + BLOCK), 1e-3);
    assert_int_equal(status.underrun_count, 0);
    eq_player_close(player);
}

TEST(another_card_does_not_stand_in_for_the_one_that_went)
{
    fake_card_reset();
    eq_player *player = open_player(open_ramp(2, 1000), RATE_HZ);
    unplug(player);
    fake_card.name = "Bare Fake Card";
    fake_card.device_count = 1;
    apply(player, identity, 44100);
    for (double end_s = eq_now_s() + 0.4; eq_now_s() < end_s; step_player(player, false))
        assert_false(fake_card_pull(block, BLOCK) || status.has_device);

    fake_card.name = "Fake Card";
    RUN_UNTIL(player, true, status.has_device);
    eq_player_close(player);
}

TEST(a_pause_closes_the_stream_and_playing_opens_it_again)
{
    fake_card_reset();
    eq_player *player = open_player(open_ramp(2, 48000), RATE_HZ);
    RUN_UNTIL(player, true, status.position_s > 0.1);
    eq_player_set_playing(player, false);
    RUN_UNTIL(player, false, !fake_card_pull(block, BLOCK));
    for (int seeks = 1; seeks <= 10; seeks++) {
        eq_player_seek(player, 0.05 * seeks);
        eq_sleep(0.01);
        step_player(player, false);
        assert_true(status.has_device);
    }

    eq_player_set_playing(player, true);
    RUN_UNTIL(player, true, status.position_s > 0.55);
    assert_near(frame_heard(BLOCK - 1) + 1, status.position_s * RATE_HZ, 1e-6);
    assert_int_equal(status.underrun_count, 0);
    eq_player_close(player);
}

static void underflow(eq_player *player)
{
    fake_card.has_underflowed = true;
    step_player(player, true);
}

TEST(a_suspension_of_any_length_is_no_dropout_and_a_later_one_counts)
{
    fake_card_reset();
    eq_player *player = open_player(open_ramp(2, 48000), RATE_HZ);
    RUN_UNTIL(player, true, status.position_s > 0);
    const double redraws_s[] = {0, 0.6}; /* how long the UI takes to come back */
    for (size_t i = 0; i < EQ_COUNT(redraws_s); i++) {
        raise(SIGCONT);
        eq_sleep(redraws_s[i]);
        underflow(player);
        assert_int_equal(status.underrun_count, 0);
    }

    eq_sleep(0.6);
    underflow(player);
    assert_int_equal(status.underrun_count, 1);
    eq_player_close(player);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(without_a_card_every_call_is_harmless_and_one_that_comes_is_used),
        cmocka_unit_test(a_card_is_found_by_a_part_of_its_name),
        cmocka_unit_test(a_stall_a_recovery_and_a_loss_are_noticed),
        cmocka_unit_test(a_card_that_will_not_stop_is_left_behind_and_plays_silence),
        cmocka_unit_test(a_card_that_returns_fades_in_at_the_same_place_through_the_newest_image),
        cmocka_unit_test(another_card_does_not_stand_in_for_the_one_that_went),
        cmocka_unit_test(a_pause_closes_the_stream_and_playing_opens_it_again),
        cmocka_unit_test(a_suspension_of_any_length_is_no_dropout_and_a_later_one_counts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
