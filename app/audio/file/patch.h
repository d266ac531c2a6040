/* Corrections to the bytes that libsndfile writes. */
#ifndef APP_AUDIO_FILE_PATCH_H
#define APP_AUDIO_FILE_PATCH_H

#include <stddef.h>
#include <stdint.h>

/* What a WAV's samples may take up, leaving room for its header. */
#define EQ_WAV_MAX_BYTES ((int64_t)UINT32_MAX - (1 << 20))

/* Fills in the sizes of a WAV or RF64 header for samples that are yet to come. In a WAV, a count
 * that is negative or too large gives the sizes that mean "read to the end". */
void eq_patch_wav_header(unsigned char *header, size_t size, int64_t frame_count,
                         unsigned frame_bytes);

/* The size of the Ogg page that starts at `bytes`, or 0 if it is not all there yet. */
size_t eq_ogg_page_size(const unsigned char *bytes, size_t size);

/* Replaces the random serial number of a page, so that equal audio gives equal files. */
void eq_patch_ogg_page(unsigned char *page, size_t size);

#endif
