#include "app/audio/file/scan/find_audio_end.h"

#include <string.h>

#include "app/audio/file/scan/formats.h"

void eq_scan_ogg(eq_ogg_scanner *scanner, const unsigned char *bytes, size_t size)
{
    /* The signature, version 0, the flag that begins a stream, and a granule position of 0. */
    static const unsigned char first_page[14] = {'O', 'g', 'g', 'S', 0, 2};
    const size_t flags_at = 5;

    for (const unsigned char *at = bytes, *end = bytes + size; at < end; at++) {
        if (scanner->matched == 0 && !(at = memchr(at, 'O', (size_t)(end - at))))
            break;
        const bool is_match = *at == first_page[scanner->matched];
        scanner->has_data_page |= scanner->matched == flags_at && !is_match;
        scanner->matched = is_match ? scanner->matched + 1 : *at == 'O';
        if (scanner->matched < sizeof first_page)
            continue;
        scanner->matched = 0;
        if (scanner->has_data_page && !scanner->chain_at)
            scanner->chain_at = scanner->offset + (at + 1 - bytes) - (int64_t)sizeof first_page;
    }
    scanner->offset += (int64_t)size;
}

static bool scan_ogg_file(eq_byte_reader *bytes, eq_file_part *part)
{
    if (!eq_bytes_match(bytes, part->start, "OggS"))
        return false;
    eq_ogg_scanner scanner = {.offset = part->start};
    while (!scanner.chain_at && scanner.offset < bytes->size) {
        int64_t left = bytes->size - scanner.offset;
        size_t count = left < EQ_BYTES_MAX_COUNT ? (size_t)left : EQ_BYTES_MAX_COUNT;
        const unsigned char *piece = eq_bytes_at(bytes, scanner.offset, count);
        if (!piece)
            break;
        eq_scan_ogg(&scanner, piece, count);
    }
    eq_part_end_before(bytes, scanner.chain_at ? scanner.chain_at : bytes->size, part);
    return true;
}

bool eq_scan_part(int fd, int64_t file_size, int64_t at, eq_file_part *part)
{
    unsigned char buffer[EQ_SCAN_WINDOW_BYTES];
    eq_byte_reader bytes = {.fd = fd, .size = file_size, .buffer = buffer};
    const int64_t after_tags = eq_bytes_skip_tags(&bytes, at);
    *part = (eq_file_part){.start = after_tags, .end = file_size};
    if (!eq_scan_chunks(&bytes, part) && !eq_scan_flac(&bytes, part) &&
        !scan_ogg_file(&bytes, part) && !eq_scan_mpeg(&bytes, at, part))
        return false;
    part->is_whole_file = at == 0 && part->start <= after_tags && part->end == file_size &&
                          !part->next && !part->fix.size && !part->last_frame_end;
    return true;
}

void eq_scan_irregular_mpeg(int fd, int64_t file_size, eq_file_part *part)
{
    unsigned char buffer[EQ_SCAN_WINDOW_BYTES];
    eq_byte_reader bytes = {.fd = fd, .size = file_size, .buffer = buffer};
    *part = (eq_file_part){.end = file_size};
    eq_search_mpeg(&bytes, part);
}

const char *eq_scan_file_type(const void *head, size_t size)
{
    eq_byte_reader bytes = eq_bytes_in_memory(head, size);
    const int64_t at = eq_bytes_skip_tags(&bytes, 0);
    const char *type = eq_bytes_header_type(&bytes, at);
    if (!type && (eq_is_mpeg_at(&bytes, at) || (at > 0 && eq_bytes_match(&bytes, 0, "ID3"))))
        return "an MP3";
    return type;
}
