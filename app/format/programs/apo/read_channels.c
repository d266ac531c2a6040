/* Reads Equalizer APO's commands that act on whole channels: Channel, Delay and Copy. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "app/base/number.h"
#include "app/format/programs/apo/apo.h"

enum {
    MAX_COPIES = 64,
    NO_CHANNEL = -1,
};

/* APO's channel names, in 7.1 order. SUB is another name for LFE, and RC is the back of 6.1. */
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

static eq_apo_virtual_channel *find_virtual(eq_apo_reader *r, const char *name)
{
    for (unsigned i = 0; i < r->virtual_count; i++)
        if (strcasecmp(name, r->virtual_channels[i].name) == 0)
            return &r->virtual_channels[i];
    return NULL;
}

bool eq_apo_channel(eq_apo_reader *r, char *value, eq_error *error)
{
    if (*value == '\0')
        eq_import_warn(&r->import, "no channel is named, so the filters that follow are skipped");
    r->import.channels = 0;
    r->has_unknown_channel = false;
    char *rest;
    for (char *word = strtok_r(value, EQ_APO_SEPARATORS, &rest); word;
         word = strtok_r(NULL, EQ_APO_SEPARATORS, &rest)) {
        int channel = channel_of(word);
        if (channel != NO_CHANNEL) {
            r->import.channels |= 1U << channel;
            r->named_channels |= 1U << channel;
        } else if (strcasecmp(word, "all") == 0) {
            r->import.channels = EQ_ALL_CHANNELS;
        } else if (is_whole_number(word)) {
            return eq_fail(error, "there is no channel %.20s; use 1 to %d", word, EQ_MAX_CHANNELS);
        } else {
            r->has_unknown_channel |= !find_virtual(r, word);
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
    bool is_in_samples = eq_after_prefix(unit, "sample") != NULL;
    if (!is_in_samples && !eq_after_prefix(unit, "ms")) {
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

void eq_apo_trim_channels(eq_apo_reader *r)
{
    eq_preset *preset = r->import.preset;
    for (unsigned c = 2; c < EQ_MAX_CHANNELS; c++) {
        if (r->named_channels >> c == 0) {
            preset->routes[c].delay_ms = 0;
            preset->incomplete.output_mask &= ~(1U << c);
        }
    }
}

typedef struct {
    unsigned sources[EQ_MAX_CHANNELS];
    double gains[EQ_MAX_CHANNELS];
    unsigned lost_filters; /* a mask of the targets whose sum was a filter */
} copy_plan;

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

/* One term of the sum in TARGET=FACTOR*SOURCE+... */
typedef struct {
    int source; /* NO_CHANNEL for a constant or an unknown name */
    double gain;
    bool is_virtual; /* `source` stands in for a virtual channel that was made from it */
} copy_term;

static copy_term parse_term(eq_apo_reader *r, char *text)
{
    copy_term term = {NO_CHANNEL, 1, false};
    char *star = strchr(text, '*');
    if (star)
        *star = '\0';
    if (star && !parse_factor(text, &term.gain))
        return term;

    const char *name = star ? star + 1 : text;
    const eq_apo_virtual_channel *made = find_virtual(r, name);
    if (made)
        return (copy_term){made->source, term.gain, true};
    term.source = channel_of(name);
    return term;
}

/* A real channel wins over a virtual one, whose level is unknown without its filters. Of two equal
 * terms, the target's own channel is kept, so that stereo stays stereo. */
static bool is_stronger(copy_term term, copy_term than, int target)
{
    if (than.source == NO_CHANNEL || term.is_virtual != than.is_virtual)
        return than.source == NO_CHANNEL || than.is_virtual;
    return fabs(term.gain) > fabs(than.gain) ||
           (fabs(term.gain) == fabs(than.gain) && term.source == target);
}

/* An output has one source, so only the strongest term of a sum is kept. */
typedef struct {
    copy_term kept;
    unsigned term_count;
    bool was_filter; /* two terms come from one input, or one is no real channel */
} copy_sum;

static copy_sum parse_sum(eq_apo_reader *r, int target, char *terms)
{
    copy_sum sum = {.kept = {NO_CHANNEL, 0, false}};
    unsigned inputs = 0;
    char *rest;
    for (char *text = strtok_r(terms, "+", &rest); text; text = strtok_r(NULL, "+", &rest)) {
        const copy_term term = parse_term(r, text);
        if (term.gain == 0)
            continue;
        sum.term_count++;
        sum.was_filter |= term.source == NO_CHANNEL || term.is_virtual;
        if (term.source == NO_CHANNEL)
            continue;
        const unsigned input = eq_preset_input_of(r->import.preset, (unsigned)term.source);
        sum.was_filter |= inputs >> input & 1;
        inputs |= 1U << input;
        if (is_stronger(term, sum.kept, target))
            sum.kept = term;
    }
    return sum;
}

static void warn_of_skipped_copy(eq_apo_reader *r, const char *shown)
{
    eq_import_warn(
        &r->import,
        "Copy '%s' is skipped: only one of the 8 channels, times a gain, can be copied to another",
        shown);
}

/* An output that is made from a virtual channel still gets its source. A crossover that was built
 * on virtual channels is thus known as one, and the workbench mutes its outputs. */
static void plan_copy(eq_apo_reader *r, int target, copy_sum sum, const char *shown,
                      copy_plan *plan)
{
    const copy_term kept = sum.kept;
    const bool is_skipped = kept.source == NO_CHANNEL;
    if (is_skipped)
        warn_of_skipped_copy(r, shown);
    else if (kept.is_virtual)
        eq_import_warn(&r->import,
                       "Copy '%s' takes a virtual channel, which is skipped with its filters; "
                       "channel %d is copied in its place",
                       shown, kept.source + 1);
    else if (sum.term_count > 1)
        eq_import_warn(
            &r->import,
            "Copy '%s' mixes channels, and an output has one source; only channel %d is kept",
            shown, kept.source + 1);

    if (!is_skipped) {
        plan->sources[target] = (unsigned)kept.source;
        plan->gains[target] = kept.gain;
        r->named_channels |= 1U << kept.source;
    }
    r->named_channels |= 1U << target;
    if (is_skipped || kept.is_virtual || sum.term_count > 1)
        eq_import_lose(&r->import, 0, "the Copy to channel %d", target + 1);
    plan->lost_filters |= (unsigned)(is_skipped || sum.was_filter) << target;
}

static void make_virtual(eq_apo_reader *r, const char *name, int source)
{
    eq_apo_virtual_channel *channel = find_virtual(r, name);
    if (!channel && r->virtual_count == EQ_APO_MAX_VIRTUAL_CHANNELS)
        return;
    channel = channel ? channel : &r->virtual_channels[r->virtual_count++];
    snprintf(channel->name, sizeof channel->name, "%s", name);
    channel->source = source;
}

/* A Copy to a virtual channel loses nothing until a real channel is made from that. */
static void read_assignment(eq_apo_reader *r, char *text, copy_plan *plan)
{
    char shown[64];
    snprintf(shown, sizeof shown, "%.60s", text);
    char *equals = strchr(text, '=');
    if (!equals || equals == text || equals[1] == '\0') {
        eq_import_warn(&r->import, "Copy '%s' is skipped: it should read as in L=R, without spaces",
                       shown);
        if (equals)
            eq_apo_lose_on(r, 0, "Copy");
        return;
    }
    *equals = '\0';
    const int target = channel_of(text);
    const copy_sum sum = parse_sum(r, target, equals + 1);
    if (target != NO_CHANNEL) {
        plan_copy(r, target, sum, shown, plan);
        return;
    }
    warn_of_skipped_copy(r, shown);
    if (is_whole_number(text))
        eq_import_lose(&r->import, 0, "channel %.20s", text);
    else
        make_virtual(r, text, sum.kept.source);
}

/* After a Copy, a target has all the bands, the delay and the losses that its source had so far, in
 * place of its own. */
static void reroute(eq_preset *preset, const unsigned *sources)
{
    eq_route routes[EQ_MAX_CHANNELS];
    unsigned lost_filters = 0;
    for (unsigned c = 0; c < EQ_MAX_CHANNELS; c++) {
        lost_filters |= (preset->incomplete.output_mask >> sources[c] & 1) << c;
        unsigned input = eq_preset_input_of(preset, sources[c]);
        routes[c] = preset->routes[sources[c]];
        routes[c].source = input == c ? (eq_input_sum){0} : eq_sum_of_input(input);
    }
    memcpy(preset->routes, routes, sizeof routes);
    preset->incomplete.output_mask = lost_filters;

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
    copy_plan plan = {0};
    for (unsigned c = 0; c < EQ_MAX_CHANNELS; c++) {
        plan.sources[c] = c;
        plan.gains[c] = 1;
    }
    char *rest;
    for (char *word = strtok_r(value, " \t", &rest); word; word = strtok_r(NULL, " \t", &rest))
        read_assignment(r, word, &plan);
    reroute(r->import.preset, plan.sources);
    r->import.preset->incomplete.output_mask |= plan.lost_filters;

    eq_importer single = r->import;
    for (unsigned c = 0; c < EQ_MAX_CHANNELS; c++) {
        single.channels = 1U << c;
        if (!eq_import_gain(&single, eq_gain_to_db(plan.gains[c]), plan.gains[c] < 0, error))
            return false;
    }
    return true;
}
