#include "app/audio/file/sample_convert.h"

#include <math.h>

const eq_sample_loops *eq_sample_loops_for(eq_simd_level level)
{
    static const eq_sample_loops *const builds[EQ_SIMD_LEVELS] = {
        [EQ_SIMD_SCALAR] = &eq_sample_loops_plain,
        [EQ_SIMD_NEON] = &eq_sample_loops_plain,
#if defined(__x86_64__)
        [EQ_SIMD_AVX2] = &eq_sample_loops_avx2,
        [EQ_SIMD_AVX512] = &eq_sample_loops_avx512,
#endif
    };
    return builds[level];
}

void eq_count_overs(const eq_sample_loops *loops, const double *samples, size_t count, double max,
                    eq_overs *overs)
{
    size_t found = loops->count_outside(samples, count, -1, max);
    overs->count += found;

    /* Few blocks hold an over, and few of those a new peak. */
    if (found == 0 || loops->count_outside(samples, count, -overs->peak, overs->peak) == 0)
        return;
    for (size_t i = 0; i < count; i++)
        if (samples[i] < -1 || samples[i] > max)
            overs->peak = fmax(overs->peak, fabs(samples[i]));
}

void eq_add_dither(const eq_sample_loops *loops, double *samples, size_t frames,
                   unsigned channel_count, unsigned channel_mask, unsigned bits,
                   uint64_t first_frame)
{
    double step = ldexp(1, 1 - (int)bits);
    size_t count = frames * channel_count;
    uint32_t first = (uint32_t)(first_frame * channel_count);
    unsigned all = (1U << channel_count) - 1;
    if ((channel_mask & all) == all) {
        loops->add_noise(samples, count, 1, step, first);
        return;
    }
    for (unsigned c = 0; c < channel_count && c < count; c++)
        if (channel_mask >> c & 1)
            loops->add_noise(samples + c, count - c, channel_count, step, first + c);
}

/* The encoding of a file that holds its samples one after another, or else 0. Other types claim the
 * same encodings, but store them in blocks or with spare bits. */
static int plain_encoding(const SF_INFO *info)
{
    static const int types[] = {SF_FORMAT_WAV,  SF_FORMAT_WAVEX, SF_FORMAT_RF64, SF_FORMAT_W64,
                                SF_FORMAT_AIFF, SF_FORMAT_CAF,   SF_FORMAT_AU,   SF_FORMAT_RAW};
    for (size_t i = 0; i < EQ_COUNT(types); i++)
        if ((info->format & SF_FORMAT_TYPEMASK) == types[i])
            return info->format & SF_FORMAT_SUBMASK;
    return 0;
}

/* libsndfile has no call for 24 bits, so those go as raw bytes if their order is the host's. */
static bool is_native_24(SNDFILE *file, const SF_INFO *info)
{
    return plain_encoding(info) == SF_FORMAT_PCM_24 &&
           sf_current_byterate(file) == (int64_t)3 * info->channels * info->samplerate &&
           !sf_command(file, SFC_RAW_DATA_NEEDS_ENDSWAP, NULL, 0);
}

/* Large blocks save system calls. A codec gains nothing by them, and its output may depend on the
 * block size. */
size_t eq_converter_block_frames(const SF_INFO *info)
{
    return EQ_CONVERTER_SAMPLES / (size_t)(plain_encoding(info) ? info->channels : EQ_MAX_CHANNELS);
}

static size_t read_block(eq_converter *converter, SNDFILE *file, const SF_INFO *info,
                         double *samples, size_t frames)
{
    const eq_sample_loops *loops = converter->loops;
    int encoding = plain_encoding(info);
    sf_count_t wanted = (sf_count_t)frames, got, frame_bytes_24 = (sf_count_t)3 * info->channels;
    eq_unpack *unpack = NULL;
    if (encoding == SF_FORMAT_PCM_16) {
        got = sf_readf_short(file, converter->shorts, wanted);
        unpack = loops->unpack_16;
    } else if (is_native_24(file, info)) {
        got = sf_read_raw(file, converter->packed_24, wanted * frame_bytes_24) / frame_bytes_24;
        unpack = loops->unpack_24;
    } else if (encoding == SF_FORMAT_PCM_24 || encoding == SF_FORMAT_PCM_32) {
        got = sf_readf_int(file, converter->ints, wanted);
        unpack = loops->unpack_32;
    } else if (encoding == SF_FORMAT_FLOAT) {
        got = sf_readf_float(file, converter->floats, wanted);
        unpack = loops->unpack_floats;
    } else {
        got = sf_readf_double(file, samples, wanted);
    }
    if (got <= 0)
        return 0;
    if (unpack)
        unpack(converter->ints, (size_t)(got * info->channels), samples);
    return (size_t)got;
}

size_t eq_converter_read(eq_converter *converter, SNDFILE *file, const SF_INFO *info,
                         double *samples, size_t frames)
{
    size_t channels = (size_t)info->channels, max_frames = eq_converter_block_frames(info);
    size_t done = 0;
    for (size_t got = max_frames; got == max_frames && done < frames; done += got)
        got = read_block(converter, file, info, samples + done * channels,
                         frames - done < max_frames ? frames - done : max_frames);
    return done;
}

bool eq_converter_write(eq_converter *converter, SNDFILE *file, const SF_INFO *info,
                        const eq_depth *depth, const double *samples, size_t frames)
{
    const eq_sample_loops *loops = converter->loops;
    size_t count = frames * (size_t)info->channels;
    sf_count_t items = (sf_count_t)count;
    if (depth->is_float && depth->size_bits == 64)
        return sf_write_double(file, samples, items) == items;
    if (depth->is_float) {
        loops->pack_floats(samples, count, converter->floats);
        return sf_write_float(file, converter->floats, items) == items;
    }
    if (plain_encoding(info) == SF_FORMAT_PCM_16) {
        loops->pack_16(samples, count, converter->shorts);
        return sf_write_short(file, converter->shorts, items) == items;
    }
    if (is_native_24(file, info)) {
        loops->pack_24(samples, count, converter->packed_24);
        return sf_write_raw(file, converter->packed_24, 3 * items) == 3 * items;
    }
    loops->pack_32(samples, count, depth->size_bits, converter->ints);
    return sf_write_int(file, converter->ints, items) == items;
}
