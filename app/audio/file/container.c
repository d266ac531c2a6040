#include "app/audio/file/container.h"

#include <string.h>

#include "app/base/choose.h"

/* clang-format off */
static const eq_depth depths[] = {
    {{"8", "8-bit integers"}, 8, 8, false, {SF_FORMAT_PCM_S8, SF_FORMAT_PCM_U8, SF_FORMAT_DPCM_8}},
    {{"16", "16-bit integers"}, 16, 16, false, {SF_FORMAT_PCM_16, SF_FORMAT_DPCM_16}},
    {{"24", "24-bit integers"}, 24, 24, false, {SF_FORMAT_PCM_24}},
    {{"32", "32-bit integers"}, 32, 32, false, {SF_FORMAT_PCM_32}},
    {{"f32", "32-bit floats"}, 32, 24, true, {SF_FORMAT_FLOAT}},
    {{"f64", "64-bit floats"}, 64, 53, true, {SF_FORMAT_DOUBLE}},
};

/* Every type that libsndfile writes, except Sound Designer II, which is two files. */
static const eq_container containers[] = {
    {{"wav", "WAV; RF64 past 4 GiB"}, "wave bwf", .format = SF_FORMAT_WAV, .pipe_mode = EQ_PIPE_WAV},
    {{"flac", "FLAC"}, "fla", .format = SF_FORMAT_FLAC},
    {{"aiff", "Apple AIFF"}, "aif aifc", .format = SF_FORMAT_AIFF},
    {{"ogg", "Ogg Vorbis"}, "oga", SF_FORMAT_OGG | SF_FORMAT_VORBIS, EQ_PIPE_DIRECT, 0.2,
     "rates up to 192 kHz", 200000},
    {{"opus", "Ogg Opus"}, "", SF_FORMAT_OGG | SF_FORMAT_OPUS, EQ_PIPE_DIRECT, 0.6,
     "8, 12, 16, 24 or 48 kHz", 0},
    {{"mp3", "MPEG layer III"}, "", SF_FORMAT_MPEG | SF_FORMAT_MPEG_LAYER_III, EQ_PIPE_VIA_TEMP_FILE,
     0.1, "8, 11.025, 12, 16, 22.05, 24, 32, 44.1 or 48 kHz", 0},
    {{"caf", "Apple Core Audio"}, "", .format = SF_FORMAT_CAF},
    {{"w64", "Sony Wave64"}, "", .format = SF_FORMAT_W64},
    {{"rf64", "RF64 at any size"}, "", .format = SF_FORMAT_RF64},
    {{"wavex", "extensible WAV"}, "", .format = SF_FORMAT_WAVEX, .pipe_mode = EQ_PIPE_WAV},
    {{"au", "Sun and NeXT"}, "snd", .format = SF_FORMAT_AU},
    {{"raw", "little-endian samples with no header"}, "pcm",
     .format = SF_FORMAT_RAW | SF_ENDIAN_LITTLE, .pipe_mode = EQ_PIPE_DIRECT},
    {{"avr", "Audio Visual Research"}, "", .format = SF_FORMAT_AVR},
    {{"htk", "HMM Tool Kit"}, "", .format = SF_FORMAT_HTK},
    {{"iff", "Amiga IFF"}, "svx 8svx", .format = SF_FORMAT_SVX},
    {{"ircam", "Berkeley, IRCAM and CARL"}, "sf", .format = SF_FORMAT_IRCAM},
    {{"mat4", "MATLAB 4"}, "", .format = SF_FORMAT_MAT4},
    {{"mat5", "MATLAB 5"}, "mat", .format = SF_FORMAT_MAT5},
    {{"mpc", "Akai MPC 2000"}, "", .format = SF_FORMAT_MPC2K},
    {{"nist", "NIST Sphere"}, "sph", .format = SF_FORMAT_NIST},
    {{"paf", "Ensoniq PARIS"}, "", .format = SF_FORMAT_PAF},
    {{"pvf", "Portable Voice Format"}, "", .format = SF_FORMAT_PVF},
    {{"sds", "MIDI sample dump"}, "", .format = SF_FORMAT_SDS},
    {{"voc", "Creative Labs"}, "", .format = SF_FORMAT_VOC},
    {{"wve", "Psion Series 3"}, "", .format = SF_FORMAT_WVE | SF_FORMAT_ALAW},
    {{"xi", "FastTracker 2"}, "", .format = SF_FORMAT_XI},
};
/* clang-format on */

const eq_table eq_depths = EQ_TABLE("depth", depths);
const eq_table eq_containers = EQ_TABLE("file type", containers);

const eq_container *eq_container_of_path(const char *path)
{
    const char *dot = strrchr(path, '.');
    for (size_t i = 0; dot && i < EQ_COUNT(containers); i++)
        if (eq_is_listed(containers[i].id.name, dot + 1) ||
            eq_is_listed(containers[i].extensions, dot + 1))
            return &containers[i];
    return NULL;
}

bool eq_container_is_lossy(const eq_container *container)
{
    return (container->format & SF_FORMAT_SUBMASK) != 0;
}

int eq_container_format(const eq_container *container, const eq_depth *depth)
{
    /* The lossy encoders are fed 24 bits. */
    if (eq_container_is_lossy(container))
        return depth->size_bits == 24 ? container->format : 0;

    for (size_t i = 0; i < EQ_COUNT(depth->encodings) && depth->encodings[i]; i++) {
        SF_INFO info = {.channels = 1, .format = container->format | depth->encodings[i]};
        if (sf_format_check(&info))
            return info.format;
    }
    return 0;
}

const eq_depth *eq_container_nearest_depth(const eq_container *container, const eq_depth *wanted)
{
    const eq_depth *nearest = NULL;
    for (const eq_depth *depth = depths; depth < depths + EQ_COUNT(depths); depth++) {
        if (!eq_container_format(container, depth))
            continue;
        if (depth >= wanted && depth->precision_bits >= wanted->precision_bits)
            return depth;
        if (!nearest || depth->precision_bits > nearest->precision_bits)
            nearest = depth;
    }
    return nearest;
}

static bool is_perceptual(int encoding)
{
    return encoding == SF_FORMAT_VORBIS || encoding == SF_FORMAT_OPUS ||
           encoding == SF_FORMAT_MPEG_LAYER_I || encoding == SF_FORMAT_MPEG_LAYER_II ||
           encoding == SF_FORMAT_MPEG_LAYER_III;
}

const eq_depth *eq_depth_of_source(const eq_metadata *metadata)
{
    /* Other codecs than these and the perceptual ones decode to 16 bits. */
    static const struct {
        int encoding;
        const char *depth;
    } wide_codecs[] = {
        {SF_FORMAT_ALAC_20, "24"},
        {SF_FORMAT_ALAC_24, "24"},
        {SF_FORMAT_ALAC_32, "32"},
        {SF_FORMAT_DWVW_24, "24"},
    };

    int encoding = metadata->format & SF_FORMAT_SUBMASK;
    for (size_t i = 0; encoding && i < EQ_COUNT(depths); i++)
        for (size_t j = 0; j < EQ_COUNT(depths[i].encodings); j++)
            if (depths[i].encodings[j] == encoding)
                return &depths[i];
    for (size_t i = 0; i < EQ_COUNT(wide_codecs); i++)
        if (wide_codecs[i].encoding == encoding)
            return eq_table_find(&eq_depths, wide_codecs[i].depth);
    return eq_table_find(&eq_depths, is_perceptual(encoding) ? "24" : "16");
}

bool eq_may_exceed_full_scale(const eq_metadata *metadata)
{
    return is_perceptual(metadata->format & SF_FORMAT_SUBMASK) ||
           eq_depth_of_source(metadata)->is_float;
}

static bool is_wav(int format)
{
    int type = format & SF_FORMAT_TYPEMASK;
    return type == SF_FORMAT_WAV || type == SF_FORMAT_WAVEX || type == SF_FORMAT_RF64;
}

const eq_container *eq_container_of_source(const char *path, const eq_metadata *metadata)
{
    const int format = metadata->format;
    const eq_container *named = eq_container_of_path(path);
    if (named && is_wav(named->format) && is_wav(format))
        return named;
    for (size_t i = 0; i < eq_containers.count; i++) {
        const eq_container *row = eq_table_row(&eq_containers, i);
        int mask = SF_FORMAT_TYPEMASK | (eq_container_is_lossy(row) ? SF_FORMAT_SUBMASK : 0);
        if ((row->format & mask) == (format & mask))
            return row;
    }
    return NULL;
}
