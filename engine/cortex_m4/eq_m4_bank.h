/* Private: the layout of a blob of version 2, which is a bank of designs, one for each mode at each
 * rate.
 *
 * The header comes first. The last two words are a zero, which ends any string in the blob, and the
 * CRC-32 of all before it. Everything between is found by its offset from the magic, a multiple of
 * 4, so equal parts are stored once. An offset of 0 means that there is no such part. */
#ifndef EQ_M4_BANK_H
#define EQ_M4_BANK_H

#include "eq_m4_knobs.h"
#include "eq_m4_limiter.h"
#include "eq_m4_mixer.h"

#define EQ_M4_BANK_VERSION 2
#define EQ_M4_MODE_NAME_SIZE 32

/* The bits of `features` that this version knows. Any other is an addition that must be refused. */
#define EQ_M4_BANK_FEATURES (EQ_M4_MIXER | EQ_M4_KNOBS | EQ_M4_LIMITERS)

typedef struct eq_m4_bank {
    uint32_t magic;
    uint32_t version;
    uint32_t length;   /* in bytes, from the magic to the CRC, both included */
    uint32_t features; /* what the runtime must have, as in eq_m4_config.h */
    uint32_t mode_count, rate_count, knob_count;
    uint32_t modes;  /* an eq_m4_mode for each */
    uint32_t knobs;  /* an eq_m4_knob for each */
    uint32_t extras; /* for additions that this version may skip */
    uint32_t rates_hz[EQ_M4_MAX_RATES];
} eq_m4_bank;

/* The directory's entry for one design. A block of filters has the layout of a blob of version 1,
 * with 0 for the magic, the version and both CRCs. */
typedef struct {
    uint32_t filters;  /* a block of filters, with each output's source and delay */
    uint32_t effects;  /* an eq_m4_effects, if the design has a mix, knobs or limiters */
    uint32_t checksum; /* of the self-test's output */
} eq_m4_entry;

typedef struct {
    char name[EQ_M4_MODE_NAME_SIZE];
    uint32_t text; /* a string: the preset */
    eq_m4_entry designs[EQ_M4_MAX_RATES];
} eq_m4_mode;

/* What a knob's table sets. */
#define EQ_M4_SETS_FILTER 0   /* the coefficients of a section of the filters */
#define EQ_M4_SETS_LOUDNESS 1 /* those of a section of the loudness */
#define EQ_M4_SETS_GAIN 2     /* a factor in an output's volume */

typedef struct {
    uint8_t knob;   /* among the design's own */
    uint8_t target; /* EQ_M4_SETS_... */
    uint16_t index; /* of the section, counted over all channels of its block, or of the output */
    uint32_t rows;  /* for each position an eq_m4_knob_row, or a gain up to EQ_M4_GAIN_ONE */
    uint32_t id;    /* eqlab's own number for the table, which the runtime ignores */
} eq_m4_table;

/* Each output may have a table for every section that knobs move, and a gain for every knob. */
#define EQ_M4_MAX_TABLES                                                                           \
    (EQ_M4_MAX_CHANNELS * (EQ_M4_MAX_KNOB_SECTIONS + EQ_M4_MAX_KNOBS) + EQ_M4_LOUDNESS_SECTIONS)

typedef struct eq_m4_effects {
    uint32_t input_count;
    uint32_t mixes;    /* an eq_m4_mix for each output */
    uint32_t limiters; /* an eq_m4_limiter for each output; 8 if one channel serves any number */
    uint32_t loudness; /* a block of filters with one channel, which follows each volume */
    uint32_t tables;   /* an eq_m4_table for each; an output's gains are multiplied in this order */
    uint32_t table_count;
    uint32_t knob_count;
    uint8_t knobs[EQ_M4_MAX_KNOBS];     /* the number in the bank of each of the design's knobs */
    uint8_t positions[EQ_M4_MAX_KNOBS]; /* of those knobs at power-up */
    eq_m4_knob_motion motion;
} eq_m4_effects;

/* The part at an offset that has been checked. */
static inline const void *eq_m4_part(const eq_m4_bank *bank, uint32_t offset)
{
    return (const uint8_t *)bank + offset;
}

/* Section `index` of a block of filters, as an offset from the block's start. */
static inline size_t eq_m4_section_offset(const eq_m4_header *block, const eq_m4_arith *arith,
                                          size_t index)
{
    return sizeof *block + block->channel_count * sizeof(eq_m4_channel) +
           index * arith->section_size;
}

/* The arithmetic of a plain cascade, also for one of nodes. */
static inline const eq_m4_arith *eq_m4_plain_arith(const eq_m4_arith *arith)
{
    return EQ_M4_HAS(EQ_M4_PARALLEL) ? eq_m4_find_arith(arith->id % EQ_M4_NODES) : arith;
}

/* Where a row goes in a section: a plain section ends with it, and a node starts with that. */
static inline size_t eq_m4_row_offset(const eq_m4_arith *plain_arith)
{
    return plain_arith->section_size - sizeof(eq_m4_knob_row);
}

/* Checks the directory of a bank whose length and CRC are right, and readies `blob` for
 * eq_m4_select_mode. */
eq_m4_status eq_m4_open_bank(eq_m4_blob *blob, const eq_m4_bank *bank);

/* Checks a block of filters whose length is right, and makes it the design of `blob`. No source may
 * be beyond `input_count`. */
eq_m4_status eq_m4_open_filters(eq_m4_blob *blob, const eq_m4_header *header, unsigned input_count);

/* Whether two knobs or two modes have the same name, in upper or lower case. */
int eq_m4_is_same_name(const char *a, const char *b);

/* eq_m4_crc32 of whole words, ten times as fast, with a table of 1 KB on the stack. */
uint32_t eq_m4_crc32_of_words(const uint32_t *words, size_t count);

/* The checksum of the self-test of a bank's design. `scratch` must hold eq_m4_state_size. */
uint32_t eq_m4_design_checksum(const eq_m4_blob *blob, void *scratch);

#endif
