#include "app/audio/file/sink.h"

#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "app/audio/file/flac_tags.h"
#include "app/audio/file/outlet.h"
#include "app/audio/file/patch.h"
#include "app/audio/file/transfer.h"

struct eq_sink {
    eq_sink_format format;
    eq_outlet *outlet;
    SNDFILE *file;
    SF_INFO info;
    int64_t frames_written;
    eq_overs overs;
    eq_transfer transfer;
};

static unsigned frame_bytes(const eq_sink_format *format)
{
    return format->channel_count * format->depth->size_bits / 8;
}

static bool outgrows_wav(const eq_sink_format *format, int64_t frame_count)
{
    return frame_count > EQ_WAV_MAX_BYTES / frame_bytes(format);
}

/* A WAV that may pass 4 GiB starts as RF64, which cannot say that its length is unknown. One beyond
 * stereo needs the speaker mask. */
static int choose_format(const eq_sink *sink)
{
    const eq_sink_format *format = &sink->format;
    int code = eq_container_format(format->container, format->depth);
    if (format->container->piping != EQ_PIPING_WAV)
        return code;

    if (format->frame_count < 0 ? eq_outlet_can_mend_header(sink->outlet)
                                : outgrows_wav(format, format->frame_count))
        return SF_FORMAT_RF64 | (code & SF_FORMAT_SUBMASK);
    return format->channel_count > 2 ? SF_FORMAT_WAVEX | (code & SF_FORMAT_SUBMASK) : code;
}

static bool fail_to_encode(const eq_sink *sink, eq_error *error)
{
    const char *name = eq_outlet_name(sink->outlet);
    const eq_container *container = sink->format.container;
    if (sink->frames_written == 0 && container->rates)
        return eq_fail(error, "%s: %s takes %s, not %u Hz; try --rate 48000", name,
                       container->id.name, container->rates, sink->format.rate_hz);
    return eq_fail(error, "%s: cannot write this audio as %s: %s", name, container->id.name,
                   sf_strerror(sink->file));
}

static bool check_channels(const eq_sink *sink, const SF_INFO *info, eq_error *error)
{
    SF_INFO most = *info;
    while (most.channels > 1 && !sf_format_check(&most))
        most.channels--;
    if (most.channels == info->channels)
        return true;
    return eq_fail(error, "%s: %s holds %s, not %d channels; wav and flac hold them all",
                   eq_outlet_name(sink->outlet), sink->format.container->id.name,
                   most.channels == 1 ? "mono" : "mono or stereo", info->channels);
}

static void configure(eq_sink *sink, const SF_INFO *info)
{
    const eq_container *container = sink->format.container;

    /* A PEAK chunk holds the time of day. RF64 has none, unless asked to leave it out. */
    if ((info->format & SF_FORMAT_TYPEMASK) != SF_FORMAT_RF64)
        sf_command(sink->file, SFC_SET_ADD_PEAK_CHUNK, NULL, SF_FALSE);
    else if (container->piping == EQ_PIPING_WAV && eq_outlet_can_mend_header(sink->outlet))
        sf_command(sink->file, SFC_RF64_AUTO_DOWNGRADE, NULL, SF_TRUE);

    double compression = container->compression;
    if (compression > 0)
        sf_command(sink->file, SFC_SET_COMPRESSION_LEVEL, &compression, sizeof compression);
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
    sink->file = eq_outlet_attach(sink->outlet, &info);
    if (!sink->file)
        return fail_to_encode(sink, error);

    sink->info = info;
    configure(sink, &info);
    if (format->container->piping == EQ_PIPING_WAV)
        sf_command(sink->file, SFC_UPDATE_HEADER_NOW, NULL, 0);
    eq_outlet_start(sink->outlet, format->frame_count, frame_bytes(format));
    return eq_outlet_check(sink->outlet, error);
}

eq_sink *eq_sink_open(const char *path, const eq_sink_format *format, eq_error *error)
{
    eq_sink *sink = calloc(1, sizeof *sink);
    if (!sink) {
        eq_error_set(error, "out of memory");
        return NULL;
    }
    sink->format = *format;
    sink->transfer.loops = eq_sample_loops_at(eq_simd_in_use());
    sink->outlet = eq_outlet_open(path, format->container, error);
    if (sink->outlet && start(sink, error))
        return sink;
    eq_sink_discard(sink);
    return NULL;
}

static bool encode(eq_sink *sink, double *samples, size_t frames)
{
    const eq_sink_format *format = &sink->format;
    const eq_depth *depth = format->depth;
    const eq_sample_loops *loops = sink->transfer.loops;
    eq_count_overs(loops, samples, frames * format->channel_count,
                   depth->is_float ? 1 : nextafter(1, 0), &sink->overs);
    if (!depth->is_float)
        eq_add_dither(loops, samples, frames, format->channel_count, format->dither_mask,
                      depth->size_bits, (uint64_t)sink->frames_written);
    return eq_transfer_write(&sink->transfer, sink->file, &sink->info, depth, samples, frames);
}

bool eq_sink_write(eq_sink *sink, double *samples, size_t frames, eq_error *error)
{
    size_t most = eq_transfer_block_frames(&sink->info);
    for (size_t done = 0, count; done < frames; done += count) {
        count = frames - done < most ? frames - done : most;
        bool is_written = encode(sink, samples + done * sink->format.channel_count, count);
        if (!eq_outlet_check(sink->outlet, error))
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

/* libsndfile says nothing when a length or a rate does not fit a header, so the header is read. */
static bool verify(const eq_sink *sink, const eq_warner *warner, eq_error *error)
{
    const eq_container *container = sink->format.container;
    int fd = eq_outlet_readable_fd(sink->outlet);
    if (fd < 0 || (container->format & SF_FORMAT_TYPEMASK) == SF_FORMAT_RAW)
        return true;

    SF_INFO info = {0};
    lseek(fd, 0, SEEK_SET);
    SNDFILE *file = sf_open_fd(dup(fd), SFM_READ, &info, SF_TRUE);
    if (file)
        sf_close(file);

    const char *name = eq_outlet_name(sink->outlet);
    uint32_t rate_hz = sink->format.rate_hz;
    if (!file || info.frames < sink->frames_written)
        return eq_fail(error, "%s: this audio does not fit in %s; wav holds any length and rate",
                       name, container->id.name);
    if (fabs((double)info.samplerate / rate_hz - 1) > 0.01)
        return eq_fail(error, "%s: %s cannot hold a rate of %u Hz; try wav, or --rate %d", name,
                       container->id.name, rate_hz, info.samplerate);
    if (info.samplerate != (int)rate_hz)
        eq_warn(warner, "%s: %s stores the rate of %u Hz as %d Hz", name, container->id.name,
                rate_hz, info.samplerate);
    return true;
}

static void warn_of_endless_wav(const eq_sink *sink, const eq_warner *warner)
{
    const eq_sink_format *format = &sink->format;
    if (format->container->piping == EQ_PIPING_WAV && outgrows_wav(format, sink->frames_written) &&
        (sink->info.format & SF_FORMAT_TYPEMASK) != SF_FORMAT_RF64)
        eq_warn(warner,
                "%s: this WAV states no length, and some programs stop reading it at 4 GiB; "
                "--format rf64 states it",
                eq_outlet_name(sink->outlet));
}

static bool copy_flac_tags(const eq_sink *sink, const eq_warner *warner, eq_error *error)
{
    const eq_sink_format *format = &sink->format;
    const int fd = eq_outlet_readable_fd(sink->outlet);
    struct stat status;
    const bool applies = format->source_path && fd >= 0 &&
                         (format->container->format & SF_FORMAT_TYPEMASK) == SF_FORMAT_FLAC &&
                         (format->metadata->format & SF_FORMAT_TYPEMASK) == SF_FORMAT_FLAC &&
                         stat(format->source_path, &status) == 0 && S_ISREG(status.st_mode);
    return !applies || eq_flac_copy_tags(format->source_path, fd, warner, error) ||
           eq_fail_at(error, "%s", eq_outlet_name(sink->outlet));
}

bool eq_sink_commit(eq_sink *sink, const eq_warner *warner, eq_error *error)
{
    /* Several types write their header only along with the first samples. Ogg would write two. */
    if (sink->frames_written == 0 && !eq_is_ogg(sink->format.container->format))
        sf_command(sink->file, SFC_UPDATE_HEADER_NOW, NULL, 0);
    sf_close(sink->file);
    sink->file = NULL;

    bool ok = eq_outlet_check(sink->outlet, error) && copy_flac_tags(sink, warner, error) &&
              verify(sink, warner, error);
    if (ok) {
        warn_of_endless_wav(sink, warner);
        ok = eq_outlet_commit(sink->outlet, error);
        sink->outlet = NULL;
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
    eq_outlet_discard(sink->outlet);
    free(sink);
}
