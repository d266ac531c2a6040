/* Reads CamillaDSP's YAML configuration, by following its pipeline step by step. Errors start
 * "LINE: " until eq_camilla_read adds the file's name. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "app/format/programs/camilladsp/biquads.h"
#include "app/format/programs/camilladsp/pipeline.h"
#include "app/format/readers_writers.h"
#include "app/format/text/lines.h"
#include "app/format/text/yaml_tree.h"

static const char sections[] = "title description devices filters mixers processors pipeline";

typedef struct {
    const eq_yaml *filters, *mixers;
    unsigned capture_count;
    size_t expanded_size; /* of all the filters and mixers named so far, with repeats */
    eq_importer import;
    eq_pipeline pipeline;
} reader;

/* ---- Filters ----------------------------------------------------------------------------- */

/* One use of a filter, or of a mixer's source. */
typedef struct {
    reader *reader;
    const eq_yaml *node, *parameters;
    uint64_t channels;
    bool is_bypassed;
} filter_use;

/* The importer, set to the line of `node` for eq_import_warn. */
static eq_importer *importer_at(reader *r, const eq_yaml *node)
{
    r->import.line = node->line;
    return &r->import;
}

static bool add_band(const filter_use *u, const eq_band *band, size_t part, eq_error *error)
{
    eq_pipeline_band placed = {*band, u->channels, u->node, part};
    placed.band.enabled = !u->is_bypassed;
    return eq_pipeline_add_band(&u->reader->pipeline, &placed, error);
}

static bool apply_biquad(const filter_use *u, eq_error *error)
{
    eq_camilla_bands bands = {.import = &u->reader->import};
    if (!eq_camilla_read_biquad(u->parameters, &bands, error))
        return false;
    for (size_t i = 0; i < bands.count; i++)
        if (!add_band(u, &bands.bands[i], i, error))
            return false;
    return true;
}

/* `gain_db` is minus infinity for silence. */
static bool read_gain(const eq_yaml *map, double *gain_db, bool *is_inverted, eq_error *error)
{
    static const eq_choice scales[] = {{"dB", ""}, {"linear", ""}};
    static const eq_table table = EQ_TABLE("scale", scales);
    const eq_choice *scale = eq_yaml_choice(map, "scale", &table, scales, error);
    bool is_linear = scale == &scales[1];
    bool is_mute = false;
    double gain = 0;
    if (!scale || !eq_yaml_switch(eq_yaml_get(map, "inverted"), is_inverted, error) ||
        !eq_yaml_switch(eq_yaml_get(map, "mute"), &is_mute, error) ||
        !eq_yaml_number(eq_yaml_get(map, "gain"), is_linear ? EQ_UNIT_NONE : EQ_UNIT_DB,
                        (eq_range){-150, 150}, &gain, error))
        return false;
    *is_inverted ^= is_linear && gain < 0;
    *gain_db = is_mute ? -(double)INFINITY : is_linear ? 20 * log10(fabs(gain)) : gain;
    return true;
}

/* CamillaDSP allows more gain than one band holds, even a raw band, so a gain may take two. */
static bool add_gain(const filter_use *u, double gain_db, bool is_inverted, eq_error *error)
{
    double extra_db = eq_db_to_gain(gain_db) > EQ_RAW_RANGE.max ? EQ_GAIN_RANGE_DB.max : 0;
    eq_band band = eq_camilla_gain_band(gain_db - extra_db, is_inverted);
    eq_band extra = eq_camilla_gain_band(extra_db, false);
    return add_band(u, &band, 0, error) && (extra_db == 0 || add_band(u, &extra, 1, error));
}

static bool apply_gain(const filter_use *u, eq_error *error)
{
    double gain_db = 0;
    bool is_inverted = false;
    return eq_yaml_check_keys(u->parameters, "gain", "inverted mute scale", error) &&
           read_gain(u->parameters, &gain_db, &is_inverted, error) &&
           add_gain(u, gain_db, is_inverted, error);
}

static bool apply_delay(const filter_use *u, eq_error *error)
{
    static const struct unit {
        eq_choice id;
        double per_ms; /* 0 for samples; sound goes 343 mm in a millisecond */
    } units[] = {{{"ms", ""}, 1}, {{"us", ""}, 1000}, {{"mm", ""}, 343}, {{"samples", ""}, 0}};
    static const eq_table table = EQ_TABLE("unit", units);
    const struct unit *unit = eq_yaml_choice(u->parameters, "unit", &table, units, error);
    if (!unit || !eq_yaml_check_keys(u->parameters, "delay", "unit subsample", error))
        return false;

    eq_importer *import = importer_at(u->reader, u->node);
    double rate_hz = unit->per_ms > 0 ? import->preset->target.rate_hz : eq_import_rate(import);
    double per_ms = unit->per_ms > 0 ? unit->per_ms : rate_hz / 1000;
    double delay = 0;
    bool is_subsample = false;
    if (!eq_yaml_number(eq_yaml_get(u->parameters, "delay"), EQ_UNIT_NONE,
                        (eq_range){0, EQ_DELAY_RANGE_MS.max * per_ms}, &delay, error) ||
        !eq_yaml_switch(eq_yaml_get(u->parameters, "subsample"), &is_subsample, error))
        return false;

    double frames = unit->per_ms > 0 ? delay / per_ms / 1000 * rate_hz : delay;
    if (is_subsample && !u->is_bypassed && fabs(frames - round(frames)) > 1e-6)
        eq_import_warn(import, "a delay of %g samples is rounded to %g", frames, round(frames));
    for (unsigned c = 0; c < EQ_PIPELINE_MAX_CHANNELS && !u->is_bypassed; c++) {
        if (u->channels >> c & 1) {
            u->reader->pipeline.channels[c].delay_ms += delay / per_ms;
            u->reader->pipeline.channels[c].delay_frames += round(frames);
        }
    }
    return true;
}

static const struct filter_kind {
    eq_choice id;
    bool (*apply)(const filter_use *u, eq_error *error); /* NULL where eqlab has no such thing */
} filter_kinds[] = {
    {{"Biquad", ""}, apply_biquad}, {{"BiquadCombo", ""}, apply_biquad},
    {{"Gain", ""}, apply_gain},     {{"Delay", ""}, apply_delay},
    {{"Conv", ""}, NULL},           {{"DiffEq", ""}, NULL},
    {{"Volume", ""}, NULL},         {{"Loudness", ""}, NULL},
    {{"Dither", ""}, NULL},         {{"Limiter", ""}, NULL},
};

/* A bypassed filter gives muted bands. */
static bool apply_filter(reader *r, const eq_yaml *filter, uint64_t channels, bool is_bypassed,
                         eq_error *error)
{
    static const eq_table table = EQ_TABLE("filter type", filter_kinds);
    const struct filter_kind *kind = eq_yaml_choice(filter, "type", &table, NULL, error);
    if (!kind || !eq_yaml_check_keys(filter, "parameters", "", error))
        return false;
    if (kind->apply)
        return kind->apply(
            &(filter_use){r, filter, eq_yaml_get(filter, "parameters"), channels, is_bypassed},
            error);
    if (!is_bypassed)
        eq_import_warn(importer_at(r, filter),
                       "'%.60s' is left out: eqlab has no %s filter, so the sound will differ",
                       filter->key, kind->id.name);
    return true;
}

/* ---- Mixers ------------------------------------------------------------------------------ */

/* The source that a mixer gives one of its outputs. */
typedef struct {
    const eq_yaml *node; /* NULL for silence */
    double gain_db;
    unsigned channel;
    bool is_inverted;
} mixer_source;

static bool read_source(reader *r, const eq_yaml *source, unsigned in_count, mixer_source *chosen,
                        eq_error *error)
{
    mixer_source next = {.node = source};
    if (!eq_yaml_check_keys(source, "channel", "gain inverted mute scale", error) ||
        !eq_yaml_whole(eq_yaml_get(source, "channel"), EQ_UNIT_NONE, (eq_range){0, in_count - 1},
                       &next.channel, error) ||
        !read_gain(source, &next.gain_db, &next.is_inverted, error))
        return false;
    if (isinf(next.gain_db))
        return true;
    if (chosen->node)
        eq_import_warn(importer_at(r, source),
                       "channel %u is left out of this mix: an output has one source, here "
                       "channel %u, so the sound will differ",
                       next.channel, chosen->channel);
    else
        *chosen = next;
    return true;
}

static bool read_mapping(reader *r, const eq_yaml *mapping, unsigned in_count, unsigned out_count,
                         mixer_source *mixer_sources, eq_error *error)
{
    const eq_yaml *sources = eq_yaml_get(mapping, "sources");
    unsigned dest = 0;
    bool is_mute = false;
    if (!eq_yaml_check_keys(mapping, "dest sources", "mute", error) ||
        !eq_yaml_whole(eq_yaml_get(mapping, "dest"), EQ_UNIT_NONE, (eq_range){0, out_count - 1},
                       &dest, error) ||
        !eq_yaml_switch(eq_yaml_get(mapping, "mute"), &is_mute, error) ||
        !eq_yaml_expect(sources, EQ_YAML_LIST, error))
        return false;
    for (size_t i = 0; i < sources->count && !is_mute; i++)
        if (!read_source(r, sources->items[i], in_count, &mixer_sources[dest], error))
            return false;
    return true;
}

static bool read_channel_counts(const eq_pipeline *pipeline, const eq_yaml *channels,
                                unsigned *in_count, unsigned *out_count, eq_error *error)
{
    eq_range range = {1, EQ_PIPELINE_MAX_CHANNELS};
    if (!eq_yaml_check_keys(channels, "in out", "", error) ||
        !eq_yaml_whole(eq_yaml_get(channels, "in"), EQ_UNIT_NONE, range, in_count, error) ||
        !eq_yaml_whole(eq_yaml_get(channels, "out"), EQ_UNIT_NONE, range, out_count, error))
        return false;
    return !pipeline->is_count_known || *in_count == pipeline->channel_count ||
           eq_yaml_fail(error, channels->line, "this mixer takes %u channels, and is given %u",
                        *in_count, pipeline->channel_count);
}

static bool apply_mixer(reader *r, const eq_yaml *mixer, eq_error *error)
{
    const eq_yaml *mappings = eq_yaml_get(mixer, "mapping");
    unsigned in_count = 1;
    unsigned out_count = 1;
    if (!eq_yaml_check_keys(mixer, "channels mapping", "labels", error) ||
        !read_channel_counts(&r->pipeline, eq_yaml_get(mixer, "channels"), &in_count, &out_count,
                             error) ||
        !eq_yaml_expect(mappings, EQ_YAML_LIST, error))
        return false;

    mixer_source mixer_sources[EQ_PIPELINE_MAX_CHANNELS] = {0};
    for (size_t i = 0; i < mappings->count; i++)
        if (!read_mapping(r, mappings->items[i], in_count, out_count, mixer_sources, error))
            return false;

    unsigned sources[EQ_PIPELINE_MAX_CHANNELS];
    for (unsigned c = 0; c < EQ_PIPELINE_MAX_CHANNELS; c++)
        sources[c] = mixer_sources[c].node ? mixer_sources[c].channel : EQ_NO_SOURCE;
    eq_pipeline_route(&r->pipeline, sources, out_count);
    for (unsigned c = 0; c < out_count; c++) {
        filter_use u = {.reader = r, .node = mixer_sources[c].node, .channels = UINT64_C(1) << c};
        if ((mixer_sources[c].gain_db != 0 || mixer_sources[c].is_inverted) &&
            !add_gain(&u, mixer_sources[c].gain_db, mixer_sources[c].is_inverted, error))
            return false;
    }
    return true;
}

/* ---- The pipeline and the top level ------------------------------------------------------ */

/* Whether `key` stands before a colon: at the start of a line or, if `is_inner`, inside braces. */
static bool has_key(const char *text, const char *key, bool is_inner)
{
    for (const char *at = text; *at; at++) {
        const char *rest = eq_after_prefix(at, key);
        if (!rest || rest[strspn(rest, " \t\"'")] != ':')
            continue;
        const char *start = at;
        while (start > text && strchr(is_inner ? " \t\"'" : " \t\"'{", start[-1]))
            start--;
        if (start == text || strchr(is_inner ? "\n{," : "\n", start[-1]))
            return true;
    }
    return false;
}

bool eq_camilla_recognises(const eq_input *input)
{
    const char *text = input->text;
    bool is_json = text && text[strspn(text, " \t\n")] == '{';
    return text &&
           (has_key(text, "filters", is_json) || has_key(text, "devices", is_json) ||
            has_key(text, "pipeline", is_json)) &&
           (has_key(text, "parameters", true) || has_key(text, "samplerate", true) ||
            has_key(text, "mapping", true) || has_key(text, "names", true));
}

/* Replaces $samplerate$ and $channels$ in a name by their values. */
static void expand_name(const reader *r, const char *name, char *out, size_t size)
{
    const struct {
        const char *text;
        unsigned value;
    } tokens[] = {{"$samplerate$", r->import.preset->target.rate_hz},
                  {"$channels$", r->capture_count}};
    size_t used = 0;
    while (*name && used + sizeof "384000" < size) {
        size_t i = 0;
        while (i < EQ_COUNT(tokens) && strncmp(name, tokens[i].text, strlen(tokens[i].text)) != 0)
            i++;
        if (i < EQ_COUNT(tokens)) {
            used += (size_t)snprintf(out + used, size - used, "%u", tokens[i].value);
            name += strlen(tokens[i].text);
        } else {
            out[used++] = *name++;
        }
    }
    out[used] = '\0';
}

static bool look_up(reader *r, const eq_yaml *section, const char *noun, const eq_yaml *name,
                    const eq_yaml **found, eq_error *error)
{
    char expanded[1024];
    if (!eq_yaml_expect(name, EQ_YAML_SCALAR, error))
        return false;
    expand_name(r, name->text, expanded, sizeof expanded);
    *found = eq_yaml_find(section, expanded);
    if (!*found)
        return eq_yaml_fail(
            error, name->line,
            "there is no %s '%.60s'; define it under `%ss`, in the same letter case", noun,
            expanded, noun);
    r->expanded_size += (*found)->expanded_size;
    return r->expanded_size <= EQ_MAX_YAML_SIZE ||
           eq_yaml_fail(
               error, name->line,
               "too large, with every use of a filter or mixer counted; use up to %d values",
               EQ_MAX_YAML_SIZE);
}

static bool run_names(reader *r, const eq_yaml *names, uint64_t channels, bool is_bypassed,
                      eq_error *error)
{
    for (size_t i = 0; i < names->count; i++) {
        const eq_yaml *filter = NULL;
        bool is_run = look_up(r, r->filters, "filter", names->items[i], &filter, error) &&
                      apply_filter(r, filter, channels, is_bypassed, error);
        /* CamillaDSP never looks into a bypassed step, so what is wrong there harms nothing. */
        if (!is_run && (!is_bypassed || r->expanded_size > EQ_MAX_YAML_SIZE))
            return false;
    }
    return true;
}

static bool add_channel(const reader *r, const eq_yaml *node, uint64_t *channels, eq_error *error)
{
    unsigned channel = 0;
    if (!eq_yaml_whole(node, EQ_UNIT_NONE, (eq_range){0, r->pipeline.channel_count - 1}, &channel,
                       error))
        return false;
    if (*channels >> channel & 1)
        return eq_yaml_fail(error, node->line, "channel %u is listed twice; keep one", channel);
    *channels |= UINT64_C(1) << channel;
    return true;
}

static bool read_channels(const reader *r, const eq_yaml *step, uint64_t *channels, eq_error *error)
{
    const eq_yaml *list = eq_yaml_get(step, "channels");
    const eq_yaml *single = eq_yaml_get(step, "channel");
    if (list && single)
        return eq_yaml_fail(error, single->line, "both `channel` and `channels`; keep one");
    *channels = list || single ? 0 : eq_pipeline_all_channels(&r->pipeline);
    if (!list || list->kind != EQ_YAML_LIST)
        return (!list && !single) || add_channel(r, list ? list : single, channels, error);
    for (size_t i = 0; i < list->count; i++)
        if (!add_channel(r, list->items[i], channels, error))
            return false;
    return true;
}

static bool run_filters(reader *r, const eq_yaml *step, bool is_bypassed, eq_error *error)
{
    const eq_yaml *names = eq_yaml_get(step, "names");
    uint64_t channels = 0;
    if (!eq_yaml_check_keys(step, "names", "channels channel bypassed", error) ||
        !eq_yaml_expect(names, EQ_YAML_LIST, error))
        return false;
    if (!read_channels(r, step, &channels, error))
        return is_bypassed;
    return run_names(r, names, channels, is_bypassed, error);
}

static bool run_mixer(reader *r, const eq_yaml *step, bool is_bypassed, eq_error *error)
{
    const eq_yaml *mixer = NULL;
    return eq_yaml_check_keys(step, "name", "bypassed", error) &&
           (is_bypassed ||
            (look_up(r, r->mixers, "mixer", eq_yaml_get(step, "name"), &mixer, error) &&
             apply_mixer(r, mixer, error)));
}

static bool run_processor(reader *r, const eq_yaml *step, bool is_bypassed, eq_error *error)
{
    if (!is_bypassed)
        eq_import_warn(importer_at(r, step),
                       "this step is left out: eqlab has no Processor, so the sound will differ");
    return eq_yaml_check_keys(step, "name", "bypassed", error);
}

static bool run_steps(reader *r, const eq_yaml *steps, eq_error *error)
{
    static const struct step_kind {
        eq_choice id;
        bool (*run)(reader *r, const eq_yaml *step, bool is_bypassed, eq_error *error);
    } kinds[] = {{{"Filter", ""}, run_filters},
                 {{"Mixer", ""}, run_mixer},
                 {{"Processor", ""}, run_processor}};
    static const eq_table table = EQ_TABLE("step type", kinds);
    for (size_t i = 0; i < steps->count; i++) {
        const eq_yaml *step = steps->items[i];
        const struct step_kind *kind = eq_yaml_choice(step, "type", &table, NULL, error);
        bool is_bypassed = false;
        if (!kind || !eq_yaml_switch(eq_yaml_get(step, "bypassed"), &is_bypassed, error) ||
            !kind->run(r, step, is_bypassed, error))
            return false;
    }
    return true;
}

static bool run_every_filter(reader *r, eq_error *error)
{
    if (!r->filters || r->filters->count == 0)
        return true;
    eq_import_warn(importer_at(r, r->filters),
                   "there is no pipeline, so CamillaDSP would run none of these filters; they are "
                   "taken in order, on all channels");
    for (size_t i = 0; i < r->filters->count; i++)
        if (!apply_filter(r, r->filters->items[i], eq_pipeline_all_channels(&r->pipeline), false,
                          error))
            return false;
    return true;
}

static bool check_sections(reader *r, const eq_yaml *root, eq_error *error)
{
    if (!eq_yaml_expect(root, EQ_YAML_MAP, error))
        return false;
    for (size_t i = 0; i < root->count; i++) {
        const eq_yaml *item = root->items[i];
        if (!eq_yaml_key_is_among(item->key, sections))
            eq_import_warn(importer_at(r, item), "'%.60s' is ignored; the sections are: %s",
                           item->key, sections);
        else if (item->kind != EQ_YAML_NULL && eq_yaml_get(root, item->key) != item)
            return eq_yaml_fail(error, item->line, "'%.60s' is given twice; keep one", item->key);
    }
    return eq_yaml_expect(eq_yaml_get(root, "title"), EQ_YAML_SCALAR, error) &&
           eq_yaml_expect(eq_yaml_get(root, "devices"), EQ_YAML_MAP, error) &&
           eq_yaml_expect(eq_yaml_get(root, "filters"), EQ_YAML_MAP, error) &&
           eq_yaml_expect(eq_yaml_get(root, "mixers"), EQ_YAML_MAP, error) &&
           eq_yaml_expect(eq_yaml_get(root, "pipeline"), EQ_YAML_LIST, error);
}

static bool read_devices(reader *r, const eq_yaml *devices, eq_target *target, eq_error *error)
{
    const eq_yaml *rate = eq_yaml_get(devices, "samplerate");
    unsigned rate_hz = r->import.rate_hz;
    if (!eq_yaml_whole(rate, EQ_UNIT_HZ, (eq_range){EQ_MIN_RATE_HZ, EQ_MAX_RATE_HZ}, &rate_hz,
                       error) ||
        !eq_yaml_whole(eq_yaml_get(eq_yaml_get(devices, "capture"), "channels"), EQ_UNIT_NONE,
                       (eq_range){1, EQ_PIPELINE_MAX_CHANNELS}, &r->capture_count, error))
        return false;
    if (rate_hz)
        target->rate_hz = r->import.rate_hz = rate_hz;
    eq_pipeline_init(&r->pipeline, r->capture_count);
    return true;
}

static bool read_root(reader *r, const eq_yaml *root, eq_preset *preset, eq_error *error)
{
    const eq_yaml *title = eq_yaml_get(root, "title");
    const eq_yaml *steps = eq_yaml_get(root, "pipeline");
    r->filters = eq_yaml_get(root, "filters");
    r->mixers = eq_yaml_get(root, "mixers");
    if (!check_sections(r, root, error) ||
        !read_devices(r, eq_yaml_get(root, "devices"), &preset->target, error))
        return false;
    if (title)
        eq_sanitize_line(title->text, preset->name, sizeof preset->name);
    return (steps ? run_steps(r, steps, error) : run_every_filter(r, error)) &&
           eq_pipeline_to_preset(&r->pipeline, (steps ? steps : root)->line, preset, error);
}

bool eq_camilla_read(const eq_input *input, eq_document *document, eq_error *error)
{
    reader *r = calloc(1, sizeof *r);
    if (!r)
        return eq_fail(error, "out of memory");
    r->import = eq_import_begin(input, &document->preset, "");

    eq_yaml_tree tree;
    eq_error cause;
    bool is_read = eq_yaml_parse(input->text, &tree, &cause) &&
                   read_root(r, tree.root, &document->preset, &cause);
    eq_import_end(&r->import);
    eq_yaml_free(&tree);
    free(r);
    return is_read || eq_fail(error, "%s:%s", input->name, cause.text);
}
