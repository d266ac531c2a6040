/* NULL for each pointer parameter of the public library. The last test reads eqlab.h, whose path is
 * the program's argument, and fails for a parameter that no test before it has tried. */
#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "include/eqlab.h"
#include "tests/support/unit.h"

static const char *header_path;
static char tried[4096]; /* a line "function parameter" for each, between newlines */
static eqlab_error error;
static eqlab_preset *preset;
static eqlab_chain *chain;

static const char text[] =
    "[target]\nquant = round\n[band 1]\ntype = lowpass\nfreq = 1000\n[knob volume]\n";

static void record(const char *function, const char *parameter)
{
    const size_t length = strlen(tried);
    snprintf(tried + length, sizeof tried - length, "\n%s %s\n", function, parameter);
    error.text[0] = '\0';
}

/* Calls `function` with arguments in which `parameter` is NULL, and gives its result. */
#define WITHOUT(parameter, function, ...) (record(#function, #parameter), function(__VA_ARGS__))

#define assert_refused(parameter, ...)                                                             \
    do {                                                                                           \
        assert_false(WITHOUT(parameter, __VA_ARGS__, &error));                                     \
        assert_string_equal(error.text, #parameter " is NULL");                                    \
        assert_false(WITHOUT(error, __VA_ARGS__, NULL));                                           \
    } while (0)

static int set_up(void **fixture)
{
    (void)fixture;
    preset = eqlab_preset_read(text, strlen(text), NULL);
    chain = eqlab_chain_new(preset, 2, NULL);
    return chain ? 0 : -1;
}

static int tear_down(void **fixture)
{
    (void)fixture;
    eqlab_chain_free(chain);
    eqlab_preset_free(preset);
    return 0;
}

TEST(a_call_that_can_fail_names_the_null_argument)
{
    assert_refused(bytes, eqlab_preset_read, NULL, 10);
    assert_refused(bytes, eqlab_preset_read_with, NULL, 10, NULL);
    assert_refused(preset, eqlab_preset_set, NULL, "preamp", "0");
    assert_refused(key, eqlab_preset_set, preset, NULL, "0");
    assert_refused(value, eqlab_preset_set, preset, "preamp", NULL);
    assert_refused(preset, eqlab_preset_add_band, NULL, "peak", 100, 1, 1);
    assert_refused(type, eqlab_preset_add_band, preset, NULL, 100, 1, 1);
    eqlab_value value;
    assert_refused(preset, eqlab_preset_get, NULL, "target", "rate", &value);
    assert_refused(section, eqlab_preset_get, preset, NULL, "rate", &value);
    assert_refused(key, eqlab_preset_get, preset, "target", NULL, &value);
    assert_refused(value, eqlab_preset_get, preset, "target", "rate", NULL);
    assert_refused(preset, eqlab_preset_set_knob, NULL, "bass", 0);
    assert_refused(name, eqlab_preset_set_knob, preset, NULL, 0);
    assert_refused(preset, eqlab_chain_new, NULL, 1);
    assert_refused(chain, eqlab_chain_blob, NULL, NULL, 0);
    assert_refused(bytes, eqlab_chain_blob, chain, NULL, 1 << 16);
    assert_refused(chain, eqlab_verdict_new, NULL);
}

TEST(an_optional_argument_may_be_null)
{
    eqlab_preset *made[] = {
        WITHOUT(error, eqlab_preset_new, NULL),
        WITHOUT(options, eqlab_preset_read_with, text, strlen(text), NULL, &error),
    };
    for (size_t i = 0; i < EQ_COUNT(made); i++) {
        assert_non_null(made[i]);
        eqlab_preset_free(made[i]);
    }
    assert_true(eqlab_chain_blob(chain, NULL, 0, &error) > 0);
}

TEST(a_null_object_gives_a_harmless_result)
{
    assert_string_equal(WITHOUT(preset, eqlab_preset_warnings, NULL), "");
    assert_string_equal(WITHOUT(chain, eqlab_chain_warnings, NULL), "");
    assert_int_equal(WITHOUT(chain, eqlab_chain_rate_hz, NULL), 0);
    assert_int_equal(WITHOUT(chain, eqlab_chain_input_count, NULL), 0);
    assert_int_equal(WITHOUT(chain, eqlab_chain_output_count, NULL), 0);
    assert_true(isnan(WITHOUT(chain, eqlab_chain_response_db, NULL, 0, 100)));
    assert_int_equal(WITHOUT(verdict, eqlab_verdict_severity, NULL), EQLAB_FAULT);
    assert_null(WITHOUT(verdict, eqlab_verdict_finding, NULL, 0));
    assert_null(WITHOUT(preset, eqlab_preset_mode_name, NULL, 0));
    assert_int_equal(WITHOUT(preset, eqlab_preset_rate_hz, NULL, 0), 0);
    assert_int_equal(WITHOUT(chain, eqlab_chain_latency_frames, NULL), 0);
    assert_true(isnan(WITHOUT(chain, eqlab_chain_input_response_db, NULL, 0, 0, 100)));
    assert_true(isnan(WITHOUT(chain, eqlab_chain_limiter_gain_db, NULL, 0)));
    assert_null(WITHOUT(chain, eqlab_chain_knob, NULL, 0));
    assert_false(WITHOUT(chain, eqlab_chain_set_knob, NULL, "volume", 0));
    assert_false(WITHOUT(name, eqlab_chain_set_knob, chain, NULL, 0));
    assert_true(isnan(WITHOUT(chain, eqlab_chain_knob_value, NULL, "volume")));
    assert_true(isnan(WITHOUT(name, eqlab_chain_knob_value, chain, NULL)));
    WITHOUT(chain, eqlab_chain_reset, NULL);
    WITHOUT(preset, eqlab_preset_free, NULL);
    WITHOUT(chain, eqlab_chain_free, NULL);
    WITHOUT(verdict, eqlab_verdict_free, NULL);
}

TEST(processing_with_null_leaves_the_state_and_plays_no_garbage)
{
    const double in[2] = {0.5, 0.5};
    const int32_t in_q31[2] = {1 << 30, 1 << 30};
    double out[3] = {7, 7, 7};
    int32_t out_q31[3] = {7, 7, 7};
    assert_int_equal(WITHOUT(chain, eqlab_chain_process, NULL, in, out, 1), 0);
    assert_int_equal(WITHOUT(chain, eqlab_chain_process_q31, NULL, in_q31, out_q31, 1), 0);
    assert_true(out[0] == 7 && out_q31[0] == 7);

    assert_int_equal(WITHOUT(out, eqlab_chain_process, chain, in, NULL, 1), 0);
    assert_int_equal(WITHOUT(out, eqlab_chain_process_q31, chain, in_q31, NULL, 1), 0);
    assert_int_equal(WITHOUT(in, eqlab_chain_process, chain, NULL, out, 1), 0);
    assert_int_equal(WITHOUT(in, eqlab_chain_process_q31, chain, NULL, out_q31, 1), 0);
    assert_true(out[0] == 0 && out[1] == 0 && out[2] == 7);
    assert_true(out_q31[0] == 0 && out_q31[1] == 0 && out_q31[2] == 7);

    eqlab_chain_process(chain, out, out, 1); /* a low-pass that had taken in a sample would ring */
    assert_true(out[0] == 0 && out[1] == 0);
}

/* The header, with its comments blanked. */
static char *read_declarations(void)
{
    static char code[1 << 16];
    FILE *file = fopen(header_path, "r");
    assert_non_null(file);
    assert_in_range(fread(code, 1, sizeof code, file), 1, sizeof code - 1);
    fclose(file);
    for (char *start; (start = strstr(code, "/*"));)
        memset(start, ' ', (size_t)(strstr(start, "*/") + 2 - start));
    return code;
}

/* Cuts the text at `end`, and returns the identifier that stands just before. */
static const char *name_before(char *end)
{
    *end = '\0';
    while (isalnum((unsigned char)end[-1]) || end[-1] == '_')
        end--;
    return end;
}

TEST(every_pointer_parameter_has_been_tried)
{
    size_t count = 0;
    for (char *open, *rest = read_declarations(); (open = strchr(rest, '('));) {
        const char *function = name_before(open);
        rest = strchr(open + 1, ';') + 1;
        for (char *start = open + 1, *end; start < rest - 1; start = end + 1) {
            end = start + strcspn(start, ",)");
            char line[128];
            snprintf(line, sizeof line, "\n%s %s\n", function, name_before(end));
            if (!strpbrk(start, "*["))
                continue;
            count++;
            if (!strstr(tried, line))
                fail_msg("no test passes NULL for:%s", line);
        }
    }
    assert_true(count >= 38); /* as many as version 1.0 has */
}

int main(int argc, char **argv)
{
    header_path = argv[argc - 1];
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_call_that_can_fail_names_the_null_argument),
        cmocka_unit_test(an_optional_argument_may_be_null),
        cmocka_unit_test(a_null_object_gives_a_harmless_result),
        cmocka_unit_test(processing_with_null_leaves_the_state_and_plays_no_garbage),
        cmocka_unit_test(every_pointer_parameter_has_been_tried),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
