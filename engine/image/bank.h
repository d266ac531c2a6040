/* A bank: one blob that holds several modes, each with an image for every one of several rates. */
#ifndef ENGINE_IMAGE_BANK_H
#define ENGINE_IMAGE_BANK_H

#include "engine/image/blob.h"

enum {
    EQ_MODE_NAME_SIZE = 32 /* in bytes, with the terminator */
};

/* ---- Writing ----------------------------------------------------------------------------- */

/* Takes each mode, followed by its images. It keeps no pointer that it is given. After a failure it
 * can only be freed. A message does not name the mode, which the caller knows better. */
typedef struct eq_bank_writer eq_bank_writer;

eq_bank_writer *eq_bank_writer_new(eq_error *error);
void eq_bank_writer_free(eq_bank_writer *writer);

/* `name` is cut to fit, between two UTF-8 characters. `text` is the mode's preset, or NULL. */
bool eq_bank_add_mode(eq_bank_writer *writer, const char *name, const char *text, eq_error *error);

/* Adds the last mode's image at one more rate. Every mode must have the rates of the first, in any
 * order, and as many outputs. A mode may lack a knob, but knobs of one name must have one scale. */
bool eq_bank_add_image(eq_bank_writer *writer, const eq_image *image, eq_error *error);

/* Call once. A single image without text is written as version 1, with no name, if it has no mix,
 * knob or limiter. `blob` is overwritten, and after a failure is all zeros. */
bool eq_bank_finish(eq_bank_writer *writer, eq_blob *blob, eq_error *error);

/* ---- Reading ----------------------------------------------------------------------------- */

/* A blob of either version. Version 1 has one mode, whose name is empty. */
typedef struct {
    eq_blob blob; /* a copy, without any bytes that followed it */
    unsigned version;
    unsigned mode_count, rate_count, knob_count;
    uint32_t rates_hz[EQ_MAX_BANK_RATES];
    const char *names[EQ_MAX_MODES], *texts[EQ_MAX_MODES]; /* in `blob`; "" if there is none */
    eq_knob_scale knobs[EQ_MAX_KNOBS];                     /* of all modes, in the board's order */
    eq_m4_blob opened;
} eq_bank;

/* Checks the bytes with the board's own loader. After a failure there is nothing to close. */
bool eq_bank_open(eq_bank *bank, const void *bytes, size_t size, eq_error *error);
void eq_bank_close(eq_bank *bank);

/* Reads a mode, from 0, after its self-test. A rate of 0 is the first. */
bool eq_bank_read_image(const eq_bank *bank, unsigned mode, uint32_t rate_hz, eq_image *image,
                        eq_error *error);

/* Bytes of state that are enough for any mode at any rate, on a board or on the host. */
size_t eq_bank_state_size(const eq_bank *bank, unsigned channel_count);

#endif
