/* Validates a blob of version 2, and finds its designs. The directory is checked when the blob is
 * opened, and a design when it is selected. */
#include "eq_m4_bank.h"

#if EQ_M4_HAS(EQ_M4_BANKS)

#define TRAILER_SIZE (2 * sizeof(uint32_t))

/* The part of `size` bytes at `offset`, or NULL if it is not within the bank. */
EQ_M4_NOINLINE static const void *find_part(const eq_m4_bank *bank, uint32_t offset, size_t size)
{
    const size_t end = bank->length - TRAILER_SIZE;
    if (offset % sizeof(uint32_t) != 0 || offset > end || size > end - offset)
        return NULL;
    return eq_m4_part(bank, offset);
}

static int is_count(uint32_t count, uint32_t max)
{
    return count >= 1 && count <= max;
}

/* ---- A design -------------------------------------------------------------------------------- */

EQ_M4_COLD static eq_m4_status open_block(eq_m4_blob *blob, const eq_m4_bank *bank, uint32_t offset)
{
    const eq_m4_header *block = find_part(bank, offset, sizeof *block);
    if (!block || block->length < sizeof *block + sizeof(uint32_t) ||
        !find_part(bank, offset, block->length))
        return EQ_M4_BAD_CONTENT;
    return eq_m4_open_filters(blob, block, EQ_M4_MAX_CHANNELS);
}

#if EQ_M4_HAS(EQ_M4_KNOBS)

/* Tries each row in a copy of its section. What lies between two valid rows is valid too. */
static int rows_are_valid(const eq_m4_blob *filters, size_t index, const eq_m4_knob_row *rows,
                          size_t count)
{
    const eq_m4_arith *arith = filters->arith;
    const size_t offset = eq_m4_section_offset(filters->header, arith, index);
    if (offset + arith->section_size > filters->header->length)
        return 0;

    union {
        eq_m4_q30_node largest;
        uint8_t bytes[sizeof(eq_m4_q30_node)];
    } section;
    uint8_t *coefs = &section.bytes[eq_m4_row_offset(eq_m4_plain_arith(arith))];
    eq_m4_copy(&section, (const uint8_t *)filters->header + offset, arith->section_size);
    for (size_t i = 0; i < count; i++) {
        eq_m4_copy(coefs, &rows[i], sizeof rows[i]);
        if (!arith->coefs_are_valid(&section))
            return 0;
    }
    return 1;
}

static int gains_are_valid(const uint32_t *gains_q30, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (gains_q30[i] > (uint32_t)EQ_M4_GAIN_ONE)
            return 0;
    return 1;
}

/* `loudness` has no header if the design has none. */
static int table_is_valid(const eq_m4_blob *blob, const eq_m4_blob *loudness,
                          const eq_m4_table *table)
{
    if (table->knob >= blob->effects->knob_count || table->target > EQ_M4_SETS_GAIN)
        return 0;
    const size_t count = blob->knobs[blob->effects->knobs[table->knob]].position_count;
    const int is_gain = table->target == EQ_M4_SETS_GAIN;
    const void *rows = find_part(blob->bank, table->rows,
                                 count * (is_gain ? sizeof(uint32_t) : sizeof(eq_m4_knob_row)));
    if (!rows)
        return 0;
    if (is_gain)
        return table->index < blob->channel_count && gains_are_valid(rows, count);
    const eq_m4_blob *filters = table->target == EQ_M4_SETS_FILTER ? blob : loudness;
    return filters->header && rows_are_valid(filters, table->index, rows, count);
}

static int knobs_are_valid(const eq_m4_blob *blob)
{
    const eq_m4_effects *effects = blob->effects;
    if (effects->knob_count > EQ_M4_MAX_KNOBS || effects->table_count > EQ_M4_MAX_TABLES ||
        !eq_m4_knob_motion_is_valid(&effects->motion, effects->knob_count))
        return 0;
    for (unsigned k = 0; k < effects->knob_count; k++)
        if (effects->knobs[k] >= blob->knob_count ||
            effects->positions[k] >= blob->knobs[effects->knobs[k]].position_count)
            return 0;

    eq_m4_blob loudness;
    eq_m4_clear(&loudness, sizeof loudness);
    if (effects->loudness &&
        (open_block(&loudness, blob->bank, effects->loudness) != EQ_M4_OK ||
         loudness.arith != eq_m4_plain_arith(blob->arith) || loudness.channel_count != 1 ||
         eq_m4_channels_of(loudness.header)->section_count > EQ_M4_LOUDNESS_SECTIONS))
        return 0;

    const eq_m4_table *tables =
        find_part(blob->bank, effects->tables, effects->table_count * sizeof *tables);
    if (!tables)
        return 0;
    for (size_t i = 0; i < effects->table_count; i++)
        if (!table_is_valid(blob, &loudness, &tables[i]))
            return 0;
    return 1;
}

#endif

/* Checks blob->effects, and adds what they say to the blob's facts. */
static int open_effects(eq_m4_blob *blob)
{
    const eq_m4_effects *effects = blob->effects;
    if (!is_count(effects->input_count, EQ_M4_MAX_CHANNELS))
        return 0;
    blob->input_count = effects->input_count;
#if EQ_M4_HAS(EQ_M4_MIXER)
    if (effects->mixes) {
        const eq_m4_mix *mixes =
            find_part(blob->bank, effects->mixes, blob->channel_count * sizeof *mixes);
        if (!mixes)
            return 0;
        for (unsigned c = 0; c < blob->channel_count; c++)
            if (!eq_m4_mix_is_valid(&mixes[c]))
                return 0;
        blob->is_crossover = 1;
    }
#endif
#if EQ_M4_HAS(EQ_M4_LIMITERS)
    if (effects->limiters) {
        const unsigned count = blob->channel_count > 1 ? blob->channel_count : EQ_M4_MAX_CHANNELS;
        const eq_m4_limiter *limiters =
            find_part(blob->bank, effects->limiters, count * sizeof *limiters);
        if (!limiters || !eq_m4_limiters_are_valid(limiters, count))
            return 0;
        blob->latency_frames = limiters->latency_frames;
    }
#endif
#if EQ_M4_HAS(EQ_M4_KNOBS)
    if (!knobs_are_valid(blob))
        return 0;
#endif
    return 1;
}

static eq_m4_status open_design(eq_m4_blob *blob, const eq_m4_entry *entry)
{
    blob->is_crossover = blob->latency_frames = 0;
    blob->effects = NULL;
    blob->checksum = entry->checksum;
    const eq_m4_status status = open_block(blob, blob->bank, entry->filters);
    blob->input_count = blob->channel_count;
    if (status != EQ_M4_OK || !entry->effects)
        return status;
    blob->effects = find_part(blob->bank, entry->effects, sizeof *blob->effects);
    return blob->effects && open_effects(blob) ? EQ_M4_OK : EQ_M4_BAD_CONTENT;
}

/* ---- The directory --------------------------------------------------------------------------- */

/* NULL if the blob is of version 1, or has no such mode. */
EQ_M4_COLD static const eq_m4_mode *find_mode(const eq_m4_blob *blob, unsigned mode)
{
    if (!blob->bank || mode >= blob->mode_count)
        return NULL;
    return (const eq_m4_mode *)eq_m4_part(blob->bank, blob->bank->modes) + mode;
}

EQ_M4_COLD eq_m4_status eq_m4_select_mode(eq_m4_blob *blob, unsigned mode, uint32_t rate_hz)
{
    if (mode >= blob->mode_count)
        return EQ_M4_BAD_MODE;
    if (rate_hz == EQ_M4_ANY_RATE)
        rate_hz = blob->rate_hz;
    unsigned rate = 0;
    while (blob->rates_hz[rate] != rate_hz)
        if (++rate == blob->rate_count)
            return EQ_M4_BAD_RATE;
    if (!blob->bank)
        return EQ_M4_OK;

    eq_m4_blob selected;
    eq_m4_copy(&selected, blob, sizeof selected);
    selected.mode = mode;
    const eq_m4_status status = open_design(&selected, &find_mode(blob, mode)->designs[rate]);
    if (status != EQ_M4_OK)
        return status;
    if (selected.rate_hz != rate_hz)
        return EQ_M4_BAD_CONTENT;
    eq_m4_copy(blob, &selected, sizeof selected);
    return EQ_M4_OK;
}

static int directory_is_valid(const eq_m4_bank *bank, const eq_m4_knob *knob)
{
    const uint32_t *end_of_strings = eq_m4_part(bank, bank->length - (uint32_t)TRAILER_SIZE);
    if (!is_count(bank->mode_count, EQ_M4_MAX_MODES) ||
        !is_count(bank->rate_count, EQ_M4_MAX_RATES) || bank->knob_count > EQ_M4_MAX_KNOBS ||
        *end_of_strings != 0)
        return 0;
    for (uint32_t left = bank->knob_count; left > 0; left--, knob++)
        if (!is_count(knob->position_count - 1U, EQ_M4_MAX_POSITIONS - 1) ||
            knob->default_position >= knob->position_count)
            return 0;
    return find_part(bank, bank->modes, bank->mode_count * sizeof(eq_m4_mode)) != NULL;
}

EQ_M4_COLD eq_m4_status eq_m4_open_bank(eq_m4_blob *blob, const eq_m4_bank *bank)
{
    if (bank->length < sizeof *bank + TRAILER_SIZE)
        return EQ_M4_BAD_LENGTH;
    if (bank->features & ~(uint32_t)EQ_M4_BANK_FEATURES)
        return EQ_M4_BAD_VERSION;
    if (bank->features & ~(uint32_t)EQ_M4_BUILT_IN)
        return EQ_M4_BAD_ARITH;

    blob->bank = bank;
    blob->mode_count = bank->mode_count;
    blob->rate_count = bank->rate_count;
    blob->knob_count = bank->knob_count;
    blob->rates_hz = bank->rates_hz;
    blob->rate_hz = bank->rates_hz[0];
    blob->knobs = find_part(bank, bank->knobs, bank->knob_count * sizeof(eq_m4_knob));
    return blob->knobs && directory_is_valid(bank, blob->knobs) ? EQ_M4_OK : EQ_M4_BAD_CONTENT;
}

static unsigned lower_case(char c)
{
    const unsigned code = (unsigned char)c;
    return code >= 'A' && code <= 'Z' ? code - 'A' + 'a' : code;
}

EQ_M4_COLD int eq_m4_is_same_name(const char *a, const char *b)
{
    for (; lower_case(*a) == lower_case(*b); a++, b++)
        if (*a == '\0')
            return 1;
    return 0;
}

EQ_M4_COLD const char *eq_m4_mode_name(const eq_m4_blob *blob, unsigned mode)
{
    const eq_m4_mode *found = find_mode(blob, mode);
    return found ? found->name : "";
}

EQ_M4_COLD const char *eq_m4_mode_text(const eq_m4_blob *blob, unsigned mode)
{
    const eq_m4_mode *found = find_mode(blob, mode);
    if (!found || !found->text || !find_part(blob->bank, found->text, 0))
        return "";
    return eq_m4_part(blob->bank, found->text);
}

#else

EQ_M4_COLD eq_m4_status eq_m4_select_mode(eq_m4_blob *blob, unsigned mode, uint32_t rate_hz)
{
    (void)blob;
    (void)mode;
    (void)rate_hz;
    return EQ_M4_BAD_ARITH;
}

EQ_M4_COLD EQ_M4_NOINLINE const char *eq_m4_mode_name(const eq_m4_blob *blob, unsigned mode)
{
    (void)blob;
    (void)mode;
    return "";
}

EQ_M4_COLD const char *eq_m4_mode_text(const eq_m4_blob *blob, unsigned mode)
{
    return eq_m4_mode_name(blob, mode);
}

#endif
