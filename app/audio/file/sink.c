#include "app/audio/file/sink.h"

#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "app/audio/file/channel_order.h"
#include "app/audio/file/sndfile_out.h"
#include "app/base/path.h"

struct eq_sink {
    eq_sink_format format;
    const char *name; /* of the destination, for messages */
    eq_sndfile_out *out;
    SNDFILE *file;
    SF_INFO info;
    int64_t frames_written;
    eq_overs overs;
    eq_converter converter;
    eq_channel_order order;
};

static unsigned frame_bytes(const eq_sink_format *format)
{
    return format->channel_count * format->depth->size_bits / 8;
}

static bool outgrows_wav(const eq_sink_format *format, int64_t frame_count)
{
    return frame_count > EQ_WAV_MAX_BYTES / frame_bytes(format);
}

/* A WAV that may pass 4 GiB starts as RF64, which cannot say that its length is unknown. A WAV of
 * more than two channels is extensible, for the speaker mask. */
static int choose_format(const eq_sink *sink)
{
    const eq_sink_format *format = &sink->format;
    int code = eq_container_format(format->container, format->depth);
    if (format->container->pipe_mode != EQ_PIPE_WAV)
        return code;

    if (format->frame_count < 0 ? eq_sndfile_out_can_rewrite_header(sink->out)
                                : outgrows_wav(format, format->frame_count))
        return SF_FORMAT_RF64 | (code & SF_FORMAT_SUBMASK);
    return format->channel_count > 2 ? SF_FORMAT_WAVEX | (code & SF_FORMAT_SUBMASK) : code;
}

static bool fail_for_rate(const eq_sink *sink, eq_error *error)
{
    const eq_container *container = sink->format.container;
    return eq_fail(error, "%s: %s takes %s, not %u Hz; try --rate 48000", sink->name,
                   container->id.name, container->rates, sink->format.rate_hz);
}

/* libsndfile opens a Vorbis file at any rate. If the encoder then refuses the rate, version 1.2.2
 * crashes as it closes the file. */
static bool check_rate(const eq_sink *sink, eq_error *error)
{
    const uint32_t max_rate_hz = sink->format.container->max_rate_hz;
    return max_rate_hz == 0 || sink->format.rate_hz <= max_rate_hz || fail_for_rate(sink, error);
}

static bool fail_to_encode(const eq_sink *sink, eq_error *error)
{
    const eq_container *container = sink->format.container;
    if (sink->frames_written == 0 && container->rates)
        return fail_for_rate(sink, error);
    return eq_fail(error, "%s: cannot write this audio as %s: %s", sink->name, container->id.name,
                   sf_strerror(sink->file));
}

static bool check_channels(const eq_sink *sink, const SF_INFO *info, eq_error *error)
{
    SF_INFO accepted = *info;
    while (accepted.channels > 1 && !sf_format_check(&accepted))
        accepted.channels--;
    if (accepted.channels == info->channels)
        return true;
    return eq_fail(error, "%s: %s holds %s, not %d channels; wav and flac hold them all",
                   sink->name, sink->format.container->id.name,
                   accepted.channels == 1 ? "mono" : "mono or stereo", info->channels);
}

static void configure(eq_sink *sink, const SF_INFO *info)
{
    const eq_container *container = sink->format.container;

    /* A PEAK chunk holds the time of day. RF64 has none by default, and libsndfile adds one
     * if it is asked to leave it out. */
    if ((info->format & SF_FORMAT_TYPEMASK) != SF_FORMAT_RF64)
        sf_command(sink->file, SFC_SET_ADD_PEAK_CHUNK, NULL, SF_FALSE);
    else if (container->pipe_mode == EQ_PIPE_WAV && eq_sndfile_out_can_rewrite_header(sink->out))
        sf_command(sink->file, SFC_RF64_AUTO_DOWNGRADE, NULL, SF_TRUE);

    double compression = container->compression;
    if (compression > 0)
        sf_command(sink->file, SFC_SET_COMPRESSION_LEVEL, &compression, sizeof compression);
    sink->order = eq_write_speakers(sink->file, info, sink->format.metadata->layout);
    eq_metadata_write(sink->format.metadata, sink->file, info);
}

static bool start(eq_sink *sink, eq_error *error)
{
    const eq_sink_format *format = &sink->format;
    SF_INFO info = {
        .samplerate = (int)format->rate_hz,
        .channels = (int)format->channel_count,
        .format = choose_format(sink),
    };
    if (!check_channels(sink, &info, error))
        return false;
    sink->file = eq_sndfile_out_attach(sink->out, &info);
    if (!sink->file)
        return fail_to_encode(sink, error);

    sink->info = info;
    configure(sink, &info);
    if (format->container->pipe_mode == EQ_PIPE_WAV)
        sf_command(sink->file, SFC_UPDATE_HEADER_NOW, NULL, 0);
    eq_sndfile_out_send_header(sink->out, format->frame_count, frame_bytes(format));
    return eq_sndfile_out_check(sink->out, error);
}

eq_sink *eq_sink_open(const char *path, const eq_sink_format *format, eq_error *error)
{
    eq_sink *sink = eq_alloc(sizeof *sink, error);
    if (!sink)
        return NULL;
    sink->format = *format;
    sink->name = eq_output_name(path);
    sink->converter.loops = eq_sample_loops_for(eq_simd_in_use());
    if (check_rate(sink, error))
        sink->out = eq_sndfile_out_open(path, format->container, error);
    if (sink->out && start(sink, error))
        return sink;
    eq_sink_discard(sink);
    return NULL;
}

/* Clamps samples to the last step of the depth that is within their channel's ceiling. */
static void keep_within_ceilings(const eq_sink_format *format, double *samples, size_t frames)
{
    const double step = ldexp(1, 1 - (int)format->depth->size_bits);
    const size_t stride = format->channel_count;
    for (size_t c = 0; c < stride && c < EQ_MAX_CHANNELS; c++) {
        const double max = floor(format->ceilings[c] / step) * step;
        for (size_t i = c; format->ceilings[c] > 0 && i < frames * stride; i += stride)
            samples[i] = samples[i] > max ? max : samples[i] < -max ? -max : samples[i];
    }
}

static bool encode(eq_sink *sink, double *samples, size_t frames)
{
    const eq_sink_format *format = &sink->format;
    const eq_depth *depth = format->depth;
    const eq_sample_loops *loops = sink->converter.loops;
    eq_count_overs(loops, samples, frames * format->channel_count,
                   depth->is_float ? 1 : nextafter(1, 0), &sink->overs);
    if (!depth->is_float) {
        eq_add_dither(loops, samples, frames, format->channel_count, format->dither_mask,
                      depth->size_bits, (uint64_t)sink->frames_written);
        keep_within_ceilings(format, samples, frames);
    }
    eq_reorder_channels(&sink->order, samples, frames);
    return eq_converter_write(&sink->converter, sink->file, &sink->info, depth, samples, frames);
}

bool eq_sink_write(eq_sink *sink, double *samples, size_t frames, eq_error *error)
{
    size_t max_frames = eq_converter_block_frames(&sink->info);
    for (size_t done = 0, count; done < frames; done += count) {
        count = frames - done < max_frames ? frames - done : max_frames;
        bool is_written = encode(sink, samples + done * sink->format.channel_count, count);
        if (!eq_sndfile_out_check(sink->out, error))
            return false;
        if (!is_written || sf_error(sink->file))
            return fail_to_encode(sink, error);
        sink->frames_written += (int64_t)count;
    }
    return true;
}

eq_overs eq_sink_overs(const eq_sink *sink)
{
    return sink->overs;
}

/* libsndfile says nothing when a length or a rate does not fit a header, so the header is read
 * back. */
static bool verify_header(const eq_sink *sink, const eq_warner *warner, eq_error *error)
{
    const eq_container *container = sink->format.container;
    int fd = eq_sndfile_out_readable_fd(sink->out);
    if (fd < 0 || (container->format & SF_FORMAT_TYPEMASK) == SF_FORMAT_RAW)
        return true;

    SF_INFO info = {0};
    lseek(fd, 0, SEEK_SET);
    SNDFILE *file = sf_open_fd(dup(fd), SFM_READ, &info, SF_TRUE);
    if (file)
        sf_close(file);

    uint32_t rate_hz = sink->format.rate_hz;
    if (!file || info.frames < sink->frames_written)
        return eq_fail(error, "%s: this audio does not fit in %s; wav holds any length and rate",
                       sink->name, container->id.name);
    if (fabs((double)info.samplerate / rate_hz - 1) > 0.01)
        return eq_fail(error, "%s: %s cannot hold a rate of %u Hz; try wav, or --rate %d",
                       sink->name, container->id.name, rate_hz, info.samplerate);
    if (info.samplerate != (int)rate_hz)
        eq_warn(warner, "%s: %s stores the rate of %u Hz as %d Hz", sink->name, container->id.name,
                rate_hz, info.samplerate);
    return true;
}

static void warn_if_length_unstated(const eq_sink *sink, const eq_warner *warner)
{
    const eq_sink_format *format = &sink->format;
    if (format->container->pipe_mode == EQ_PIPE_WAV && outgrows_wav(format, sink->frames_written) &&
        (sink->info.format & SF_FORMAT_TYPEMASK) != SF_FORMAT_RF64)
        eq_warn(warner,
                "%s: this WAV states no length, and some programs stop reading it at 4 GiB; "
                "--format rf64 states it",
                sink->name);
}

static bool is_flac(int format)
{
    return (format & SF_FORMAT_TYPEMASK) == SF_FORMAT_FLAC;
}

static bool can_copy_flac_tags(const eq_sink *sink)
{
    const eq_sink_format *format = &sink->format;
    struct stat status;
    return format->source_path && eq_sndfile_out_readable_fd(sink->out) >= 0 &&
           is_flac(format->container->format) && is_flac(format->metadata->format) &&
           stat(format->source_path, &status) == 0 && S_ISREG(status.st_mode);
}

static bool copy_flac_tags(const eq_sink *sink, const eq_warner *warner, eq_error *error)
{
    return !can_copy_flac_tags(sink) ||
           eq_metadata_copy_flac(sink->format.source_path, eq_sndfile_out_readable_fd(sink->out),
                                 warner, error) ||
           eq_fail_at(error, "%s", sink->name);
}

/* Ogg gives each count of channels its default speakers, and so does FLAC without a tag. */
static void warn_if_speakers_change(const eq_sink *sink, const eq_warner *warner)
{
    const eq_container *container = sink->format.container;
    const eq_speaker_layout *own = &sink->format.metadata->layout;
    const eq_speaker_layout usual = eq_default_layout(sink->format.channel_count);
    const bool has_usual =
        eq_is_ogg(container->format) || (is_flac(container->format) && !can_copy_flac_tags(sink));
    if (has_usual && own->count == usual.count && !eq_layouts_play_alike(own, &usual))
        eq_warn(warner, "%s: the channels for %s will play on %s; wav keeps their speakers",
                sink->name, eq_layout_names(own).text, eq_layout_names(&usual).text);
}

bool eq_sink_commit(eq_sink *sink, const eq_warner *warner, eq_error *error)
{
    /* Several types write their header only with the first samples. Ogg would write it twice. */
    if (sink->frames_written == 0 && !eq_is_ogg(sink->format.container->format))
        sf_command(sink->file, SFC_UPDATE_HEADER_NOW, NULL, 0);
    sf_close(sink->file);
    sink->file = NULL;

    bool ok = eq_sndfile_out_check(sink->out, error) && copy_flac_tags(sink, warner, error) &&
              verify_header(sink, warner, error);
    if (ok) {
        warn_if_length_unstated(sink, warner);
        warn_if_speakers_change(sink, warner);
        ok = eq_sndfile_out_commit(sink->out, error);
        sink->out = NULL;
    }
    eq_sink_discard(sink);
    return ok;
}

void eq_sink_discard(eq_sink *sink)
{
    if (!sink)
        return;
    if (sink->file)
        sf_close(sink->file);
    eq_sndfile_out_discard(sink->out);
    free(sink);
}
