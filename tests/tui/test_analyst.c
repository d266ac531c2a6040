#include "app/base/worker_thread.h"
#include "app/tui/analysis_threads.h"
#include "tests/tui/rig.h"

static eq_analyst *start(void)
{
    eq_error error;
    eq_analyst *analyst = eq_analyst_new(&error);
    assert_non_null(analyst);
    rig_open(
        "[target]\narith = fixed\ncoef-bits = 16\n[band 1]\ntype = peak\nfreq = 2k\ngain = 3\n");
    return analyst;
}

/* The test's own time limit ends a wait in vain. */
static void await_steps(eq_analyst *analyst, unsigned count)
{
    for (eq_analyst_poll(analyst, editor); editor->analysis.steps_taken < count;
         eq_analyst_poll(analyst, editor))
        eq_sleep(0.001);
}

TEST(the_newest_edit_wins_and_comes_out_as_it_would_in_one_go)
{
    eq_analyst *analyst = start();
    for (unsigned i = 0; i < 12; i++) {
        type("G");
        assert_null(eq_editor_analysis(editor));
        await_steps(analyst, i % EQ_ANALYSIS_STEPS);
        const eq_analysis *analysis = eq_editor_analysis(editor);
        if (analysis)
            assert_near(analysis->report.channels[0].stages[0].tuning.asked.centre_db, 4 + i, 1e-6);
    }
    await_steps(analyst, EQ_ANALYSIS_STEPS);
    assert_false(eq_analyst_is_busy(analyst));
    assert_false(eq_analyst_poll(analyst, editor));
    eq_analyst_free(analyst);

    static eq_verdict verdict;
    verdict = eq_editor_analysis(editor)->verdict;
    assert_true(verdict.count > 0);
    type("uU");
    analyse();
    assert_int_equal(editor->analysis.verdict.count, verdict.count);
    for (size_t i = 0; i < verdict.count; i++) {
        assert_string_equal(editor->analysis.verdict.findings[i].text, verdict.findings[i].text);
        assert_string_equal(editor->analysis.verdict.findings[i].remedy,
                            verdict.findings[i].remedy);
    }
}

TEST(it_can_be_freed_at_any_step)
{
    for (unsigned step = 0; step < EQ_ANALYSIS_STEPS; step++) {
        eq_analyst *analyst = start();
        await_steps(analyst, step);
        assert_true(eq_analyst_is_busy(analyst) || editor->analysis.steps_taken > step);
        eq_analyst_free(analyst);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(the_newest_edit_wins_and_comes_out_as_it_would_in_one_go),
        RIG_TEST(it_can_be_freed_at_any_step),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
