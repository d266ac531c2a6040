#include "engine/image/blob_parts.h"

#include <math.h>
#include <string.h>

_Static_assert(EQ_M4_MAX_CHANNELS == EQ_MAX_CHANNELS && EQ_M4_MAX_SECTIONS == EQ_MAX_SECTIONS &&
                   EQ_M4_MAX_MODES == EQ_MAX_MODES && EQ_M4_MAX_RATES == EQ_MAX_BANK_RATES &&
                   sizeof((eq_m4_knob *)0)->name == EQ_KNOB_NAME_SIZE,
               "the host and the board have the same limits");
_Static_assert((int)EQ_M4_KNOB_GAIN == EQ_KNOB_GAIN && (int)EQ_M4_KNOB_FREQ == EQ_KNOB_FREQ &&
                   (int)EQ_M4_KNOB_Q == EQ_KNOB_Q && (int)EQ_M4_KNOB_VOLUME == EQ_KNOB_VOLUME,
               "a knob's key is stored as its own number");

/* ---- Tables ---------------------------------------------------------------------------------- */

static void list_sections(const eq_image_knobs *knobs, const eq_knob_sections *moved,
                          uint8_t target, uint32_t first_index, eq_blob_tables *list)
{
    for (const eq_m4_knob_section *s = moved->sections; s < moved->sections + moved->count; s++)
        list->tables[list->count++] = (eq_blob_table){
            {(uint8_t)s->knob, target, (uint16_t)(first_index + s->section), 0, s->table},
            &knobs->rows.words[s->table],
            knobs->scales[s->knob].position_count * sizeof(eq_m4_knob_row)};
}

static void list_gains(const eq_image *image, unsigned output, eq_blob_tables *list)
{
    for (uint32_t k = 0; k < image->knobs.count; k++) {
        const unsigned id = image->outputs[output].gain_tables[k];
        if (id != 0)
            list->tables[list->count++] =
                (eq_blob_table){{(uint8_t)k, EQ_M4_SETS_GAIN, (uint16_t)output, 0, id},
                                image->knobs.gains_q30[id - 1],
                                image->knobs.scales[k].position_count * sizeof(int32_t)};
    }
}

void eq_list_blob_tables(const eq_image *image, eq_blob_tables *list)
{
    const eq_image_knobs *knobs = &image->knobs;
    list->count = 0;
    for (uint32_t c = 0, first_index = 0; c < image->output_count; c++) {
        const eq_image_output *output = &image->outputs[c];
        list_sections(knobs, &output->knob_sections, EQ_M4_SETS_FILTER, first_index, list);
        list_gains(image, c, list);
        first_index += output->filters.section_count;
    }
    list_sections(knobs, &knobs->loudness_sections, EQ_M4_SETS_LOUDNESS, 0, list);
}

/* ---- Knobs ----------------------------------------------------------------------------------- */

/* The greatest magnitude of a value that fits in thousandths. */
static const double max_value = 2e6;

static int32_t evenly_spaced_q16(eq_knob_key key, double value)
{
    return (int32_t)lround(65536 * (eq_knob_key_is_in_db(key) ? value : log2(value)));
}

eq_m4_knob eq_blob_knob(const eq_knob_scale *scale, uint32_t default_position)
{
    eq_m4_knob knob = {
        .key = (uint8_t)scale->key,
        .default_position = (uint8_t)default_position,
        .position_count = (uint16_t)scale->position_count,
        .from_milli = (int32_t)lround(1000 * scale->from),
        .to_milli = (int32_t)lround(1000 * scale->to),
        .from_q16 = evenly_spaced_q16(scale->key, scale->from),
        .to_q16 = evenly_spaced_q16(scale->key, scale->to),
    };
    memcpy(knob.name, scale->name, strnlen(scale->name, sizeof knob.name - 1));
    memcpy(knob.exact_ends, (double[]){scale->from, scale->to}, sizeof knob.exact_ends);
    return knob;
}

bool eq_scale_of_blob_knob(const eq_m4_knob *knob, eq_knob_scale *scale)
{
    if (knob->key > EQ_KNOB_VOLUME || knob->name[0] == '\0' ||
        !eq_is_blob_name(knob->name, sizeof knob->name))
        return false;
    double ends[2];
    memcpy(ends, knob->exact_ends, sizeof ends);
    *scale = (eq_knob_scale){
        .key = knob->key, .position_count = knob->position_count, .from = ends[0], .to = ends[1]};
    memcpy(scale->name, knob->name, strlen(knob->name));
    const eq_range range =
        eq_knob_key_is_in_db(scale->key) ? EQ_GAIN_RANGE_DB : (eq_range){1 / max_value, max_value};
    return ends[0] >= range.min && ends[0] < ends[1] && ends[1] <= range.max;
}

bool eq_is_blob_name(const char *name, size_t size)
{
    for (size_t i = 0; i < size; i++)
        if ((unsigned char)name[i] < ' ' || name[i] == 0x7F)
            return name[i] == '\0';
    return false;
}

/* ---- The self-test --------------------------------------------------------------------------- */

bool eq_blob_self_test_result(const eq_m4_blob *opened, uint32_t *result, eq_error *error)
{
    void *scratch = eq_alloc(eq_m4_state_size(opened, 0) + 1, error);
    if (!scratch)
        return false;
    *result =
        opened->bank ? eq_m4_design_checksum(opened, scratch) : eq_m4_output_crc(opened, scratch);
    free(scratch);
    return true;
}
