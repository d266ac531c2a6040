/* The lock-free structures, one step at a time: ring buffer, input queue and slot exchange. */
#include "app/audio/live/chain_slot.h"
#include "app/audio/live/dsp_util.h"
#include "app/audio/live/input_queue.h"
#include "engine/kernel/arith.h"
#include "tests/support/unit.h"

TEST(a_ring_is_a_bounded_queue_for_any_sizes)
{
    enum {
        CAPACITY = 37,
        WIDTH = 3,
        MAX_FRAMES = 50
    };
    eq_ring_buffer ring;
    assert_true(eq_ring_init(&ring, CAPACITY, WIDTH));
    rng random = {1};
    size_t sent = 0;
    size_t received = 0;

    for (int round = 0; round < 2000; round++) {
        double samples[MAX_FRAMES * WIDTH];
        size_t frames = rng_below(&random, MAX_FRAMES);
        for (size_t i = 0; i < frames * WIDTH; i++)
            samples[i] = (double)(sent * WIDTH + i);
        size_t fitted = eq_ring_write(&ring, samples, frames);
        assert_int_equal(fitted, eq_min_size(frames, CAPACITY - (sent - received)));
        sent += fitted;

        frames = rng_below(&random, MAX_FRAMES);
        size_t got = eq_ring_read(&ring, samples, frames);
        assert_int_equal(got, eq_min_size(frames, sent - received));
        for (size_t i = 0; i < got * WIDTH; i++)
            assert_near(samples[i], (double)(received * WIDTH + i), 0);
        received += got;
    }
    eq_ring_release(&ring);
}

TEST(the_input_queue_never_reads_across_a_seek)
{
    eq_input_queue queue;
    assert_true(eq_input_queue_init(&queue, 1));
    eq_ring_write(&queue.ring, (double[]){1, 2, 3}, 3);

    eq_input_queue_request_seek(&queue);
    assert_true(eq_input_queue_is_stale(&queue));
    assert_false(eq_input_queue_prepare(&queue, 48000));
    eq_input_queue_mark_seek(&queue, 1);
    eq_ring_write(&queue.ring, (double[]){7, 8}, 2);
    atomic_store(&queue.has_ended, true);
    assert_int_equal(eq_input_queue_length(&queue), 2);

    double samples[8];
    assert_int_equal(eq_input_queue_read(&queue, samples, 8), 3);
    assert_int_equal(eq_input_queue_read(&queue, samples, 8), 0);
    assert_int_equal(eq_input_queue_played(&queue), 0);

    assert_true(eq_input_queue_prepare(&queue, 48000));
    assert_int_equal(eq_input_queue_read(&queue, samples, 8), 2);
    assert_near(samples[0], 7, 0);
    assert_int_equal(eq_input_queue_played(&queue), 2);
    eq_input_queue_release(&queue);
}

/* An image that is told apart by its rate. */
static const eq_image *numbered(uint32_t number)
{
    static eq_image image;
    eq_image_init(&image, eq_arith_ideal(), number, 1);
    return &image;
}

TEST(the_slot_exchange_gives_the_newest_chain_once_and_touches_nothing_in_use)
{
    static eq_slot_exchange exchange;
    eq_slot_exchange_init(&exchange, numbered(1), NULL);
    rng random = {2};
    uint32_t posted = 1;
    uint32_t collected = 1;
    uint32_t playing = 1;

    for (int round = 0; round < 500; round++) {
        for (size_t posts = rng_below(&random, 4); posts > 0; posts--)
            eq_slot_exchange_post(&exchange, &(eq_chain_request){.image = numbered(++posted)});
        assert_int_equal(exchange.playing->runner.image.rate_hz, playing);

        bool is_fresh = eq_slot_exchange_collect(&exchange);
        assert_int_equal(is_fresh, posted != collected);
        collected = posted;
        if (!is_fresh)
            continue;

        for (size_t posts = rng_below(&random, 4); posts > 0; posts--)
            eq_slot_exchange_post(&exchange, &(eq_chain_request){.image = numbered(++posted)});
        assert_int_equal(exchange.incoming->runner.image.rate_hz, collected);
        eq_slot_exchange_promote(&exchange);
        playing = collected;
    }
    eq_slot_exchange_release(&exchange);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_ring_is_a_bounded_queue_for_any_sizes),
        cmocka_unit_test(the_input_queue_never_reads_across_a_seek),
        cmocka_unit_test(the_slot_exchange_gives_the_newest_chain_once_and_touches_nothing_in_use),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
