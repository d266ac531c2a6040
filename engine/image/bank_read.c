/* Reads a blob of either version. The board's loader checks what is safe to run. This file checks
 * the rest: that an image can hold the design, and so sounds as the board does. */
#include "engine/image/bank.h"

#include <string.h>

#include "engine/image/blob_parts.h"
#include "engine/image/knobs.h"

/* The loader checks the CRC before the content, so a blob that fails a later check is intact. */
static const char *advice_for(eq_m4_status status)
{
    switch (status) {
    case EQ_M4_BAD_ARITH:
    case EQ_M4_BAD_CONTENT:
        return "it is intact, and may come from a newer eqlab; upgrade eqlab";
    case EQ_M4_SELF_TEST_FAILED:
        return "it is intact, but its coefficients do not give the output that its self-test "
               "expects; export it again";
    case EQ_M4_BAD_LENGTH:
        return "it is cut short or damaged; export it again";
    default:
        return "it is damaged; export it again";
    }
}

static bool fail_refused(eq_m4_status status, eq_error *error)
{
    if (status == EQ_M4_BAD_VERSION)
        return eq_fail(error,
                       "the blob's format comes from a newer eqlab, and this one reads up to %d; "
                       "upgrade eqlab",
                       EQ_M4_BANK_VERSION);
    return eq_fail(error, "blob refused (%s): %s", eq_m4_status_text(status), advice_for(status));
}

/* ---- The directory --------------------------------------------------------------------------- */

static bool read_knob_scales(eq_bank *bank)
{
    for (unsigned k = 0; k < bank->knob_count; k++) {
        if (!eq_scale_of_blob_knob(&bank->opened.knobs[k], &bank->knobs[k]))
            return false;
        for (unsigned earlier = 0; earlier < k; earlier++)
            if (eq_knob_names_equal(bank->knobs[earlier].name, bank->knobs[k].name))
                return false;
    }
    return true;
}

static bool read_directory(eq_bank *bank, eq_error *error)
{
    const eq_m4_blob *opened = &bank->opened;
    bank->blob.size = opened->length;
    bank->version = opened->bank ? EQ_M4_BANK_VERSION : EQ_M4_VERSION;
    bank->mode_count = opened->mode_count;
    bank->rate_count = opened->rate_count;
    bank->knob_count = opened->knob_count;
    for (unsigned r = 0; r < bank->rate_count; r++) {
        const uint32_t rate_hz = bank->rates_hz[r] = opened->rates_hz[r];
        if (rate_hz < EQ_MIN_RATE_HZ || rate_hz > EQ_MAX_RATE_HZ)
            return eq_fail(error, "the blob is for %u Hz; eqlab runs at %d to %d Hz",
                           (unsigned)rate_hz, EQ_MIN_RATE_HZ, EQ_MAX_RATE_HZ);
    }
    for (unsigned m = 0; m < bank->mode_count; m++) {
        bank->names[m] = eq_m4_mode_name(opened, m);
        bank->texts[m] = eq_m4_mode_text(opened, m);
        if (!eq_is_blob_name(bank->names[m], EQ_MODE_NAME_SIZE))
            return fail_refused(EQ_M4_BAD_CONTENT, error);
    }
    return read_knob_scales(bank) || fail_refused(EQ_M4_BAD_CONTENT, error);
}

bool eq_bank_open(eq_bank *bank, const void *bytes, size_t size, eq_error *error)
{
    size = size < EQ_MAX_BLOB_BYTES ? size : EQ_MAX_BLOB_BYTES;
    *bank = (eq_bank){.blob.bytes = eq_alloc(size > 0 ? size : 1, error)};
    if (!bank->blob.bytes)
        return false;
    memcpy(bank->blob.bytes, bytes, size);

    const eq_m4_status status = eq_m4_open(&bank->opened, bank->blob.bytes, size, EQ_M4_ANY_RATE);
    const bool ok = status == EQ_M4_OK ? read_directory(bank, error) : fail_refused(status, error);
    if (!ok)
        eq_bank_close(bank);
    return ok;
}

void eq_bank_close(eq_bank *bank)
{
    free(bank->blob.bytes);
    *bank = (eq_bank){0};
}

size_t eq_bank_state_size(const eq_bank *bank, unsigned channel_count)
{
    size_t greatest = 0;
    eq_m4_blob design = bank->opened;
    for (unsigned m = 0; m < bank->mode_count; m++) {
        for (unsigned r = 0; r < bank->rate_count; r++) {
            eq_m4_select_mode(&design, m, bank->rates_hz[r]); /* one that fails needs no state */
            const size_t size = eq_m4_state_size(&design, channel_count);
            greatest = size > greatest ? size : greatest;
        }
    }
    return greatest;
}

/* ---- Filters --------------------------------------------------------------------------------- */

static const eq_arith *arith_with_id(uint8_t blob_id)
{
    const eq_arith *arith = eq_table_row(&eq_ariths, 0);
    while (arith->blob_id != blob_id)
        arith++; /* it is there: the loader accepts only the host's arithmetics */
    return arith;
}

static void read_filters(const eq_m4_blob *design, eq_image *image)
{
    const eq_m4_header *header = design->header;
    eq_image_init(image, arith_with_id(header->arith % EQ_M4_NODES), design->rate_hz,
                  design->channel_count);
    image->input_count = design->input_count;
    image->has_nodes = header->arith >= EQ_M4_NODES;
    image->settings.post_shift = header->post_shift;
    for (unsigned c = 0; c < design->channel_count; c++) {
        eq_m4_chain chain;
        eq_m4_find_chain(&chain, design, c);
        const uint32_t route = eq_m4_channels_of(header)[c].route;
        eq_image_output *output = &image->outputs[c];
        output->input = EQ_M4_SOURCE_OF(route) ? EQ_M4_SOURCE_OF(route) - 1 : c;
        output->delay_frames = EQ_M4_DELAY_OF(route);
        output->filters.section_count = chain.section_count;
        memcpy(output->filters.coefs.bytes, chain.sections,
               chain.section_count * eq_image_coef_format(image).section_bytes);
    }
}

static bool read_loudness(const eq_m4_blob *design, eq_image *image)
{
    const eq_m4_header *block = eq_m4_part(design->bank, design->effects->loudness);
    const eq_m4_arith *arith = eq_m4_plain_arith(design->arith);
    const uint32_t count = eq_m4_channels_of(block)->section_count;
    if (block->post_shift != image->settings.post_shift)
        return false;
    for (unsigned c = 0; c < image->output_count; c++)
        if (image->outputs[c].filters.section_count + count > EQ_MAX_SECTIONS)
            return false;
    image->knobs.loudness.section_count = count;
    memcpy(image->knobs.loudness.coefs.bytes,
           (const unsigned char *)block + eq_m4_section_offset(block, arith, 0),
           (size_t)count * arith->section_size);
    return true;
}

/* ---- Knobs ----------------------------------------------------------------------------------- */

static bool add_moved_section(eq_knob_sections *moved, const eq_m4_table *table, uint32_t section)
{
    for (uint32_t i = 0; i < moved->count; i++)
        if (moved->sections[i].section == section)
            return false;
    if (moved->count == EQ_M4_MAX_KNOB_SECTIONS)
        return false;
    moved->sections[moved->count++] =
        (eq_m4_knob_section){table->knob, (uint16_t)section, table->id};
    return true;
}

/* The loader has checked that the table's index is that of a section. */
static bool attach_rows(const eq_m4_table *table, eq_image *image)
{
    if (table->target == EQ_M4_SETS_LOUDNESS)
        return add_moved_section(&image->knobs.loudness_sections, table, table->index);
    uint32_t c = 0, section = table->index;
    while (section >= image->outputs[c].filters.section_count)
        section -= image->outputs[c++].filters.section_count;
    const eq_node node = eq_image_node(image, c, section);
    return node.join == EQ_JOIN_SERIES && node.warped.lambda == 0 &&
           add_moved_section(&image->outputs[c].knob_sections, table, section);
}

static bool read_table(const eq_m4_table *table, const void *rows, eq_image *image)
{
    eq_image_knobs *knobs = &image->knobs;
    const uint32_t count = knobs->scales[table->knob].position_count, id = table->id;
    if (table->target == EQ_M4_SETS_GAIN) {
        if (id < 1 || id > EQ_MAX_GAIN_TABLES)
            return false;
        memcpy(knobs->gains_q30[id - 1], rows, count * sizeof(int32_t));
        knobs->gain_table_count = id > knobs->gain_table_count ? id : knobs->gain_table_count;
        image->outputs[table->index].gain_tables[table->knob] = (uint8_t)id;
        return true;
    }
    if (id > EQ_MAX_KNOB_ROWS - count)
        return false;
    memcpy(&knobs->rows.words[id], rows, count * sizeof(eq_m4_knob_row));
    knobs->row_count = id + count > knobs->row_count ? id + count : knobs->row_count;
    return attach_rows(table, image);
}

/* Whether the image would be written with the blob's tables. It would not be if they overlap in the
 * image, or come in another order. */
static bool has_tables_of(const eq_image *image, const eq_m4_blob *design,
                          const eq_m4_table *tables)
{
    eq_blob_tables list;
    eq_list_blob_tables(image, &list);
    if (list.count != design->effects->table_count)
        return false;
    for (size_t i = 0; i < list.count; i++) {
        eq_blob_table *own = &list.tables[i];
        own->record.rows = tables[i].rows;
        if (memcmp(&own->record, &tables[i], sizeof *tables) != 0 ||
            memcmp(own->rows, eq_m4_part(design->bank, tables[i].rows), own->size) != 0)
            return false;
    }
    return true;
}

static bool read_knobs(const eq_bank *bank, const eq_m4_blob *design, eq_image *image)
{
    const eq_m4_effects *effects = design->effects;
    eq_image_knobs *knobs = &image->knobs;
    knobs->count = effects->knob_count;
    knobs->motion = effects->motion;
    for (uint32_t k = 0; k < knobs->count; k++) {
        if (memchr(effects->knobs, effects->knobs[k], k))
            return false;
        knobs->scales[k] = bank->knobs[effects->knobs[k]];
    }
    if (effects->loudness && !read_loudness(design, image))
        return false;

    const eq_m4_table *tables =
        eq_m4_part(design->bank, effects->table_count ? effects->tables : 0);
    for (uint32_t i = 0; i < effects->table_count; i++)
        if (!read_table(&tables[i], eq_m4_part(design->bank, tables[i].rows), image))
            return false;
    if (!has_tables_of(image, design, tables))
        return false;
    for (uint32_t k = 0; k < knobs->count; k++)
        eq_image_set_knob(image, k, effects->positions[k]);
    return !effects->loudness || knobs->gain_table_count > 0; /* loudness follows a volume */
}

/* ---- A design -------------------------------------------------------------------------------- */

static bool read_limiters(const eq_m4_limiter *limiters, eq_image *image)
{
    for (unsigned c = 0; c < image->output_count; c++)
        image->outputs[c].limiter = limiters[c];
    for (unsigned c = 1; image->output_count == 1 && c < EQ_MAX_CHANNELS; c++)
        if (memcmp(&limiters[c], limiters, sizeof *limiters) != 0)
            return false;
    return true;
}

static bool read_effects(const eq_bank *bank, const eq_m4_blob *design, eq_image *image)
{
    const eq_m4_effects *effects = design->effects;
    for (unsigned c = 0; effects->mixes && c < image->output_count; c++)
        image->outputs[c].mix = ((const eq_m4_mix *)eq_m4_part(design->bank, effects->mixes))[c];
    return (!effects->limiters ||
            read_limiters(eq_m4_part(design->bank, effects->limiters), image)) &&
           read_knobs(bank, design, image);
}

static bool has_every_source(const eq_image *image)
{
    const uint32_t input_count = image->input_count;
    for (const eq_image_output *o = image->outputs; o < image->outputs + image->output_count; o++)
        if (o->input >= input_count ||
            (input_count > 1 && eq_m4_mix_input_count(&o->mix) > input_count))
            return false;
    return input_count == image->output_count || eq_image_is_crossover(image);
}

static bool select_design(const eq_bank *bank, unsigned mode, uint32_t rate_hz, eq_m4_blob *design,
                          eq_error *error)
{
    *design = bank->opened;
    const eq_m4_status status = eq_m4_select_mode(design, mode, rate_hz);
    if (status == EQ_M4_BAD_MODE)
        return eq_fail(error, "the blob has no mode %u; its last is %u", mode + 1,
                       bank->mode_count);
    if (status == EQ_M4_BAD_RATE)
        return eq_fail(error, "the blob has no design for %u Hz", (unsigned)rate_hz);
    if (status != EQ_M4_OK)
        return fail_refused(status, error);

    uint32_t result;
    return eq_blob_self_test_result(design, &result, error) &&
           (result == (design->bank ? design->checksum : design->header->output_crc) ||
            fail_refused(EQ_M4_SELF_TEST_FAILED, error));
}

bool eq_bank_read_image(const eq_bank *bank, unsigned mode, uint32_t rate_hz, eq_image *image,
                        eq_error *error)
{
    eq_m4_blob design;
    if (!select_design(bank, mode, rate_hz, &design, error))
        return false;
    read_filters(&design, image);
    if ((design.effects && !read_effects(bank, &design, image)) || !has_every_source(image))
        return fail_refused(EQ_M4_BAD_CONTENT, error);
    return eq_image_check_joins(image, error);
}
