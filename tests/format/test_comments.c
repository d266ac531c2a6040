/* Where a preset's comments are after it has been edited and saved. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "app/format/document.h"
#include "app/format/preset/comments.h"
#include "app/format/preset/keys.h"
#include "tests/support/unit.h"

#define TOP                                                                                        \
    "; Kitchen\n\n; Measured in May.\n\n; about the preset\n[preset]\nversion = 1\npreamp = 0\n"   \
    "headroom = 0\n\n[target]\nrate = 48000\narith = spdp\nquant = search\nstaging = auto\n"       \
    "structure = cascade\nwarp = off          ; not yet\n"
#define HEADING "\n; --- Bass ---\n"
#define HUM(n) "\n; hum\n[band " #n "]\ntype = notch\nfreq = 50\n; freq = 60\n"
#define RETIRED "\n;[band 9]\n;type = gain\n"
#define BODY(n) "\n[band " #n "]            ; body\ntype = gain\n; a little\ngain = 1\n"
#define AIR(n) "\n[band " #n "]\ntype = gain\ngain = 2\nchannels = all      ; both ears\n"
#define END "\n; the end\n\n; vim: ft=dosini\n"

static const char kitchen[] = TOP HEADING HUM(1) RETIRED BODY(2) AIR(3) END;
static eq_error error;

static eq_document *parse(const char *text)
{
    eq_document *document = eq_document_parse(text, strlen(text), "f.ini", NULL, NULL, &error);
    if (!document)
        fail_msg("%s in:\n%s", error.text, text);
    return document;
}

/* Frees the document. The text lasts until the next call. */
static const char *saved(eq_document *document)
{
    static char copy[16384];
    eq_bytes text = {0};
    assert_true(eq_document_text(document, &text, &error));
    assert_true(text.size < sizeof copy);
    memcpy(copy, text.data, text.size + 1);
    free(text.data);
    eq_document_free(document);
    return copy;
}

/* `order` has a digit for each band to keep. */
static const char *rearranged(const char *text, const char *order)
{
    eq_document *document = parse(text);
    const eq_preset before = document->preset;
    document->preset.band_count = strlen(order);
    for (size_t i = 0; order[i]; i++)
        document->preset.bands[i] = before.bands[order[i] - '1'];
    return saved(document);
}

TEST(a_tidy_file_is_saved_as_it_is)
{
    assert_string_equal(saved(parse(kitchen)), kitchen);
}

TEST(comments_move_and_are_copied_with_a_band)
{
    assert_string_equal(rearranged(kitchen, "321"), TOP AIR(1) RETIRED BODY(2) HEADING HUM(3) END);
    assert_string_equal(rearranged(kitchen, "1122"),
                        TOP HEADING HUM(1) HUM(2) RETIRED BODY(3) BODY(4) END);
}

TEST(a_comment_that_stands_apart_outlives_its_band)
{
    assert_string_equal(rearranged(kitchen, "13"), TOP HEADING HUM(1) RETIRED AIR(2) END);
    assert_string_equal(rearranged(kitchen, "3"), TOP HEADING RETIRED AIR(1) END);
    assert_string_equal(rearranged(kitchen, ""), TOP HEADING RETIRED END);
    assert_string_equal(rearranged(TOP AIR(1) "; last words", ""), TOP "\n; last words\n");
}

TEST(a_comment_stays_by_its_key)
{
    assert_contains(saved(parse("[band]\ntype = peak\n; why\n\nfreq = 50\n")), "; why\nfreq = 50");
    assert_contains(saved(parse("; head\n\n; mine\n[band]\ntype = gain\n")), "; mine\n[band 1]");

    eq_document *document = parse("[band]\ntype = peak\nfreq = 50\ngain = 3 ; boom\n");
    assert_true(eq_set_key(&eq_band_keys, document->preset.bands, "type", "notch", &error));
    assert_contains(saved(document), "freq = 50\n; gain = 3          ; boom\n");
}

/* Puts numbered comments and blank lines in among the lines of `plain`. Returns how many. */
static int annotate(const char *plain, FILE *out, rng *random)
{
    int count = 0;
    for (const char *line = plain; *line; line = strchr(line, '\n') + 1) {
        fprintf(out, "%.*s", (int)strcspn(line, "\n"), line);
        if (rng_below(random, 3) == 0)
            fprintf(out, " ; <%d>", count++);
        fputc('\n', out);
        while (rng_below(random, 3) == 0) {
            if (rng_below(random, 2))
                fprintf(out, "# <%d>", count++);
            fputc('\n', out);
        }
    }
    return count;
}

TEST(every_comment_is_saved_once_in_order_and_changes_nothing)
{
    rng random = {6};
    for (int trial = 0; trial < 60; trial++) {
        eq_document *document = parse("[channel 2]\ndelay = 1");
        for (int i = 0; i < 4; i++)
            add_random_band(&document->preset, &random);
        eq_preset_set_raw_rates(&document->preset);
        char *plain = strdup(saved(document));
        eq_bytes text;
        FILE *out = open_memstream(&text.data, &text.size);
        int count = annotate(plain, out, &random);
        fclose(out);

        char *once = strdup(saved(parse(text.data)));
        const char *at = once;
        for (int i = 0; i < count; i++) {
            char mark[16];
            snprintf(mark, sizeof mark, "<%d>", i);
            assert_contains(at, mark);
            at = strstr(at, mark) + 1;
            assert_null(strstr(at, mark));
        }
        assert_string_equal(saved(parse(once)), once);

        eq_document *bare = parse("[preset]");
        document = parse(once);
        bare->preset = document->preset;
        assert_string_equal(saved(bare), plain);
        eq_document_free(document);
        free(plain);
        free(text.data);
        free(once);
    }
}

TEST(a_renamed_knob_can_take_its_comments_along)
{
    eq_document *document =
        parse("[preset]\n\n; the big dial\n[knob volume]\nfrom = -40 ; enough\n");
    eq_knob *knob = &document->preset.knobs[0];
    const unsigned from = eq_knob_anchor(knob);
    snprintf(knob->name, sizeof knob->name, "level");
    eq_comments *copy = eq_comments_with_copy(document->comments, from, eq_knob_anchor(knob));
    assert_int_equal(eq_comments_of(copy, from).count, 2);
    eq_comments_free(document->comments);
    document->comments = copy;
    const char *text = saved(document);
    assert_contains(text, "; the big dial\n[knob level]");
    assert_contains(text, "; enough");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_tidy_file_is_saved_as_it_is),
        cmocka_unit_test(comments_move_and_are_copied_with_a_band),
        cmocka_unit_test(a_comment_that_stands_apart_outlives_its_band),
        cmocka_unit_test(a_comment_stays_by_its_key),
        cmocka_unit_test(a_renamed_knob_can_take_its_comments_along),
        cmocka_unit_test(every_comment_is_saved_once_in_order_and_changes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
