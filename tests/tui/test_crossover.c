/* Crossovers in the workbench: editing their routes, and keeping them through bypass. */
#include <math.h>
#include <string.h>

#include "tests/tui/rig.h"

#define WAYS                                                                                       \
    "[band 1]\ntype = lowpass\nfreq = 2000\nfamily = linkwitz-riley\norder = 4\nchannels = 1, 2\n" \
    "[band 2]\ntype = highpass\nfreq = 2000\nfamily = linkwitz-riley\norder = 4\nchannels = 3, "   \
    "4\n"                                                                                          \
    "[band 3]\ntype = gain\ngain = -4\nchannels = 3, 4\n"                                          \
    "[band 4]\ntype = peak\nfreq = 100\ngain = 6\nq = 8\n"

static const char two_way[] =
    "[channel 3]\nsource = 1\ndelay = 0.5\n[channel 4]\nsource = 2\n" WAYS;

/* A fourth-order Linkwitz-Riley high-pass at 2 kHz, through the bilinear transform. */
static double tweeter_db(double freq_hz)
{
    double ratio = tan(M_PI * 2000 / 48000) / tan(M_PI * freq_hz / 48000);
    return -20 * log10(1 + pow(ratio, 4));
}

static void check_two_way_routes(void)
{
    assert_int_equal(player->image.output_count, 4);
    assert_int_equal(player->image.outputs[2].input, 0);
    assert_int_equal(player->image.outputs[2].delay_frames, 24);
    assert_int_equal(player->image.outputs[3].input, 1);
}

TEST(bypass_keeps_the_crossover_in_either_arithmetic)
{
    rig_open(two_way);
    assert_near(heard_db(0, 100), 6, 0.001);
    type("b");
    assert_message("keeps the crossover");
    assert_contains(screen(80, 24), "3,4 │ kept in bypass");
    for (int arith = 0; arith < 2; arith++, type("m")) {
        check_two_way_routes();
        assert_near(heard_db(0, 100), 0, 0.001);
        assert_near(heard_db(1, 2000), -6.0206, 0.001);
        assert_near(heard_db(2, 500), tweeter_db(500) - 4, 0.001);
    }
}

TEST(bypass_knows_a_pass_without_routes_or_a_type)
{
    rig_open("[band 1]\ntype = highpass\nfreq = 2000\nfamily = linkwitz-riley\norder = 4\n"
             "channels = 2\n[band 2]\ntype = peak\nfreq = 500\ngain = 6\n");
    type("2:type raw\r1:type raw\rb");
    assert_near(heard_db(0, 500), heard_db(0, 20000), 0.001);
    assert_near(heard_db(1, 500) - heard_db(0, 500), tweeter_db(500), 0.001);
    assert_true(heard_db(1, 20000) < 0.02);
}

TEST(bypass_raises_no_driver)
{
    rig_open(two_way);
    type(":add highshelf\r:freq 100\r:gain -10\r:channels 3, 4\rb");
    assert_near(heard_db(2, 20000), -14, 0.01);
}

TEST(no_edit_loses_a_high_pass_beyond_half_the_rate)
{
    rig_open(two_way);
    type("2:freq 30k\r");
    assert_message("band 2: at or above half the rate");
    assert_false(editor->draft.has_unsaved_edits);
    type(":freq 5k\r:rate 8k\r");
    assert_message("full range");
    assert_int_equal(player->image.rate_hz, 48000);
}

TEST(the_blob_of_a_crossover_cannot_be_bypassed)
{
    rig_open(two_way);
    type("4d:preamp -9\r:export x.bin\rb:open! x.bin\r");
    assert_true(editor->draft.preset->is_quantized);
    assert_false(editor->playback.listening.is_bypassed);
    type("b");
    assert_message("tweeter");
    check_two_way_routes();
    assert_near(heard_db(2, 500), tweeter_db(500) - 13, 0.001);
}

TEST(a_crossover_is_made_and_unmade_with_keys)
{
    rig_open(WAYS);
    assert_contains(screen(80, 24), "3,4 │ unheard");
    type("Ohhhlll+");
    assert_message("Output 4 needs a source too: chose input 2");
    type("j+++++][");
    check_two_way_routes();
    assert_contains(screen(80, 24), "[    0.5]");
    type("\033");
    assert_null(strstr(screen(80, 24), "unheard"));

    type(":output 4\r:source own\r");
    assert_message("Output 3 has lost its source too");
    assert_int_equal(player->image.output_count, 2);
    type("u");
    check_two_way_routes();
}

TEST(a_route_is_an_edit_like_any_other)
{
    rig_open(two_way);
    type(":output 2\r:delay 2 ms\r");
    assert_true(editor->draft.has_unsaved_edits);
    assert_int_equal(player->image.outputs[1].delay_frames, 96);
    type("u");
    assert_false(editor->draft.has_unsaved_edits);
    assert_int_equal(player->image.outputs[1].delay_frames, 0);
    type("U:w x\r:open x.ini\r");
    assert_int_equal(player->image.outputs[1].delay_frames, 96);

    type(":output 3\r:source 5\r");
    assert_message("the audio has 2 channels");
}

TEST(a_fine_step_is_one_sample_at_any_rate)
{
    static const char *const rates[] = {":rate 8k\r", ":rate 44100\r", ":rate 384k\r"};
    for (size_t i = 0; i < EQ_COUNT(rates); i++) {
        rig_open("[preset]\n");
        type(rates[i]);
        type("Oj[");
        assert_message("no lower");
        for (unsigned frames = 1; frames <= 20; frames++) {
            type("]");
            assert_int_equal(player->image.outputs[0].delay_frames, frames);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(bypass_keeps_the_crossover_in_either_arithmetic),
        RIG_TEST(bypass_knows_a_pass_without_routes_or_a_type),
        RIG_TEST(bypass_raises_no_driver),
        RIG_TEST(no_edit_loses_a_high_pass_beyond_half_the_rate),
        RIG_TEST(the_blob_of_a_crossover_cannot_be_bypassed),
        RIG_TEST(a_crossover_is_made_and_unmade_with_keys),
        RIG_TEST(a_route_is_an_edit_like_any_other),
        RIG_TEST(a_fine_step_is_one_sample_at_any_rate),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
