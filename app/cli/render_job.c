#include "app/cli/render_job.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "app/base/choose.h"
#include "app/base/path.h"
#include "app/cli/figures.h"
#include "engine/effect/effect.h"
#include "engine/kernel/arith.h"

typedef struct {
    const eq_render_settings *settings;
    const char *in, *out;
    const eq_warner *warner;
    eq_source *source;
    eq_source_info audio;
    eq_metadata origin; /* borrows the source's tags */
    eq_compiled compiled;
    eq_compiled reference; /* its image is what a residual subtracts */
} job;

static bool compile(job *self, eq_error *error)
{
    const eq_render_settings *settings = self->settings;
    eq_target target = settings->target;
    if (settings->keeps_audio_rate)
        target.rate_hz = self->audio.native_rate_hz;
    if (target.rate_hz < EQ_MIN_RATE_HZ || target.rate_hz > EQ_MAX_RATE_HZ)
        return eq_fail(error, "%s: its rate is %u Hz; filters run at %d to %d Hz, so give --rate",
                       self->audio.name, target.rate_hz, EQ_MIN_RATE_HZ, EQ_MAX_RATE_HZ);

    unsigned channels = self->audio.channel_count;
    if (!eq_document_compile(settings->document, &target, channels, &self->compiled,
                             settings->preset_warner, error))
        return false;
    if (settings->residual == EQ_RESIDUAL_ARITHMETIC)
        eq_image_to_f64(&self->compiled.image, &self->reference.image);
    if (settings->residual != EQ_RESIDUAL_TOTAL)
        return true;
    target = eq_target_ideal(&target);
    return eq_document_compile(settings->document, &target, channels, &self->reference, NULL,
                               error);
}

static const eq_depth *choose_depth(const job *self, const eq_depth *input)
{
    const eq_render_settings *settings = self->settings;
    if (settings->depth)
        return settings->depth;
    const eq_depth *wanted = settings->residual ? eq_table_find(&eq_depths, "f64") : input;
    const eq_depth *depth = eq_container_nearest_depth(settings->container, wanted);
    if (depth != wanted && !eq_container_is_lossy(settings->container))
        eq_warn(self->warner, "%s cannot hold %s; writing %s", settings->container->id.name,
                wanted->id.summary, depth->id.summary);
    return depth;
}

/* By default, the channels whose result has more bits than a depth of 16 or less keeps. */
static unsigned choose_dither(const job *self, const eq_depth *input, const eq_depth *output)
{
    const eq_image *image = &self->compiled.image;
    eq_dither dither = self->settings->dither;
    if (dither == EQ_DITHER_NONE || (dither == EQ_DITHER_AUTO && output->size_bits > 16))
        return 0;

    bool all = dither == EQ_DITHER_TPDF || input->size_bits > output->size_bits ||
               image->rate_hz != self->audio.native_rate_hz;
    unsigned mask = 0;
    for (unsigned channel = 0; channel < image->output_count; channel++)
        if (all || image->outputs[channel].filters.section_count > 0)
            mask |= 1U << channel;
    return mask;
}

static eq_sink_format choose_format(const job *self)
{
    const eq_metadata *origin = eq_source_metadata(self->source);
    const eq_depth *input = eq_depth_of_source(origin);
    const eq_depth *output = choose_depth(self, input);
    const eq_container *container = self->settings->container;

    if (self->settings->dither == EQ_DITHER_TPDF && output->is_float)
        eq_warn(self->warner, "floats are not dithered; --depth chooses integers");
    if (self->audio.channel_count > 2 && eq_is_ogg(origin->format) != eq_is_ogg(container->format))
        eq_warn(self->warner, "the channels keep their order, though Ogg orders surround "
                              "speakers differently from other types");
    return (eq_sink_format){
        .container = container,
        .depth = output,
        .channel_count = self->compiled.image.output_count,
        .rate_hz = self->compiled.image.rate_hz,
        .frame_count = eq_source_frame_count(self->source),
        .dither_mask = choose_dither(self, input, output),
        .metadata = &self->origin,
        .source_path = eq_is_dash(self->in) ? NULL : self->in,
    };
}

static void report(const job *self, const eq_render_tally *tally, const eq_overs *overs,
                   const eq_depth *depth)
{
    if (tally->frame_count == 0)
        eq_warn(self->warner, "%s: it holds no samples", self->audio.name);
    if (tally->clipped_count > 0)
        eq_warn(self->warner, "%" PRIu64 " sample%s clipped in the %s arithmetic; lower the preamp",
                tally->clipped_count, eq_plural(tally->clipped_count),
                eq_image_arith(&self->compiled.image)->id.name);
    if (overs->count > 0)
        eq_warn(self->warner,
                "%" PRIu64 " sample%s %s, peaking at %+.2f dBFS; lower the preamp by %.1f dB",
                overs->count, eq_plural(overs->count),
                depth->is_float ? "kept beyond full scale" : "clipped", eq_gain_to_db(overs->peak),
                floor(10 * eq_gain_to_db(overs->peak) + 1) / 10);
}

/* What was not read may still be saved by another tool, so the file must stay. */
static bool check_read_whole(const job *self, const eq_render_tally *tally, eq_error *error)
{
    const char *kind = eq_source_is_truncated(self->source) ? "a damaged file"
                       : eq_source_may_be_misread(self->source)
                           ? "a file that may have been misread"
                       : tally->frame_count == 0 ? "a file that gave no samples"
                                                 : NULL;
    if (!kind || !eq_output_is_input(self->out, self->in))
        return true;
    return eq_fail(error, "%s: %s is not replaced; choose another OUT", self->out, kind);
}

static bool write_output(job *self, const eq_render_observer *observer, eq_error *error)
{
    self->origin = *eq_source_metadata(self->source);
    if (eq_image_is_crossover(&self->compiled.image)) /* its outputs are not the input's speakers */
        memset(self->origin.speakers, 0, sizeof self->origin.speakers);
    eq_sink_format format = choose_format(self);
    eq_sink *sink = eq_sink_open(self->out, &format, error);
    const eq_image *reference = self->settings->residual ? &self->reference.image : NULL;
    eq_render_tally tally;
    if (!sink ||
        !eq_render_loop(self->source, &self->compiled.image, reference, sink, observer, &tally,
                        error) ||
        !check_read_whole(self, &tally, error)) {
        eq_sink_discard(sink);
        return false;
    }

    eq_overs overs = eq_sink_overs(sink);
    if (!eq_sink_commit(sink, self->warner, error))
        return false;
    report(self, &tally, &overs, format.depth);
    return true;
}

bool eq_render_check_depth(const eq_container *container, const eq_depth *depth, eq_error *error)
{
    if (eq_container_is_lossy(container))
        return eq_fail(error, "--depth: %s is lossy and has no depth; leave the option out",
                       container->id.name);
    if (eq_container_format(container, depth))
        return true;

    eq_choice held[16];
    eq_table table = {.rows = held, .row_size = sizeof held[0]};
    for (size_t i = 0; i < eq_depths.count && i < EQ_COUNT(held); i++)
        if (eq_container_format(container, eq_table_row(&eq_depths, i)))
            held[table.count++] = *eq_table_choice(&eq_depths, i);
    char names[128];
    eq_list_choices(&table, names, sizeof names);
    return eq_fail(error, "--depth: %s cannot hold %s; it takes %s", container->id.name,
                   depth->id.summary, names);
}

eq_source *eq_render_open(const eq_render_settings *settings, const char *in, eq_error *error)
{
    if (settings->raw_channel_count)
        return eq_source_open_raw(in, settings->target.rate_hz, settings->raw_channel_count, error);
    return eq_source_open(in, error);
}

bool eq_render_file(const eq_render_settings *settings, const char *in, const char *out,
                    const eq_render_observer *observer, eq_error *error)
{
    job *self = calloc(1, sizeof *self);
    if (!self)
        return eq_fail(error, "out of memory");
    self->settings = settings;
    self->in = in;
    self->out = out;
    self->warner = &observer->warner;
    self->source = eq_render_open(settings, in, error);
    if (self->source)
        self->audio = eq_source_describe(self->source);

    bool ok = self->source && compile(self, error) &&
              eq_source_set_rate(self->source, self->compiled.image.rate_hz, error) &&
              write_output(self, observer, error);
    eq_source_close(self->source);
    free(self);
    return ok;
}
