/* The ring, the feed and the mailbox, one step at a time. */
#include "app/audio/live/feed.h"
#include "app/audio/live/frames.h"
#include "app/audio/live/mailbox.h"
#include "engine/kernel/arith.h"
#include "tests/support/unit.h"

TEST(a_ring_is_a_bounded_queue_for_any_sizes)
{
    enum {
        CAPACITY = 37,
        WIDTH = 3,
        MOST = 50
    };
    eq_ring ring;
    assert_true(eq_ring_init(&ring, CAPACITY, WIDTH));
    rng random = {1};
    size_t sent = 0;
    size_t received = 0;

    for (int round = 0; round < 2000; round++) {
        double samples[MOST * WIDTH];
        size_t frames = rng_below(&random, MOST);
        for (size_t i = 0; i < frames * WIDTH; i++)
            samples[i] = (double)(sent * WIDTH + i);
        size_t fitted = eq_ring_write(&ring, samples, frames);
        assert_int_equal(fitted, eq_fewer(frames, CAPACITY - (sent - received)));
        sent += fitted;

        frames = rng_below(&random, MOST);
        size_t got = eq_ring_read(&ring, samples, frames);
        assert_int_equal(got, eq_fewer(frames, sent - received));
        for (size_t i = 0; i < got * WIDTH; i++)
            assert_near(samples[i], (double)(received * WIDTH + i), 0);
        received += got;
    }
    eq_ring_release(&ring);
}

TEST(a_feed_never_reads_across_a_jump)
{
    eq_feed feed;
    assert_true(eq_feed_init(&feed, 1));
    eq_ring_write(&feed.ring, (double[]){1, 2, 3}, 3);

    eq_feed_ask_jump(&feed);
    assert_true(eq_feed_is_stale(&feed));
    assert_false(eq_feed_prepare(&feed, 48000));
    eq_feed_serve_jump(&feed, 1);
    eq_ring_write(&feed.ring, (double[]){7, 8}, 2);
    atomic_store(&feed.has_ended, true);
    assert_int_equal(eq_feed_queued(&feed), 2);

    double samples[8];
    assert_int_equal(eq_feed_read(&feed, samples, 8), 3);
    assert_int_equal(eq_feed_read(&feed, samples, 8), 0);
    assert_int_equal(eq_feed_played(&feed), 0);

    assert_true(eq_feed_prepare(&feed, 48000));
    assert_int_equal(eq_feed_read(&feed, samples, 8), 2);
    assert_near(samples[0], 7, 0);
    assert_int_equal(eq_feed_played(&feed), 2);
    eq_feed_release(&feed);
}

/* An image that is told apart by its rate. */
static const eq_image *numbered(uint32_t number)
{
    static eq_image image;
    eq_image_init(&image, eq_arith_ideal(), number, 1);
    return &image;
}

TEST(a_mailbox_gives_the_newest_once_and_touches_nothing_in_use)
{
    static eq_mailbox mailbox;
    eq_mailbox_init(&mailbox, numbered(1));
    rng random = {2};
    uint32_t posted = 1;
    uint32_t collected = 1;
    uint32_t playing = 1;

    for (int round = 0; round < 500; round++) {
        for (size_t posts = rng_below(&random, 4); posts > 0; posts--)
            eq_mailbox_post(&mailbox, &(eq_cue){.image = numbered(++posted)});
        assert_int_equal(eq_mailbox_playing(&mailbox)->runner.image.rate_hz, playing);

        bool is_fresh = eq_mailbox_collect(&mailbox);
        assert_int_equal(is_fresh, posted != collected);
        collected = posted;
        if (!is_fresh)
            continue;

        for (size_t posts = rng_below(&random, 4); posts > 0; posts--)
            eq_mailbox_post(&mailbox, &(eq_cue){.image = numbered(++posted)});
        assert_int_equal(eq_mailbox_spare(&mailbox)->runner.image.rate_hz, collected);
        eq_mailbox_promote(&mailbox);
        playing = collected;
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_ring_is_a_bounded_queue_for_any_sizes),
        cmocka_unit_test(a_feed_never_reads_across_a_jump),
        cmocka_unit_test(a_mailbox_gives_the_newest_once_and_touches_nothing_in_use),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
