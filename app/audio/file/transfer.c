#include "app/audio/file/transfer.h"

#include "engine/base/limits.h"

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
static bool holds_triples(SNDFILE *file, const SF_INFO *info)
{
    return plain_encoding(info) == SF_FORMAT_PCM_24 &&
           sf_current_byterate(file) == (int64_t)3 * info->channels * info->samplerate &&
           !sf_command(file, SFC_RAW_DATA_NEEDS_ENDSWAP, NULL, 0);
}

/* Large blocks save system calls. A codec gains nothing by them, and its bytes may depend on them.
 */
size_t eq_transfer_block_frames(const SF_INFO *info)
{
    return EQ_TRANSFER_SAMPLES / (size_t)(plain_encoding(info) ? info->channels : EQ_MAX_CHANNELS);
}

static size_t read_block(eq_transfer *transfer, SNDFILE *file, const SF_INFO *info, double *samples,
                         size_t frames)
{
    const eq_sample_loops *loops = transfer->loops;
    int encoding = plain_encoding(info);
    sf_count_t wanted = (sf_count_t)frames, got, triple_bytes = (sf_count_t)3 * info->channels;
    eq_unpack *unpack = NULL;
    if (encoding == SF_FORMAT_PCM_16) {
        got = sf_readf_short(file, transfer->shorts, wanted);
        unpack = loops->unpack_16;
    } else if (holds_triples(file, info)) {
        got = sf_read_raw(file, transfer->triples, wanted * triple_bytes) / triple_bytes;
        unpack = loops->unpack_24;
    } else if (encoding == SF_FORMAT_PCM_24 || encoding == SF_FORMAT_PCM_32) {
        got = sf_readf_int(file, transfer->words, wanted);
        unpack = loops->unpack_32;
    } else if (encoding == SF_FORMAT_FLOAT) {
        got = sf_readf_float(file, transfer->floats, wanted);
        unpack = loops->unpack_floats;
    } else {
        got = sf_readf_double(file, samples, wanted);
    }
    if (got <= 0)
        return 0;
    if (unpack)
        unpack(transfer->words, (size_t)(got * info->channels), samples);
    return (size_t)got;
}

size_t eq_transfer_read(eq_transfer *transfer, SNDFILE *file, const SF_INFO *info, double *samples,
                        size_t frames)
{
    size_t channels = (size_t)info->channels, most = eq_transfer_block_frames(info);
    size_t done = 0;
    for (size_t got = most; got == most && done < frames; done += got)
        got = read_block(transfer, file, info, samples + done * channels,
                         frames - done < most ? frames - done : most);
    return done;
}

bool eq_transfer_write(eq_transfer *transfer, SNDFILE *file, const SF_INFO *info,
                       const eq_depth *depth, const double *samples, size_t frames)
{
    const eq_sample_loops *loops = transfer->loops;
    size_t count = frames * (size_t)info->channels;
    sf_count_t items = (sf_count_t)count;
    if (depth->is_float && depth->size_bits == 64)
        return sf_write_double(file, samples, items) == items;
    if (depth->is_float) {
        loops->pack_floats(samples, count, transfer->floats);
        return sf_write_float(file, transfer->floats, items) == items;
    }
    if (plain_encoding(info) == SF_FORMAT_PCM_16) {
        loops->pack_16(samples, count, transfer->shorts);
        return sf_write_short(file, transfer->shorts, items) == items;
    }
    if (holds_triples(file, info)) {
        loops->pack_24(samples, count, transfer->triples);
        return sf_write_raw(file, transfer->triples, 3 * items) == 3 * items;
    }
    loops->pack_words(samples, count, depth->size_bits, transfer->words);
    return sf_write_int(file, transfer->words, items) == items;
}
