/* The keys of [channel N]. */
#include "app/format/values.h"

#include "app/base/choose.h"

static bool set_source(void *object, const char *text, eq_error *error)
{
    static const char *const words[] = {"own", "l", "r", "own", "left", "right"};
    eq_route *route = object;
    for (unsigned i = 0; i < EQ_COUNT(words); i++) {
        if (eq_same_word(text, words[i])) {
            route->source = i % 3;
            return true;
        }
    }
    return eq_parse_unsigned(text, EQ_UNIT_NONE, (eq_range){1, EQ_MAX_CHANNELS}, &route->source,
                             error);
}

static bool get_source(const void *object, char *text)
{
    const eq_route *route = object;
    return route->source ? eq_put_number(text, route->source) : !eq_put_text(text, "own");
}

static bool set_delay(void *object, const char *text, eq_error *error)
{
    eq_route *route = object;
    return eq_parse_number(text, EQ_UNIT_MS, EQ_DELAY_RANGE_MS, &route->delay_ms, error);
}

static bool get_delay(const void *object, char *text)
{
    const eq_route *route = object;
    return eq_put_number(text, route->delay_ms) && route->delay_ms != 0;
}

static const eq_key keys[] = {
    {{"source", "the input that feeds this output"}, 0, set_source, get_source},
    {{"delay", "in ms, rounded to samples"}, 0, set_delay, get_delay},
};

const eq_table eq_route_keys = EQ_TABLE("key", keys);
