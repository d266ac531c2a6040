/* Analysing the draft in the background. */
#include "app/base/worker_thread.h"
#include "app/tui/analysis_threads.h"
#include "tests/tui/rig.h"

static eq_analysis_threads *start_threads(void)
{
    eq_error error;
    eq_analysis_threads *threads = eq_analysis_threads_new(&error);
    assert_non_null(threads);
    rig_open(
        "[target]\narith = fixed\ncoef-bits = 16\n[band 1]\ntype = peak\nfreq = 2k\ngain = 3\n");
    return threads;
}

/* The test's timeout ends the wait if the steps never come. */
static void await_steps(eq_analysis_threads *threads, unsigned count)
{
    for (eq_analysis_threads_poll(threads, editor); editor->draft.analysis.steps_taken < count;
         eq_analysis_threads_poll(threads, editor))
        eq_sleep(0.001);
}

TEST(the_newest_edit_wins_and_gets_the_same_verdict_as_without_threads)
{
    eq_analysis_threads *threads = start_threads();
    for (unsigned i = 0; i < 12; i++) {
        type("G");
        assert_null(eq_draft_analysis(&editor->draft));
        await_steps(threads, i % EQ_ANALYSIS_STEPS);
        const eq_analysis *analysis = eq_draft_analysis(&editor->draft);
        if (analysis)
            assert_near(analysis->report.channels[0].stages[0].tuning.asked.centre_db, 4 + i, 1e-6);
    }
    await_steps(threads, EQ_ANALYSIS_STEPS);
    assert_false(eq_analysis_threads_are_busy(threads));
    assert_false(eq_analysis_threads_poll(threads, editor));
    eq_analysis_threads_free(threads);

    static eq_verdict verdict;
    verdict = eq_draft_analysis(&editor->draft)->verdict;
    assert_true(verdict.count > 0);
    type("uU");
    analyse();
    assert_int_equal(editor->draft.analysis.verdict.count, verdict.count);
    for (size_t i = 0; i < verdict.count; i++) {
        assert_string_equal(editor->draft.analysis.verdict.findings[i].text,
                            verdict.findings[i].text);
        assert_string_equal(editor->draft.analysis.verdict.findings[i].remedy,
                            verdict.findings[i].remedy);
    }
}

TEST(the_threads_can_be_freed_at_any_step)
{
    for (unsigned step = 0; step < EQ_ANALYSIS_STEPS; step++) {
        eq_analysis_threads *threads = start_threads();
        await_steps(threads, step);
        assert_true(eq_analysis_threads_are_busy(threads) ||
                    editor->draft.analysis.steps_taken > step);
        eq_analysis_threads_free(threads);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(the_newest_edit_wins_and_gets_the_same_verdict_as_without_threads),
        RIG_TEST(the_threads_can_be_freed_at_any_step),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
