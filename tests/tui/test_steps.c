/* The round values that a nudge steps through. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "app/tui/base/nudge_steps.h"
#include "tests/support/unit.h"

static eq_stepper *const steppers[] = {eq_step_ones, eq_step_halves, eq_step_tenths, eq_step_r20,
                                       eq_step_percent};

TEST(steps_go_to_the_next_round_value)
{
    static const struct {
        eq_stepper *stepper;
        double from, down, up;
    } cases[] = {
        {eq_step_ones, 3, 2, 4},
        {eq_step_ones, -2.4, -3, -2},
        {eq_step_halves, -6, -6.5, -5.5},
        {eq_step_tenths, 0.3, 0.2, 0.4},
        {eq_step_tenths, -0.7, -0.8, -0.6},
        {eq_step_r20, 1000, 900, 1120},
        {eq_step_r20, 35, 31.5, 35.5},
        {eq_step_r20, 0.9, 0.8, 1},
        {eq_step_percent, 1000, 995, 1010},
        {eq_step_percent, 2, 1.99, 2.02},
        {eq_step_percent, 50, 49.8, 50.5},
    };
    for (size_t i = 0; i < EQ_COUNT(cases); i++) {
        assert_near(cases[i].stepper(cases[i].from, -1), cases[i].down, 0);
        assert_near(cases[i].stepper(cases[i].from, +1), cases[i].up, 0);
    }
}

TEST(zero_is_never_negative)
{
    assert_false(signbit(eq_step_ones(1, -1)));
    assert_false(signbit(eq_step_tenths(0.1, -1)));
}

TEST(every_step_is_exactly_its_three_digit_decimal)
{
    eq_stepper *const by_ratio[] = {eq_step_r20, eq_step_percent};
    for (size_t i = 0; i < EQ_COUNT(by_ratio); i++) {
        double value = 0.001;
        while (value < 200000) {
            double next = by_ratio[i](value, +1);
            char text[32];
            snprintf(text, sizeof text, "%.3g", next);
            assert_true(next > value && next < value * 1.15);
            assert_near(strtod(text, NULL), next, 0);
            assert_near(by_ratio[i](next, -1), value, 0);
            value = next;
        }
    }
}

TEST(steps_there_and_back_return_to_any_value)
{
    rng random = {1};
    for (int trial = 0; trial < 2000; trial++) {
        double value = rng_log_uniform(&random, 20, 20000);
        double origin = NAN;
        for (int leg = 0; leg < 4; leg++) {
            eq_stepper *stepper = steppers[rng_below(&random, EQ_COUNT(steppers))];
            int direction = rng_below(&random, 2) ? +1 : -1;
            size_t steps = 1 + rng_below(&random, 5);
            double start = value;
            for (size_t i = 0; i < 2 * steps; i++)
                value =
                    eq_step_reversibly(stepper, value, i < steps ? direction : -direction, &origin);
            assert_near(value, start, 0);
            value = eq_step_reversibly(stepper, value, direction, &origin);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(steps_go_to_the_next_round_value),
        cmocka_unit_test(zero_is_never_negative),
        cmocka_unit_test(every_step_is_exactly_its_three_digit_decimal),
        cmocka_unit_test(steps_there_and_back_return_to_any_value),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
