/* Writes a bank. Each part is appended as it comes, unless an equal one is there already. The
 * directory and the self-tests' checksums follow when all the modes are known. */
#include "engine/image/bank.h"

#include <string.h>

#include "engine/image/blob_parts.h"

_Static_assert(EQ_MODE_NAME_SIZE == EQ_M4_MODE_NAME_SIZE, "a name fits in the directory");

enum {
    WORD = sizeof(uint32_t),
    TRAILER_SIZE = 2 * WORD,
    MAX_PARTS = 1 + EQ_MAX_MODES * (1 + EQ_MAX_BANK_RATES * (6 + EQ_M4_MAX_TABLES)),
};

typedef struct {
    uint32_t offset, size;
} part;

struct eq_bank_writer {
    eq_m4_bank header;
    eq_m4_mode modes[EQ_MAX_MODES];
    eq_m4_knob knobs[EQ_MAX_KNOBS];
    eq_knob_scale scales[EQ_MAX_KNOBS];
    uint32_t output_count;
    bool is_full; /* some part did not fit */
    size_t part_count;
    part parts[MAX_PARTS];
    size_t size;
    _Alignas(uint32_t) unsigned char bytes[EQ_MAX_BLOB_BYTES];
};

eq_bank_writer *eq_bank_writer_new(eq_error *error)
{
    /* Only what is used is cleared, since most blobs are far smaller than the greatest. */
    eq_bank_writer *writer = malloc(sizeof *writer);
    if (!writer) {
        eq_error_set(error, "out of memory");
        return NULL;
    }
    memset(writer, 0, offsetof(eq_bank_writer, parts));
    writer->size = sizeof writer->header;
    return writer;
}

void eq_bank_writer_free(eq_bank_writer *writer)
{
    free(writer);
}

/* ---- Parts ----------------------------------------------------------------------------------- */

/* Returns the offset of the bytes, which are padded to whole words; 0 if they do not fit. */
static uint32_t append(eq_bank_writer *w, const void *bytes, size_t size)
{
    if (size > sizeof w->bytes - TRAILER_SIZE - w->size) {
        w->is_full = true;
        return 0;
    }
    const size_t offset = w->size;
    memcpy(&w->bytes[offset], bytes, size);
    for (w->size += size; w->size % WORD != 0; w->size++)
        w->bytes[w->size] = 0;
    return (uint32_t)offset;
}

/* The offset of a part with these bytes; 0 if there are none. */
static uint32_t store(eq_bank_writer *w, const void *bytes, size_t size)
{
    for (const part *p = w->parts; p < w->parts + w->part_count; p++)
        if (p->size == size && memcmp(&w->bytes[p->offset], bytes, size) == 0)
            return p->offset;
    const uint32_t offset = size > 0 ? append(w, bytes, size) : 0;
    if (offset != 0)
        w->parts[w->part_count++] = (part){offset, (uint32_t)size};
    return offset;
}

static bool check_fit(const eq_bank_writer *w, eq_error *error)
{
    return !w->is_full || eq_fail(error, "the blob would pass its limit of 1 MB; use fewer modes, "
                                         "rates or knob positions");
}

/* A block of filters, as it is put together. */
typedef struct {
    eq_m4_header header;
    unsigned char body[EQ_MAX_CHANNELS * (sizeof(eq_m4_channel) + sizeof(eq_coefs)) + WORD];
} block;

static void begin_block(block *b, const eq_image *image, uint8_t arith_id, unsigned channel_count)
{
    b->header = (eq_m4_header){
        .length = sizeof b->header,
        .rate_hz = image->rate_hz,
        .arith = arith_id,
        .structure = EQ_M4_STRUCTURE_CASCADE,
        .channel_count = (uint8_t)channel_count,
        .post_shift = (uint8_t)image->settings.post_shift,
    };
}

static void add_to_block(block *b, const void *bytes, size_t size)
{
    memcpy(&b->body[b->header.length - sizeof b->header], bytes, size);
    b->header.length += (uint32_t)size;
}

static uint32_t store_block(eq_bank_writer *w, block *b)
{
    add_to_block(b, &(uint32_t){0}, WORD);
    return store(w, b, b->header.length);
}

static uint32_t store_filters(eq_bank_writer *w, const eq_image *image)
{
    block b;
    begin_block(&b, image, eq_image_blob_id(image), image->output_count);
    if (eq_image_is_parallel(image))
        b.header.structure = EQ_M4_STRUCTURE_PARALLEL;
    for (unsigned c = 0; c < image->output_count; c++) {
        const eq_image_output *output = &image->outputs[c];
        const eq_m4_channel channel = {
            output->filters.section_count,
            EQ_M4_ROUTE(output->input == c ? 0 : output->input + 1, output->delay_frames)};
        add_to_block(&b, &channel, sizeof channel);
    }
    for (unsigned c = 0; c < image->output_count; c++) {
        const eq_filters *filters = &image->outputs[c].filters;
        add_to_block(&b, filters->coefs.bytes,
                     filters->section_count * eq_image_coef_format(image).section_bytes);
    }
    return store_block(w, &b);
}

static uint32_t store_loudness(eq_bank_writer *w, const eq_image *image)
{
    const eq_arith *arith = eq_image_arith(image);
    const eq_filters *loudness = &image->knobs.loudness;
    if (loudness->section_count == 0)
        return 0;
    block b;
    begin_block(&b, image, arith->blob_id, 1);
    add_to_block(&b, &(eq_m4_channel){loudness->section_count, 0}, sizeof(eq_m4_channel));
    add_to_block(&b, loudness->coefs.bytes, loudness->section_count * arith->format->section_bytes);
    return store_block(w, &b);
}

static uint32_t store_mixes(eq_bank_writer *w, const eq_image *image)
{
    eq_m4_mix mixes[EQ_MAX_CHANNELS];
    for (unsigned c = 0; c < image->output_count; c++)
        mixes[c] = image->outputs[c].mix;
    return store(w, mixes, image->output_count * sizeof *mixes);
}

static bool has_limiters(const eq_image *image)
{
    for (unsigned c = 0; c < image->output_count; c++)
        if (memcmp(&image->outputs[c].limiter, &(eq_m4_limiter){0}, sizeof(eq_m4_limiter)) != 0)
            return true;
    return false;
}

/* A design of one channel serves any number, so its limiter is stored for each that there can be.
 */
static uint32_t store_limiters(eq_bank_writer *w, const eq_image *image)
{
    eq_m4_limiter limiters[EQ_MAX_CHANNELS];
    const unsigned count = image->output_count > 1 ? image->output_count : EQ_MAX_CHANNELS;
    for (unsigned c = 0; c < count; c++)
        limiters[c] = image->outputs[c % image->output_count].limiter;
    return store(w, limiters, count * sizeof *limiters);
}

static void store_tables(eq_bank_writer *w, const eq_image *image, eq_m4_effects *effects)
{
    eq_blob_tables list;
    eq_m4_table records[EQ_M4_MAX_TABLES];
    eq_list_blob_tables(image, &list);
    for (size_t i = 0; i < list.count; i++) {
        records[i] = list.tables[i].record;
        records[i].rows = store(w, list.tables[i].rows, list.tables[i].size);
    }
    effects->table_count = (uint32_t)list.count;
    effects->tables = store(w, records, list.count * sizeof *records);
}

/* Finds a knob among those of the bank, or adds it. */
static bool number_knob(eq_bank_writer *w, const eq_knob_scale *scale, uint32_t position,
                        uint8_t *number, eq_error *error)
{
    for (*number = 0; *number < w->header.knob_count; ++*number) {
        const eq_knob_scale *known = &w->scales[*number];
        if (eq_knob_names_equal(known->name, scale->name))
            return eq_knob_scales_equal(known, scale) ||
                   eq_fail(error,
                           "knob %s has another key, range or step than in an earlier mode; make "
                           "them the same, or give it another name",
                           scale->name);
    }
    if (*number == EQ_MAX_KNOBS)
        return eq_fail(error,
                       "knob %s is one too many; the modes of a bank have %d knobs among them",
                       scale->name, EQ_MAX_KNOBS);
    w->scales[*number] = *scale;
    w->knobs[w->header.knob_count++] = eq_blob_knob(scale, position);
    return true;
}

/* Leaves `entry->effects` 0 if the image has no mix, knob or limiter. */
static bool store_effects(eq_bank_writer *w, const eq_image *image, eq_m4_entry *entry,
                          eq_error *error)
{
    const eq_image_knobs *knobs = &image->knobs;
    eq_m4_effects effects = {.input_count = image->input_count, .knob_count = knobs->count};
    uint32_t features = 0;
    if (eq_image_has_mix(image)) {
        features |= EQ_M4_MIXER;
        effects.mixes = store_mixes(w, image);
    }
    if (has_limiters(image)) {
        features |= EQ_M4_LIMITERS;
        effects.limiters = store_limiters(w, image);
    }
    if (knobs->count > 0) {
        features |= EQ_M4_KNOBS;
        effects.motion = knobs->motion;
        effects.loudness = store_loudness(w, image);
        store_tables(w, image, &effects);
    }
    for (uint32_t k = 0; k < knobs->count; k++) {
        effects.positions[k] = (uint8_t)knobs->positions[k];
        if (!number_knob(w, &knobs->scales[k], knobs->positions[k], &effects.knobs[k], error))
            return false;
    }
    w->header.features |= features;
    entry->effects = features != 0 ? store(w, &effects, sizeof effects) : 0;
    return true;
}

/* ---- Modes and rates ------------------------------------------------------------------------- */

#define CLEAR(member) memset(&(member), 0, sizeof(member))

/* Fails if an output has anything beyond what a blob stores, so that a new kind of effect is never
 * dropped silently. An effect that is not used is all zeros. */
static bool check_nothing_is_lost(const eq_image *image, eq_error *error)
{
    for (unsigned c = 0; c < image->output_count; c++) {
        eq_image_output rest;
        memcpy(&rest, &image->outputs[c], sizeof rest);
        CLEAR(rest.input);
        CLEAR(rest.mix);
        CLEAR(rest.delay_frames);
        CLEAR(rest.filters);
        CLEAR(rest.knob_sections);
        CLEAR(rest.gain_tables);
        CLEAR(rest.limiter);
        for (size_t i = 0; i < sizeof rest; i++)
            if (((const unsigned char *)&rest)[i] != 0)
                return eq_fail(error, "output %u has an effect that a blob cannot hold", c + 1);
    }
    return true;
}

static bool check_last_mode_is_whole(const eq_bank_writer *w, eq_error *error)
{
    const eq_m4_bank *header = &w->header;
    if (header->mode_count == 0 || header->rate_count == 0)
        return eq_fail(error, "a bank needs a design for its first mode");
    for (uint32_t r = 0; r < header->rate_count; r++)
        if (w->modes[header->mode_count - 1].designs[r].filters == 0)
            return eq_fail(error, "mode %u has no design for %u Hz; every mode needs every rate",
                           (unsigned)header->mode_count, (unsigned)header->rates_hz[r]);
    return true;
}

static void set_name(char *field, const char *name)
{
    size_t length = strnlen(name, EQ_MODE_NAME_SIZE - 1);
    while (length > 0 && (name[length] & 0xC0) == 0x80)
        length--;
    memcpy(field, name, length);
    for (size_t i = 0; i < length; i++)
        if ((unsigned char)field[i] < ' ' || field[i] == 0x7F)
            field[i] = ' ';
}

bool eq_bank_add_mode(eq_bank_writer *w, const char *name, const char *text, eq_error *error)
{
    if (w->header.mode_count > 0 && !check_last_mode_is_whole(w, error))
        return false;
    if (w->header.mode_count == EQ_MAX_MODES)
        return eq_fail(error, "a bank holds %d modes at most", EQ_MAX_MODES);
    eq_m4_mode *mode = &w->modes[w->header.mode_count++];
    set_name(mode->name, name);
    mode->text = text && text[0] ? store(w, text, strlen(text) + 1) : 0;
    return check_fit(w, error);
}

/* The last mode's empty entry for a rate. The first mode decides which rates there are. */
static eq_m4_entry *new_entry(eq_bank_writer *w, uint32_t rate_hz, eq_error *error)
{
    eq_m4_bank *header = &w->header;
    uint32_t r = 0;
    while (r < header->rate_count && header->rates_hz[r] != rate_hz)
        r++;
    if (header->mode_count == 0) {
        eq_error_set(error, "a design needs a mode");
    } else if (r == header->rate_count && header->mode_count > 1) {
        eq_error_set(error, "the first mode has no design for %u Hz; every mode needs every rate",
                     (unsigned)rate_hz);
    } else if (r == EQ_MAX_BANK_RATES) {
        eq_error_set(error, "a bank holds %d rates at most", EQ_MAX_BANK_RATES);
    } else if (w->modes[header->mode_count - 1].designs[r].filters != 0) {
        eq_error_set(error, "%u Hz is given twice", (unsigned)rate_hz);
    } else {
        header->rates_hz[r] = rate_hz;
        header->rate_count += r == header->rate_count;
        return &w->modes[header->mode_count - 1].designs[r];
    }
    return NULL;
}

bool eq_bank_add_image(eq_bank_writer *w, const eq_image *image, eq_error *error)
{
    const eq_arith *arith = eq_image_arith(image);
    if (arith->blob_id == 0)
        return eq_fail(error,
                       "%s runs on the host alone and has no blob; use an arithmetic of the "
                       "board, such as spdp",
                       arith->id.name);
    if (w->output_count != 0 && image->output_count != w->output_count)
        return eq_fail(error,
                       "it has %u outputs, and the first mode has %u; modes must have the "
                       "same outputs",
                       (unsigned)image->output_count, (unsigned)w->output_count);
    w->output_count = image->output_count;

    eq_m4_entry *entry = new_entry(w, image->rate_hz, error);
    if (!entry || !check_nothing_is_lost(image, error))
        return false;
    entry->filters = store_filters(w, image);
    return store_effects(w, image, entry, error) && check_fit(w, error);
}

/* ---- Finishing ------------------------------------------------------------------------------- */

static void seal(unsigned char *bytes, size_t size)
{
    const uint32_t crc = eq_m4_crc32_of_words((const void *)bytes, size / WORD - 1);
    memcpy(&bytes[size - WORD], &crc, WORD);
}

static bool check_accepted(eq_m4_status status, eq_error *error)
{
    return status == EQ_M4_OK ||
           eq_fail(error, "a board would refuse these coefficients: %s", eq_m4_status_text(status));
}

static bool copy_out(const unsigned char *bytes, size_t size, eq_blob *blob, eq_error *error)
{
    blob->bytes = eq_alloc(size, error);
    if (!blob->bytes)
        return false;
    memcpy(blob->bytes, bytes, size);
    blob->size = size;
    seal(blob->bytes, size);
    return true;
}

/* In both versions the self-test's result comes from running the very bytes, so they are sealed
 * before it is known, and again after. */
static bool finish_version_1(eq_bank_writer *w, eq_blob *blob, eq_error *error)
{
    unsigned char *bytes = &w->bytes[w->modes[0].designs[0].filters];
    eq_m4_header *header = (void *)bytes;
    header->magic = EQ_M4_MAGIC;
    header->version = EQ_M4_VERSION;
    seal(bytes, header->length);

    eq_m4_blob opened;
    return check_accepted(eq_m4_open(&opened, bytes, header->length, EQ_M4_ANY_RATE), error) &&
           eq_blob_self_test_result(&opened, &header->output_crc, error) &&
           copy_out(bytes, header->length, blob, error);
}

static bool finish_version_2(eq_bank_writer *w, eq_blob *blob, eq_error *error)
{
    eq_m4_bank *header = &w->header;
    header->magic = EQ_M4_MAGIC;
    header->version = EQ_M4_BANK_VERSION;
    header->knobs = store(w, w->knobs, header->knob_count * sizeof w->knobs[0]);
    header->modes = append(w, w->modes, header->mode_count * sizeof w->modes[0]);
    header->length = (uint32_t)w->size + TRAILER_SIZE;
    if (!check_fit(w, error))
        return false;
    memcpy(w->bytes, header, sizeof *header);
    memset(&w->bytes[w->size], 0, WORD);
    seal(w->bytes, header->length);

    eq_m4_blob opened;
    eq_m4_mode *modes = (void *)&w->bytes[header->modes];
    if (!check_accepted(eq_m4_open(&opened, w->bytes, header->length, EQ_M4_ANY_RATE), error))
        return false;
    for (unsigned m = 0; m < header->mode_count; m++)
        for (unsigned r = 0; r < header->rate_count; r++)
            if (!check_accepted(eq_m4_select_mode(&opened, m, header->rates_hz[r]), error) ||
                !eq_blob_self_test_result(&opened, &modes[m].designs[r].checksum, error))
                return false;
    return copy_out(w->bytes, header->length, blob, error);
}

bool eq_bank_finish(eq_bank_writer *w, eq_blob *blob, eq_error *error)
{
    *blob = (eq_blob){0};
    if (!check_last_mode_is_whole(w, error))
        return false;
    const bool fits_version_1 = w->header.mode_count == 1 && w->header.rate_count == 1 &&
                                w->header.features == 0 && w->modes[0].text == 0;
    return fits_version_1 ? finish_version_1(w, blob, error) : finish_version_2(w, blob, error);
}
