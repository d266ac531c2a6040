#include "app/cli/fit_options.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "app/base/choose.h"
#include "app/base/number.h"

typedef struct {
    char text[512];
} copy;

static bool copy_of(const char *text, copy *to, eq_error *error)
{
    return (size_t)snprintf(to->text, sizeof to->text, "%s", text) < sizeof to->text ||
           eq_fail(error, "'%.20s...' is too long", text);
}

/* Ends `text` at the first of `marks`, and returns what follows; NULL if there is none. */
static char *cut_at(char *text, const char *marks)
{
    char *mark = strpbrk(text, marks);
    if (mark)
        *mark++ = '\0';
    return mark;
}

static bool parse_range(const char *text, eq_range *range_hz, eq_error *error)
{
    copy low;
    if (!copy_of(text, &low, error))
        return false;
    const char *high = cut_at(low.text, ":-");
    if (!high)
        return eq_fail(error, "'%.60s' is not a range; write it as in 20:500", text);
    return eq_parse_number(low.text, EQ_UNIT_HZ, EQ_FREQ_RANGE_HZ, &range_hz->min, error) &&
           eq_parse_number(high, EQ_UNIT_HZ, EQ_FREQ_RANGE_HZ, &range_hz->max, error);
}

static bool parse_smoothing(const char *text, double *octaves, eq_error *error)
{
    const double widest_octaves = 2;
    *octaves = 0;
    if (eq_same_word(text, "off") || eq_same_word(text, "none"))
        return true;
    copy above;
    if (!copy_of(text, &above, error))
        return false;
    const char *below = cut_at(above.text, "/");
    double divisor = 1;
    bool is_read =
        eq_parse_number(above.text, EQ_UNIT_OCTAVES, (eq_range){0, 1000}, octaves, error) &&
        (!below || eq_parse_number(below, EQ_UNIT_OCTAVES, (eq_range){1, 1000}, &divisor, error));
    *octaves /= divisor;
    return (is_read && *octaves <= widest_octaves) ||
           eq_fail(error, "'%.60s' is no width; use up to %g octaves, as in 1/6 or 0.5, or off",
                   text, widest_octaves);
}

bool eq_read_fit_limits(const eq_args *args, eq_fit_limits *limits, eq_error *error)
{
    const char *range = eq_args_value(args, "range");
    const char *smooth = eq_args_value(args, "smooth");
    const char *boost = eq_args_value(args, "max-boost");
    *limits = eq_fit_limits_default();
    if (range && !parse_range(range, &limits->range_hz, error))
        return eq_fail_at(error, "--range");
    if (smooth && !parse_smoothing(smooth, &limits->smooth_octaves, error))
        return eq_fail_at(error, "--smooth");
    if (boost && !eq_parse_number(boost, EQ_UNIT_DB, (eq_range){0, EQ_GAIN_RANGE_DB.max},
                                  &limits->max_boost_db, error))
        return eq_fail_at(error, "--max-boost");
    return true;
}

bool eq_read_fit_kind(const eq_args *args, bool *is_parallel, eq_error *error)
{
    static const char *const for_bands[] = {"bands", "max-q"};
    *is_parallel = eq_args_value(args, "parallel") != NULL;
    for (size_t i = 0; i < EQ_COUNT(for_bands); i++)
        if (*is_parallel && eq_args_value(args, for_bands[i]))
            return eq_fail(error,
                           "--%s is for peaks and shelves; leave out either it or --parallel",
                           for_bands[i]);
    return *is_parallel || !eq_args_value(args, "fir") ||
           eq_fail(error,
                   "--fir is for a parallel fit; add a count of sections, as in --parallel 25");
}

bool eq_read_band_limits(const eq_args *args, eq_band_fit_options *options, eq_error *error)
{
    const char *bands = eq_args_value(args, "bands");
    const char *q = eq_args_value(args, "max-q");
    unsigned count = EQ_DEFAULT_FIT_BANDS;
    if (bands &&
        !eq_parse_whole(bands, EQ_UNIT_NONE, (eq_range){1, EQ_MAX_CHANNEL_BANDS}, &count, error))
        return eq_fail_at(error, "--bands");
    options->band_count = count;
    options->max_q = NAN;
    return !q || eq_parse_number(q, EQ_UNIT_NONE, EQ_FIT_MAX_Q_RANGE, &options->max_q, error) ||
           eq_fail_at(error, "--max-q");
}

static bool parse_poles(const char *text, eq_range range_hz, eq_pole_layout *layout,
                        eq_error *error)
{
    copy list;
    if (!copy_of(text, &list, error))
        return false;
    for (char *item = list.text, *next; item; item = next) {
        next = cut_at(item, ",");
        const char *range = cut_at(item, ":");
        if (!range && (next || layout->range_count > 0))
            return eq_fail(error, "'%.60s' lacks a range; write it as in 16:20-500,9:500-20000",
                           item);
        if (layout->range_count == EQ_MAX_POLE_RANGES)
            return eq_fail(error, "too many ranges; use up to %d", EQ_MAX_POLE_RANGES);
        eq_pole_range *poles = &layout->ranges[layout->range_count++];
        poles->range_hz = range_hz;
        if (!eq_parse_whole(item, EQ_UNIT_NONE, (eq_range){1, EQ_MAX_FIT_POLES}, &poles->count,
                            error) ||
            (range && !parse_range(range, &poles->range_hz, error)))
            return false;
    }
    return true;
}

bool eq_read_pole_layout(const eq_args *args, eq_range range_hz, eq_pole_layout *layout,
                         eq_error *error)
{
    const char *poles = eq_args_value(args, "parallel");
    const char *taps = eq_args_value(args, "fir");
    *layout = (eq_pole_layout){.tap_count = 1};
    if (!parse_poles(poles, range_hz, layout, error))
        return eq_fail_at(error, "--parallel");
    return !taps ||
           eq_parse_whole(taps, EQ_UNIT_NONE, (eq_range){0, EQ_MAX_FIT_TAPS}, &layout->tap_count,
                          error) ||
           eq_fail_at(error, "--fir");
}
