/* Channel, Delay and Copy. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "app/base/number.h"
#include "app/format/apo/reader.h"
#include "app/format/text.h"

enum {
    MAX_COPIES = 64,
    NO_CHANNEL = -1,
};

/* In the order of 7.1 audio. The last two are another name for LFE, and the back of 6.1. */
static const struct {
    const char *name;
    int channel;
} speakers[] = {{"L", 0},  {"R", 1},  {"C", 2},  {"LFE", 3}, {"RL", 4},
                {"RR", 5}, {"SL", 6}, {"SR", 7}, {"SUB", 3}, {"RC", 6}};

static bool is_whole_number(const char *word)
{
    return *word != '\0' && word[strspn(word, "0123456789")] == '\0';
}

static int channel_of(const char *word)
{
    for (size_t i = 0; i < EQ_COUNT(speakers); i++)
        if (strcasecmp(word, speakers[i].name) == 0)
            return speakers[i].channel;
    unsigned long number = is_whole_number(word) ? strtoul(word, NULL, 10) : 0;
    return number >= 1 && number <= EQ_MAX_CHANNELS ? (int)number - 1 : NO_CHANNEL;
}

bool eq_apo_channel(eq_apo_reader *r, char *value, eq_error *error)
{
    if (*value == '\0')
        eq_import_warn(&r->import, "no channel is named, so the filters that follow are skipped");
    r->import.channels = 0;
    char *rest;
    for (char *word = strtok_r(value, EQ_APO_GAPS, &rest); word;
         word = strtok_r(NULL, EQ_APO_GAPS, &rest)) {
        int channel = channel_of(word);
        if (channel != NO_CHANNEL) {
            r->import.channels |= 1U << channel;
            r->named_channels |= 1U << channel;
        } else if (strcasecmp(word, "all") == 0) {
            r->import.channels = EQ_ALL_CHANNELS;
        } else if (is_whole_number(word)) {
            return eq_fail(error, "there is no channel %.20s; use 1 to %d", word, EQ_MAX_CHANNELS);
        } else {
            eq_import_warn(&r->import,
                           "the filters for channel '%.20s' are skipped; use L, R, C, LFE, RL, RR, "
                           "SL, SR, a number or ALL",
                           word);
        }
    }
    return true;
}

bool eq_apo_delay(eq_apo_reader *r, char *value, eq_error *error)
{
    char *unit = value + strcspn(value, "mMsS");
    bool is_in_samples = eq_after_word(unit, "sample") != NULL;
    if (!is_in_samples && !eq_after_word(unit, "ms")) {
        eq_import_warn(&r->import,
                       "Delay is skipped, as Equalizer APO would; end it in ms or samples");
        return true;
    }

    *unit = '\0';
    double per_ms = is_in_samples ? eq_import_rate(&r->import) / 1000.0 : 1;
    double amount;
    if (!eq_parse_number(eq_trim(value), EQ_UNIT_NONE,
                         (eq_range){0, EQ_DELAY_RANGE_MS.max * per_ms}, &amount, error))
        return eq_fail_at(error, "Delay");
    for (unsigned c = 0; c < EQ_MAX_CHANNELS; c++) {
        double *delay_ms = &r->import.preset->routes[c].delay_ms;
        *delay_ms += r->import.channels >> c & 1 ? amount / per_ms : 0;
        if (*delay_ms > EQ_DELAY_RANGE_MS.max)
            return eq_fail(error, "the delays of channel %u add up to %g ms; use up to %g", c + 1,
                           *delay_ms, EQ_DELAY_RANGE_MS.max);
    }
    return true;
}

void eq_apo_trim_routes(eq_apo_reader *r)
{
    for (unsigned c = 2; c < EQ_MAX_CHANNELS; c++)
        if (r->named_channels >> c == 0)
            r->import.preset->routes[c].delay_ms = 0;
}

typedef struct {
    unsigned sources[EQ_MAX_CHANNELS];
    double gains[EQ_MAX_CHANNELS];
} copy;

static bool parse_factor(const char *text, double *gain)
{
    eq_error ignored;
    if (strpbrk(text, "dD")) {
        double gain_db;
        bool is_read = eq_parse_number(text, EQ_UNIT_DB, EQ_GAIN_RANGE_DB, &gain_db, &ignored);
        *gain = is_read ? eq_db_to_gain(gain_db) : 0;
        return is_read;
    }
    return eq_parse_number(text, EQ_UNIT_NONE, (eq_range){-1000, 1000}, gain, &ignored) &&
           eq_gain_to_db(*gain) >= EQ_GAIN_RANGE_DB.min;
}

/* TARGET=SOURCE or TARGET=FACTOR*SOURCE. Returns why it cannot be used, or NULL. */
static const char *parse_assignment(eq_apo_reader *r, char *text, copy *plan)
{
    char *sum = strchr(text, '=');
    if (!sum)
        return "it should read as in L=R, without spaces";
    *sum++ = '\0';
    if (*sum != '\0' && strchr(sum + 1, '+'))
        return "it mixes channels, and an output has one source";

    char *star = strchr(sum, '*');
    double gain = 1;
    if (star)
        *star = '\0';
    int target = channel_of(text);
    int source = channel_of(star ? star + 1 : sum);
    if (target == NO_CHANNEL || source == NO_CHANNEL || (star && !parse_factor(sum, &gain)))
        return "only one of the 8 channels, times a gain, can be copied to another";
    plan->sources[target] = (unsigned)source;
    plan->gains[target] = gain;
    r->named_channels |= 1U << target | 1U << source;
    return NULL;
}

/* A copy hands on all that was done to its source so far, and undoes what was done to its target.
 */
static void reroute(eq_preset *preset, const unsigned *sources)
{
    eq_route routes[EQ_MAX_CHANNELS];
    for (unsigned c = 0; c < EQ_MAX_CHANNELS; c++) {
        unsigned input = eq_preset_input_of(preset, sources[c]);
        routes[c] = (eq_route){input == c ? 0 : input + 1, preset->routes[sources[c]].delay_ms};
    }
    memcpy(preset->routes, routes, sizeof routes);

    for (size_t i = preset->band_count; i-- > 0;) {
        eq_band *band = &preset->bands[i];
        unsigned mask = 0;
        for (unsigned c = 0; c < EQ_MAX_CHANNELS; c++)
            mask |= (unsigned)eq_band_is_on_channel(band, sources[c]) << c;
        band->channel_mask = (uint8_t)(band->channel_mask ? mask : 0);
        if (mask == 0)
            eq_preset_remove(preset, i);
    }
}

bool eq_apo_copy(eq_apo_reader *r, char *value, eq_error *error)
{
    if (++r->copy_count > MAX_COPIES)
        return eq_fail(error, "too many Copy lines; a preset takes up to %d", MAX_COPIES);
    copy plan;
    for (unsigned c = 0; c < EQ_MAX_CHANNELS; c++) {
        plan.sources[c] = c;
        plan.gains[c] = 1;
    }
    char *rest;
    for (char *word = strtok_r(value, " \t", &rest); word; word = strtok_r(NULL, " \t", &rest)) {
        char shown[64];
        snprintf(shown, sizeof shown, "%.60s", word);
        const char *fault = parse_assignment(r, word, &plan);
        if (fault)
            eq_import_warn(&r->import, "Copy '%s' is skipped: %s", shown, fault);
    }
    reroute(r->import.preset, plan.sources);

    eq_importer single = r->import;
    for (unsigned c = 0; c < EQ_MAX_CHANNELS; c++) {
        single.channels = 1U << c;
        if (!eq_import_level(&single, eq_gain_to_db(plan.gains[c]), plan.gains[c] < 0, error))
            return false;
    }
    return true;
}
