/* Which channel of a device plays each output, for devices that the test describes. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "app/audio/live/device/convert.h"
#include "tests/support/unit.h"

static const eq_jacks numbered = {.is_numbered = true};

/* The best routing to a device with at most `max_channels`. */
static eq_routing best_routing(eq_feeds feeds, eq_jacks jacks, unsigned max_channels)
{
    eq_routing routings[EQ_MAX_CHANNELS];
    const size_t count = eq_list_routings(&feeds, &jacks, routings);
    size_t i = 0;
    while (i + 1 < count && routings[i].channel_count > max_channels)
        i++;
    assert_true(routings[i].channel_count <= max_channels);
    return routings[i];
}

/* For each channel, the outputs that it plays: a digit at full level, a letter (a for 1) at -3 dB,
 * and a dash for none. */
static const char *spelling(eq_routing routing)
{
    static char text[EQ_MAX_CHANNELS * (EQ_MAX_CHANNELS + 1)];
    char *end = text;
    for (unsigned channel = 0; channel < routing.channel_count; channel++) {
        const char *start = end;
        for (unsigned output = 0; output < routing.output_count; output++) {
            const double gain = routing.gains[channel][output];
            if (gain != 0)
                *end++ = (char)(gain == 1                    ? '1' + output
                                : fabs(gain - 0.7071) < 1e-4 ? 'a' + output
                                                             : '?');
        }
        if (end == start)
            *end++ = '-';
        *end++ = ' ';
    }
    end[-1] = '\0';
    return text;
}

static eq_feeds audio(uint32_t mask)
{
    return (eq_feeds){eq_layout_of_mask(mask, (unsigned)__builtin_popcount(mask)), false};
}

static eq_feeds crossover(unsigned output_count)
{
    return (eq_feeds){eq_crossover_layout(output_count), true};
}

TEST(surround_audio_reaches_its_speakers_or_the_nearest)
{
    const struct {
        uint32_t mask;
        unsigned max_channels;
        const char *on_alsa, *on_numbered;
    } cases[] = {
        {0x003, 8, "1 2", "1 2"},
        {0x007, 8, "1 2 - - 3 -", "1 2 3"},               /* 3.0 */
        {0x00B, 8, "1 2 - - - 3", "1 2 3"},               /* 2.1 */
        {0x033, 8, "1 2 3 4", "1 2 3 4"},                 /* quad */
        {0x03F, 8, "1 2 5 6 3 4", "1 2 3 4 5 6"},         /* 5.1 */
        {0x60F, 8, "1 2 5 6 3 4", "1 2 3 4 5 6"},         /* 5.1 with sides */
        {0x70F, 8, "1 2 e e 3 4 6 7", "1 2 3 4 5 6 7"},   /* 6.1 */
        {0x63F, 8, "1 2 5 6 3 4 7 8", "1 2 3 4 5 6 7 8"}, /* 7.1 */
        {0x63F, 6, "1 2 5g 6h 3 4", "1cdeg 2cdfh"},
        {0x03F, 4, "1cd 2cd 5 6", "1cde 2cdf"},
        {0x03F, 2, "1cde 2cdf", "1cde 2cdf"},
    };
    for (size_t i = 0; i < EQ_COUNT(cases); i++) {
        const eq_feeds feeds = audio(cases[i].mask);
        const unsigned max = cases[i].max_channels;
        assert_string_equal(spelling(best_routing(feeds, eq_alsa_usual_jacks(), max)),
                            cases[i].on_alsa);
        assert_string_equal(spelling(best_routing(feeds, numbered, max)), cases[i].on_numbered);
    }
}

TEST(a_crossover_keeps_its_jacks_and_says_what_is_not_played)
{
    const struct {
        unsigned output_count, max_channels;
        const char *on_alsa, *notice;
    } cases[] = {
        {4, 8, "1 2 3 4", ""},
        {3, 8, "1 2 - - 3 -", "outputs 1 to 3 play on the jacks FL FR FC"},
        {6, 8, "1 2 5 6 3 4", "outputs 1 to 6 play on the jacks FL FR FC LFE RL RR"},
        {7, 8, "1 2 5 - 3 4 6 7", "outputs 1 to 7 play on the jacks FL FR FC LFE RL SL SR"},
        {6, 4, "1 2 5 6",
         "the device has no jack for outputs 3, 4, and a crossover is never mixed"},
        {2, 1, "1", "the device has no jack for output 2, and a crossover is never mixed"},
    };
    for (size_t i = 0; i < EQ_COUNT(cases); i++) {
        const eq_feeds feeds = crossover(cases[i].output_count);
        const eq_routing routing =
            best_routing(feeds, eq_alsa_usual_jacks(), cases[i].max_channels);
        assert_string_equal(spelling(routing), cases[i].on_alsa);
        char notice[200];
        eq_routing_describe(&routing, &feeds, notice, sizeof notice);
        assert_string_equal(notice, cases[i].notice);
    }
}

TEST(a_single_output_plays_on_both_sides_of_a_device_that_is_only_stereo)
{
    const eq_feeds mono = {eq_default_layout(1), false};
    eq_routing routings[EQ_MAX_CHANNELS];
    const size_t count = eq_list_routings(&mono, &numbered, routings);
    assert_string_equal(spelling(routings[0]), "1");
    assert_string_equal(spelling(routings[count - 1]), "a a");
}

TEST(no_routing_mixes_a_crossover)
{
    for (unsigned outputs = 2; outputs <= EQ_MAX_CHANNELS; outputs++)
        for (unsigned max = 1; max <= EQ_MAX_CHANNELS; max++)
            for (int is_alsa = 0; is_alsa < 2; is_alsa++) {
                const eq_jacks jacks = is_alsa ? eq_alsa_usual_jacks() : numbered;
                const eq_routing routing = best_routing(crossover(outputs), jacks, max);
                const char *text = spelling(routing);
                assert_int_equal(strlen(text), 2 * routing.channel_count - 1);
                assert_int_equal(strspn(text, "12345678- "), strlen(text));
            }
}

TEST(no_routing_loses_a_speaker_of_any_audio)
{
    rng random = {3};
    for (int round = 0; round < 2000; round++) {
        uint32_t mask = 0;
        for (size_t count = 3 + rng_below(&random, 6); (size_t)__builtin_popcount(mask) < count;)
            mask |= 1U << rng_below(&random, EQ_SPEAKER_COUNT);
        const eq_routing routing =
            best_routing(audio(mask), round % 2 ? eq_alsa_usual_jacks() : numbered,
                         2 + (unsigned)rng_below(&random, 7));
        for (unsigned output = 0; output < routing.output_count; output++) {
            double power = 0;
            for (unsigned channel = 0; channel < routing.channel_count; channel++)
                power += pow(routing.gains[channel][output], 2);
            assert_near(power, 0.75, 0.2501);
        }
    }
}

enum {
    RATE_HZ = 48000
};

typedef struct {
    size_t frame;
    double level;
} tone;

/* 100 Hz on all six channels. */
static void render_tone(void *context, float *out, size_t frames)
{
    tone *playing = context;
    for (; frames > 0; frames--, playing->frame++)
        for (int channel = 0; channel < 6; channel++)
            *out++ =
                (float)(playing->level * sin(2 * M_PI * 100 * (double)playing->frame / RATE_HZ));
}

TEST(a_mix_that_would_clip_is_lowered_and_recovers)
{
    static float out[2 * RATE_HZ];
    tone playing = {.level = 1};
    const eq_device_client client = {
        .render = render_tone, .context = &playing, .format = {RATE_HZ, 6}};
    const eq_routing routing = best_routing(audio(0x3F), numbered, 2);
    eq_error error;
    eq_output_converter *converter = eq_output_converter_create(&client, &routing, RATE_HZ, &error);
    eq_output_converter_render(converter, out, RATE_HZ);
    for (size_t i = RATE_HZ / 100; i < RATE_HZ; i++)
        assert_near(out[2 * i], sin(2 * M_PI * 100 * (double)i / RATE_HZ), 0.005);

    playing.level = 0.1;
    for (int second = 0; second < 3; second++)
        eq_output_converter_render(converter, out, RATE_HZ);
    assert_near(out[2 * RATE_HZ / 400], 0.1 * (1 + 3 * sqrt(0.5)), 1e-6);
    eq_output_converter_destroy(converter);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(surround_audio_reaches_its_speakers_or_the_nearest),
        cmocka_unit_test(a_crossover_keeps_its_jacks_and_says_what_is_not_played),
        cmocka_unit_test(a_single_output_plays_on_both_sides_of_a_device_that_is_only_stereo),
        cmocka_unit_test(no_routing_mixes_a_crossover),
        cmocka_unit_test(no_routing_loses_a_speaker_of_any_audio),
        cmocka_unit_test(a_mix_that_would_clip_is_lowered_and_recovers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
