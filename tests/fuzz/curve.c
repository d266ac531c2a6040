/* Fuzzes the reader of measurements and targets, and the decoder under every text format. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "app/base/utf8.h"
#include "app/format/measurement/curve.h"
#include "tests/fuzz/fuzz.h"

static bool is_utf8(const char *text)
{
    uint32_t code;
    for (size_t left = strlen(text), length; left > 0; text += length, left -= length)
        if ((length = eq_utf8_decode(text, left, &code)) == 0)
            return false;
    return true;
}

static void check_decoding(const char *bytes, size_t size)
{
    eq_error error = {""};
    char *text = eq_decode_text(bytes, size, &error);
    if (!explained(text != NULL, &error))
        return;
    REQUIRE(is_utf8(text) && !strchr(text, '\r'));

    char shown[24];
    eq_printable(text, false, shown, sizeof shown);
    REQUIRE(is_utf8(shown) && !strpbrk(shown, "\033\n"));
    free(text);
}

void check_curve(const eq_curve *curve)
{
    REQUIRE(curve->count >= 2);
    double last_hz = 0;
    for (const eq_curve_point *p = curve->points; p < curve->points + curve->count; p++) {
        REQUIRE(isfinite(p->freq_hz) && isfinite(p->level_db) && isfinite(p->phase_deg));
        REQUIRE(p->freq_hz > last_hz);
        REQUIRE(curve->has_phase || p->phase_deg == 0);
        last_hz = p->freq_hz;
    }
}

void fuzz_curve(const char *bytes, size_t size)
{
    static const char *const columns[] = {NULL, "target"};
    check_decoding(bytes, size);
    for (size_t i = 0; i < EQ_COUNT(columns); i++) {
        eq_error error = {""};
        eq_curve curve;
        if (!explained(
                eq_curve_parse(bytes, size, "input", columns[i], &curve, &fuzz_warner, &error),
                &error))
            continue;
        check_curve(&curve);
        eq_curve_free(&curve);
    }
}
