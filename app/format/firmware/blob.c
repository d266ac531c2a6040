/* The blob as a binary file, and as Intel HEX, which also tells a flashing tool the address. */
#include <stdlib.h>
#include <string.h>

#include "app/format/readers_writers.h"
#include "app/format/text/lines.h"
#include "engine/image/blob.h"

bool eq_write_job_blob(const eq_export_job *job, eq_blob_writer *write, FILE *out, eq_error *error)
{
    if (job->bank)
        return write(job, &job->bank->blob, out, error);
    eq_blob blob;
    const bool ok =
        eq_blob_from_image(&job->compiled->image, &blob, error) && write(job, &blob, out, error);
    eq_blob_free(&blob);
    return ok;
}

static bool write_binary(const eq_export_job *job, const eq_blob *blob, FILE *out, eq_error *error)
{
    (void)job;
    return fwrite(blob->bytes, 1, blob->size, out) == blob->size || eq_fail(error, "out of memory");
}

bool eq_blob_write(const eq_export_job *job, FILE *out, eq_error *error)
{
    return eq_write_job_blob(job, write_binary, out, error);
}

bool eq_blob_recognises(const eq_input *input)
{
    return eq_blob_has_magic(input->bytes, input->size);
}

bool eq_blob_read(const eq_input *input, eq_document *document, eq_error *error)
{
    return eq_document_read_blob(document, input->bytes, input->size, &input->options, error) ||
           eq_fail_at(error, "%s", input->name);
}

/* ---- Intel HEX --------------------------------------------------------------------------- */

/* The last 128 KB sector of an STM32F405, where the example firmware looks. */
#define DEFAULT_ADDRESS 0x080E0000U
#define DEFAULT_SECTOR_BYTES 0x20000U

enum {
    DATA = 0,
    END = 1,
    SEGMENT_BASE = 2,
    LINEAR_BASE = 4,
    LAST_TYPE = 5,
};

enum {
    LINE_BYTES = 16,
    OVERHEAD_BYTES = 5, /* a record's count, offset, type and checksum */
};

static const char hex_digits[] = "0123456789abcdefABCDEF";

static void write_record(FILE *out, unsigned type, unsigned offset, const unsigned char *data,
                         size_t size)
{
    unsigned sum = (unsigned)size + (offset >> 8) + offset + type;
    fprintf(out, ":%02zX%04X%02X", size, offset, type);
    for (size_t i = 0; i < size; i++) {
        fprintf(out, "%02X", data[i]);
        sum += data[i];
    }
    fprintf(out, "%02X\n", -sum & 0xFF);
}

static bool write_hex(const eq_export_job *job, const eq_blob *blob, FILE *out, eq_error *error)
{
    uint32_t start = job->options.has_address ? job->options.address : DEFAULT_ADDRESS;
    if (start % 4 != 0 || blob->size - 1 > UINT32_MAX - start)
        return eq_fail(
            error,
            "a blob cannot lie at 0x%08X; use a multiple of 4 that leaves room for %zu bytes",
            (unsigned)start, blob->size);
    if (!job->options.has_address && blob->size > DEFAULT_SECTOR_BYTES)
        eq_warn(job->warner,
                "the blob takes %zu bytes, and the flash sector at the default address holds %u; "
                "give --address",
                blob->size, DEFAULT_SECTOR_BYTES);

    /* Records end on multiples of their size, so none crosses into the next 64 KB. */
    for (size_t done = 0, size; done < blob->size; done += size) {
        uint32_t address = start + (uint32_t)done;
        if (done == 0 || address % 0x10000 == 0)
            write_record(
                out, LINEAR_BASE, 0,
                (unsigned char[]){(unsigned char)(address >> 24), (unsigned char)(address >> 16)},
                2);
        size = LINE_BYTES - address % LINE_BYTES;
        size = size < blob->size - done ? size : blob->size - done;
        write_record(out, DATA, address & 0xFFFF, &blob->bytes[done], size);
    }
    write_record(out, END, 0, NULL, 0);
    return true;
}

bool eq_hex_write(const eq_export_job *job, FILE *out, eq_error *error)
{
    return eq_write_job_blob(job, write_hex, out, error);
}

bool eq_hex_recognises(const eq_input *input)
{
    if (!input->text)
        return false;
    const char *first = input->text + strspn(input->text, " \t\n");
    return first[0] == ':' && strspn(first + 1, hex_digits) >= (size_t)2 * OVERHEAD_BYTES;
}

typedef struct {
    unsigned char bytes[OVERHEAD_BYTES + 255];
    size_t size; /* of the data */
    unsigned offset, type;
    const unsigned char *data;
} record;

static bool parse_record(const char *line, record *r, eq_error *error)
{
    size_t digits = strlen(line) - 1;
    size_t count = digits / 2;
    if (line[0] != ':' || strspn(line + 1, hex_digits) != digits || digits % 2 != 0 ||
        count < OVERHEAD_BYTES || count > sizeof r->bytes)
        return eq_fail(error, "not an Intel HEX record, which is a colon and pairs of hex digits");

    unsigned sum = 0;
    for (size_t i = 0; i < count; i++) {
        r->bytes[i] =
            (unsigned char)strtoul((char[]){line[1 + 2 * i], line[2 + 2 * i], '\0'}, NULL, 16);
        sum += r->bytes[i];
    }
    r->size = r->bytes[0];
    r->offset = (unsigned)r->bytes[1] << 8 | r->bytes[2];
    r->type = r->bytes[3];
    r->data = &r->bytes[4];
    if (r->size != count - OVERHEAD_BYTES || sum % 256 != 0 || r->type > LAST_TYPE)
        return eq_fail(error,
                       "a damaged record: its length, type or checksum is wrong; export it again");
    return true;
}

typedef struct {
    size_t size;
    _Alignas(uint32_t) unsigned char bytes[EQ_MAX_BLOB_BYTES];
} candidate;

/* The file may hold a firmware too, which has the blob's magic number among its constants. So each
 * record that starts with the magic begins a candidate, and the last intact candidate is kept. */
typedef struct {
    uint32_t base;
    uint32_t start;
    candidate blob;
    candidate intact;
    uint32_t intact_start;
    unsigned intact_count;
} blob_finder;

static void end_candidate(blob_finder *finder)
{
    eq_m4_blob opened;
    if (eq_m4_open(&opened, finder->blob.bytes, finder->blob.size, EQ_M4_ANY_RATE) != EQ_M4_OK)
        return;
    finder->intact.size = finder->blob.size;
    memcpy(finder->intact.bytes, finder->blob.bytes, finder->blob.size);
    finder->intact_start = finder->start;
    finder->intact_count++;
}

static void load_record(blob_finder *finder, const record *r)
{
    if ((r->type == SEGMENT_BASE || r->type == LINEAR_BASE) && r->size == 2)
        finder->base = ((uint32_t)r->data[0] << 8 | r->data[1])
                       << (r->type == LINEAR_BASE ? 16 : 4);
    if (r->type != DATA)
        return;

    uint32_t address = finder->base + r->offset;
    if (eq_blob_has_magic(r->data, r->size)) {
        end_candidate(finder);
        finder->start = address;
        finder->blob.size = 0;
    } else if (finder->blob.size == 0) {
        return;
    }
    if (address - finder->start == finder->blob.size &&
        r->size <= sizeof finder->blob.bytes - finder->blob.size) {
        memcpy(&finder->blob.bytes[finder->blob.size], r->data, r->size);
        finder->blob.size += r->size;
    }
}

static bool read_hex(const eq_input *input, blob_finder *finder, eq_document *document,
                     eq_error *error)
{
    eq_lines lines = {.rest = input->text};
    for (const char *line; (line = eq_next_line(&lines));) {
        record r;
        if (line[0] == '\0')
            continue;
        if (!parse_record(line, &r, error))
            return eq_fail_at(error, "%s:%u", input->name, lines.number);
        load_record(finder, &r);
    }
    if (finder->blob.size == 0)
        return eq_fail(error, "%s: this Intel HEX file holds no eqlab blob", input->name);

    end_candidate(finder);
    if (finder->intact_count > 1)
        eq_warn(input->warner, "%s: holds %u blobs; opening the last, at 0x%08X", input->name,
                finder->intact_count, (unsigned)finder->intact_start);

    const candidate *blob = finder->intact_count > 0 ? &finder->intact : &finder->blob;
    eq_input binary = *input;
    binary.bytes = (const char *)blob->bytes;
    binary.size = blob->size;
    return eq_blob_read(&binary, document, error);
}

bool eq_hex_read(const eq_input *input, eq_document *document, eq_error *error)
{
    blob_finder *finder = eq_alloc(sizeof *finder, error);
    const bool ok = finder && read_hex(input, finder, document, error);
    free(finder);
    return ok;
}
