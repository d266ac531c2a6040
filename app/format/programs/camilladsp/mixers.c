/* Reads CamillaDSP's mixers into the pipeline. */
#include <math.h>

#include "app/format/programs/camilladsp/reader.h"
#include "app/format/programs/mixes.h"

typedef struct {
    unsigned in_count, out_count;
    eq_mix_sum sums[EQ_PIPELINE_MAX_CHANNELS];
} mixer_plan;

static bool read_source(const eq_yaml *node, unsigned in_count, eq_mix_sum *sum, eq_error *error)
{
    eq_mix_term term = {.line = node->line};
    double gain_db = 0;
    bool is_inverted = false;
    if (!eq_yaml_check_keys(node, "channel", "gain inverted mute scale", error) ||
        !eq_yaml_whole(eq_yaml_get(node, "channel"), EQ_UNIT_NONE, (eq_range){0, in_count - 1},
                       &term.channel, error) ||
        !eq_camilla_read_gain(node, &gain_db, &is_inverted, error))
        return false;
    term.gain = (is_inverted ? -1 : 1) * eq_db_to_gain(gain_db);
    return eq_mix_add_term(sum, term, error) || eq_fail_at(error, "%u", node->line);
}

static bool read_mapping(const eq_yaml *mapping, mixer_plan *plan, eq_error *error)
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
        if (!read_source(sources->items[i], plan->in_count, &plan->sums[dest], error))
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

static bool read_mixer(const eq_pipeline *pipeline, const eq_yaml *mixer, mixer_plan *plan,
                       eq_error *error)
{
    const eq_yaml *mappings = eq_yaml_get(mixer, "mapping");
    if (!eq_yaml_check_keys(mixer, "channels mapping", "labels", error) ||
        !read_channel_counts(pipeline, eq_yaml_get(mixer, "channels"), &plan->in_count,
                             &plan->out_count, error) ||
        !eq_yaml_expect(mappings, EQ_YAML_LIST, error))
        return false;
    for (size_t i = 0; i < mappings->count; i++)
        if (!read_mapping(mappings->items[i], plan, error))
            return false;
    return true;
}

/* Reports what the sum of an output has lost, and adds the gain that it has left. */
static bool finish_output(eq_camilla_reader *r, const eq_yaml *mixer, const eq_mix_sum *sum,
                          unsigned dest, eq_error *error)
{
    if (sum->is_cut) {
        r->import.line = sum->kept->line;
        eq_import_warn(
            &r->import,
            "dest %u keeps only channel %u, the strongest in its mix, and those with the "
            "same filters and delay: eqlab mixes before it filters, so the sound will "
            "differ",
            dest, sum->kept->channel);
        r->import.pipeline->channels[dest].losses |=
            eq_import_name_loss(&r->import, "the sums of the mixer '%.40s'", mixer->key);
    }
    if (sum->gain == 1)
        return true;
    const eq_pipeline_band placed = {.band = {.enabled = true, .source_line = sum->kept->line},
                                     .channels = UINT64_C(1) << dest};
    return eq_camilla_add_gain(r, placed, eq_mix_gain_db(sum), sum->gain < 0, error);
}

bool eq_camilla_apply_mixer(eq_camilla_reader *r, const eq_yaml *mixer, eq_error *error)
{
    eq_pipeline *pipeline = r->import.pipeline;
    mixer_plan plan = {.in_count = 1, .out_count = 1};
    if (!read_mixer(pipeline, mixer, &plan, error))
        return false;
    if (!eq_pipeline_mix(pipeline, r->import.preset->target.rate_hz, plan.sums, plan.out_count,
                         error))
        return eq_fail_at(error, "%u", mixer->line);
    pipeline->channel_count = plan.out_count;
    pipeline->is_count_known = true;
    for (unsigned c = 0; c < plan.out_count; c++)
        if (!finish_output(r, mixer, &plan.sums[c], c, error))
            return false;
    return true;
}

void eq_camilla_drop_extra_inputs(eq_camilla_reader *r)
{
    eq_pipeline *pipeline = r->import.pipeline;
    for (unsigned c = 0; c < pipeline->channel_count; c++) {
        eq_pipeline_channel kept = pipeline->channels[c];
        bool has_extra = false;
        for (unsigned i = EQ_MAX_CHANNELS; i < EQ_PIPELINE_MAX_CHANNELS; i++) {
            has_extra |= kept.gains[i] != 0;
            kept.gains[i] = 0;
        }
        if (!has_extra || eq_pipeline_is_silent(&kept))
            continue;
        eq_import_warn(&r->import,
                       "channel %u keeps only the first %d capture channels in its sum, since a "
                       "preset has no more",
                       c, EQ_MAX_CHANNELS);
        kept.losses |=
            eq_import_name_loss(&r->import, "the inputs after the first %d", EQ_MAX_CHANNELS);
        pipeline->channels[c] = kept;
    }
}
