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
    const eq_yaml *filters, *mixers, *processors;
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
    bool is_flat; /* leaving it out does not change the curve */
} filter_kinds[] = {
    {{"Biquad", ""}, .apply = apply_biquad}, {{"BiquadCombo", ""}, .apply = apply_biquad},
    {{"Gain", ""}, .apply = apply_gain},     {{"Delay", ""}, .apply = apply_delay},
    {{"Conv", ""}, .is_flat = false},        {{"DiffEq", ""}, .is_flat = false},
    {{"Volume", ""}, .is_flat = true},       {{"Loudness", ""}, .is_flat = false},
    {{"Dither", ""}, .is_flat = true},       {{"Limiter", ""}, .is_flat = true},
};

static bool has_type(const eq_yaml *map, const char *type)
{
    const eq_yaml *node = eq_yaml_get(map, "type");
    return node && node->kind == EQ_YAML_SCALAR && eq_same_word(node->text, type);
}

/* Whether a Conv's parameters are those of a placeholder: Dummy, or the values 1, 0, 0 and so on.
 */
static bool is_unit_impulse(const eq_yaml *parameters)
{
    const eq_yaml *values = eq_yaml_get(parameters, "values");
    if (!values || values->kind != EQ_YAML_LIST)
        return has_type(parameters, "Dummy");
    for (size_t i = 0; i < values->count; i++) {
        double value = NAN;
        eq_error unused;
        if (!eq_yaml_number(values->items[i], EQ_UNIT_NONE, (eq_range){0, 1}, &value, &unused) ||
            value != (i == 0 ? 1 : 0))
            return false;
    }
    return values->count > 0;
}

static void leave_out(reader *r, const eq_yaml *filter, const struct filter_kind *kind,
                      uint64_t channels)
{
    eq_import_warn(importer_at(r, filter),
                   "'%.60s' is left out: eqlab has no %s filter, so the sound will differ",
                   filter->key, kind->id.name);
    if (kind->is_flat || channels == 0 || is_unit_impulse(eq_yaml_get(filter, "parameters")))
        return;
    eq_import_lose(&r->import, 0, "the %s filter '%.40s'", kind->id.name, filter->key);
    for (unsigned c = 0; c < EQ_PIPELINE_MAX_CHANNELS; c++)
        r->pipeline.channels[c].has_lost_filter |= channels >> c & 1;
}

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
        leave_out(r, filter, kind, channels);
    return true;
}

/* ---- Mixers ------------------------------------------------------------------------------ */

typedef struct {
    const eq_yaml *node; /* NULL for silence */
    double gain_db;
    unsigned channel;
    bool is_inverted;
} mixer_source;

/* What a mixer sends to one of its outputs. An output of a preset has one source, so only the
 * strongest path from an input is kept. */
typedef struct {
    mixer_source kept;
    uint64_t channels; /* of all its sources that are not silent */
    size_t source_count;
} mixer_output;

typedef struct {
    unsigned in_count, out_count;
    double levels_db[EQ_PIPELINE_MAX_CHANNELS]; /* of the channels that it is given */
    mixer_output outputs[EQ_PIPELINE_MAX_CHANNELS];
} mixer_plan;

/* Of two equal paths, that from the output's own input is kept, so that stereo stays stereo. */
static bool is_stronger(const reader *r, const mixer_plan *plan, const mixer_source *source,
                        unsigned dest)
{
    const double equal_db = 0.01;
    const mixer_source *kept = &plan->outputs[dest].kept;
    if (!kept->node || isinf(plan->levels_db[kept->channel]))
        return true;
    const double lead_db = source->gain_db + plan->levels_db[source->channel] -
                           (kept->gain_db + plan->levels_db[kept->channel]);
    const bool is_own = r->pipeline.channels[source->channel].input == dest;
    return lead_db > (is_own ? -equal_db : equal_db);
}

static bool read_source(const reader *r, const eq_yaml *node, unsigned dest, mixer_plan *plan,
                        eq_error *error)
{
    mixer_source source = {.node = node};
    if (!eq_yaml_check_keys(node, "channel", "gain inverted mute scale", error) ||
        !eq_yaml_whole(eq_yaml_get(node, "channel"), EQ_UNIT_NONE,
                       (eq_range){0, plan->in_count - 1}, &source.channel, error) ||
        !read_gain(node, &source.gain_db, &source.is_inverted, error))
        return false;
    if (isinf(source.gain_db))
        return true;

    const double silent_db = -100; /* people also switch a source off with such a gain */
    mixer_output *output = &plan->outputs[dest];
    if (is_stronger(r, plan, &source, dest))
        output->kept = source;
    if (source.gain_db + plan->levels_db[source.channel] > silent_db) {
        output->channels |= UINT64_C(1) << source.channel;
        output->source_count++;
    }
    return true;
}

static bool read_mapping(const reader *r, const eq_yaml *mapping, mixer_plan *plan, eq_error *error)
{
    const eq_yaml *sources = eq_yaml_get(mapping, "sources");
    unsigned dest = 0;
    bool is_mute = false;
    if (!eq_yaml_check_keys(mapping, "dest sources", "mute", error) ||
        !eq_yaml_whole(eq_yaml_get(mapping, "dest"), EQ_UNIT_NONE,
                       (eq_range){0, plan->out_count - 1}, &dest, error) ||
        !eq_yaml_switch(eq_yaml_get(mapping, "mute"), &is_mute, error) ||
        !eq_yaml_expect(sources, EQ_YAML_LIST, error))
        return false;
    for (size_t i = 0; i < sources->count && !is_mute; i++)
        if (!read_source(r, sources->items[i], dest, plan, error))
            return false;
    return true;
}

/* Reports the sources of an output that are not kept. Returns whether the mix was a filter: a sum
 * of two paths from one input, as in a subtractive crossover. */
static bool leave_out_sources(reader *r, const eq_yaml *mixer, const mixer_output *output,
                              unsigned dest)
{
    if (!output->kept.node || output->source_count < 2)
        return false;
    const eq_pipeline_channel *channels = r->pipeline.channels;
    const unsigned kept = output->kept.channel;
    eq_import_warn(importer_at(r, output->kept.node),
                   "dest %u keeps only channel %u, the strongest in its mix: an output has one "
                   "source, so the sound will differ",
                   dest, kept);
    eq_import_lose(&r->import, 0, "the sums of the mixer '%.40s'", mixer->key);
    bool was_filter = false;
    for (unsigned c = 0; c < EQ_PIPELINE_MAX_CHANNELS; c++)
        was_filter |=
            c != kept && output->channels >> c & 1 && channels[c].input == channels[kept].input;
    return was_filter;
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

static bool read_mixer(const reader *r, const eq_yaml *mixer, mixer_plan *plan, eq_error *error)
{
    const eq_yaml *mappings = eq_yaml_get(mixer, "mapping");
    if (!eq_yaml_check_keys(mixer, "channels mapping", "labels", error) ||
        !read_channel_counts(&r->pipeline, eq_yaml_get(mixer, "channels"), &plan->in_count,
                             &plan->out_count, error) ||
        !eq_yaml_expect(mappings, EQ_YAML_LIST, error))
        return false;

    eq_pipeline_levels_db(&r->pipeline, r->import.preset->target.rate_hz, plan->levels_db);
    for (size_t i = 0; i < mappings->count; i++)
        if (!read_mapping(r, mappings->items[i], plan, error))
            return false;
    return true;
}

static bool apply_mixer(reader *r, const eq_yaml *mixer, eq_error *error)
{
    mixer_plan plan = {.in_count = 1, .out_count = 1};
    if (!read_mixer(r, mixer, &plan, error))
        return false;

    unsigned sources[EQ_PIPELINE_MAX_CHANNELS];
    bool was_filter[EQ_PIPELINE_MAX_CHANNELS];
    for (unsigned c = 0; c < EQ_PIPELINE_MAX_CHANNELS; c++) {
        const mixer_output *output = &plan.outputs[c];
        sources[c] = output->kept.node ? output->kept.channel : EQ_NO_SOURCE;
        was_filter[c] = leave_out_sources(r, mixer, output, c);
    }
    eq_pipeline_route(&r->pipeline, sources, plan.out_count);
    for (unsigned c = 0; c < plan.out_count; c++) {
        const mixer_source *kept = &plan.outputs[c].kept;
        filter_use u = {.reader = r, .node = kept->node, .channels = UINT64_C(1) << c};
        r->pipeline.channels[c].has_lost_filter |= was_filter[c];
        if ((kept->gain_db != 0 || kept->is_inverted) &&
            !add_gain(&u, kept->gain_db, kept->is_inverted, error))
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

/* A compressor and a noise gate act only on the level, and leave the curve alone. */
static bool run_processor(reader *r, const eq_yaml *step, bool is_bypassed, eq_error *error)
{
    const eq_yaml *name = eq_yaml_get(step, "name");
    if (!eq_yaml_check_keys(step, "name", "bypassed", error) ||
        !eq_yaml_expect(name, EQ_YAML_SCALAR, error))
        return false;
    if (is_bypassed)
        return true;
    eq_import_warn(importer_at(r, step),
                   "this step is left out: eqlab has no Processor, so the sound will differ");
    const eq_yaml *processor = eq_yaml_find(r->processors, name->text);
    if (!has_type(processor, "Compressor") && !has_type(processor, "NoiseGate"))
        eq_import_lose(&r->import, 0, "the processor '%.40s'", name->text);
    return true;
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
    r->processors = eq_yaml_get(root, "processors");
    if (!check_sections(r, root, error) ||
        !read_devices(r, eq_yaml_get(root, "devices"), &preset->target, error))
        return false;
    if (title)
        eq_sanitize_line(title->text, preset->name, sizeof preset->name);
    if (!(steps ? run_steps(r, steps, error) : run_every_filter(r, error)))
        return false;

    const eq_yaml *whole = steps ? steps : root;
    if (eq_pipeline_drop_extra_outputs(&r->pipeline) > 0) {
        eq_import_warn(importer_at(r, whole),
                       "only the first %d outputs are kept, since a preset has no more",
                       EQ_MAX_CHANNELS);
        eq_import_lose(&r->import, 0, "the outputs after the first %d", EQ_MAX_CHANNELS);
    }
    return eq_pipeline_to_preset(&r->pipeline, whole->line, preset, error);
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
