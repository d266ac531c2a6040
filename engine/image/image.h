/* An image: the signal path of every output, with its quantized coefficients. The graph, the sound
 * and the export are all made from one image. It holds no pointers and no state.
 *
 * engine/effect/effect.h has the operations that involve every effect, such as the response. */
#ifndef ENGINE_IMAGE_IMAGE_H
#define ENGINE_IMAGE_IMAGE_H

#include "engine/base/error.h"
#include "engine/cortex_m4/eq_m4_knobs.h"
#include "engine/cortex_m4/eq_m4_limiter.h"
#include "engine/cortex_m4/eq_m4_mixer.h"
#include "engine/image/knob_scale.h"
#include "engine/kernel/arith.h"

/* The effects of an output, in the order in which they run. */
typedef enum {
    EQ_EFFECT_DELAY,
    EQ_EFFECT_FILTERS,
    EQ_EFFECT_VOLUME,
    EQ_EFFECT_LIMITER,
    EQ_EFFECT_KINDS
} eq_effect_kind;

/* The sections of an output's filters that knobs move. */
typedef struct {
    uint32_t count;
    eq_m4_knob_section sections[EQ_M4_MAX_KNOB_SECTIONS];
} eq_knob_sections;

/* The parameters of one output: its source, and one member for each kind of effect. A member that
 * is all zeros means that the output does not have that effect. */
typedef struct {
    uint32_t input; /* from 0; with a mix, the first input in it */
    eq_m4_mix mix;
    uint32_t delay_frames;
    eq_filters filters; /* with the knobs at their positions */
    eq_knob_sections knob_sections;
    uint8_t gain_tables[EQ_MAX_KNOBS]; /* the volume: each knob's table of gains, from 1, or 0 */
    eq_m4_limiter limiter;
} eq_image_output;

enum {
    EQ_MAX_GAIN_TABLES = 2 * EQ_MAX_KNOBS
};

/* The knobs, and the tables that the outputs refer to. The tables do not depend on `positions`. */
typedef struct {
    uint32_t count;
    eq_knob_scale scales[EQ_MAX_KNOBS];
    uint32_t positions[EQ_MAX_KNOBS]; /* at power-up */
    eq_m4_knob_motion motion;

    /* The shelves that follow the volume on every output: a plain cascade, even if the filters are
     * nodes. They never boost by more than the volume cuts. */
    eq_filters loudness;
    eq_knob_sections loudness_sections;

    uint32_t gain_table_count, row_count;
    int32_t gains_q30[EQ_MAX_GAIN_TABLES][EQ_MAX_KNOB_POSITIONS];
    union {
        eq_m4_knob_row words[EQ_MAX_KNOB_ROWS];
        eq_biquad f64[EQ_MAX_KNOB_ROWS]; /* as an f64 section stores them */
    } rows;
} eq_image_knobs;

typedef struct {
    uint32_t rate_hz;
    uint32_t arith_index; /* row of eq_ariths, which eq_device_ariths continues */
    uint32_t has_nodes;   /* some section is summed or warped, so all are stored as nodes */
    uint32_t input_count;
    uint32_t output_count; /* differs from input_count only in a crossover */
    eq_coef_settings settings;
    eq_image_output outputs[EQ_MAX_CHANNELS];
    eq_image_knobs knobs;
} eq_image;

/* An image that copies each of `channel_count` inputs to the output of the same number. */
void eq_image_init(eq_image *image, const eq_arith *arith, uint32_t rate_hz,
                   unsigned channel_count);

/* A mono image that holds only the filters of one output. */
void eq_image_init_filters_of(eq_image *mono, const eq_image *image, unsigned output);

const eq_arith *eq_image_arith(const eq_image *image);
void eq_image_set_arith(eq_image *image, const eq_arith *arith);

/* Whether `arith` has a kernel for the image's coefficients as they are stored. */
bool eq_image_runs_in(const eq_image *image, const eq_arith *arith);

/* The image's coefficient format. If the image has nodes, the names and the size are a node's. */
eq_coef_format eq_image_coef_format(const eq_image *image);

/* The number of the image's kernel in a blob; 0 if no board runs it. */
uint8_t eq_image_blob_id(const eq_image *image);

/* The LSB of the input and output samples, with full scale at 1. Floats have that of Q1.31. */
double eq_image_lsb(const eq_image *image);

/* ---- Routing ----------------------------------------------------------------------------- */

/* Whether any output is fed by an input of another number, or by a mix. */
bool eq_image_is_crossover(const eq_image *image);

/* Whether any output is fed by a sum of inputs. */
bool eq_image_has_mix(const eq_image *image);

/* The signed gain from an input to an output's delay line; 0 if it does not feed that output. The
 * magnitudes add up to 1 at most, so the filters' response is that to the worst case of a sum. */
double eq_image_input_gain(const eq_image *image, unsigned output, unsigned input);

/* The inputs that feed an output, as a mask. */
unsigned eq_image_input_mask(const eq_image *image, unsigned output);

/* Whether two outputs take the same input, or the same mix. */
bool eq_same_source(const eq_image_output *a, const eq_image_output *b);

/* Whether the image is a crossover or has a delay. */
bool eq_image_is_routed(const eq_image *image);

/* The longest delay of any output. */
uint32_t eq_image_max_delay_frames(const eq_image *image);

/* ---- Volume and limiters ----------------------------------------------------------------- */

/* The limiters' look-ahead, by which every output is late. */
uint32_t eq_image_latency_frames(const eq_image *image);

/* The gain by which an output's limiter makes up for the headroom of its filters. */
double eq_image_makeup_gain(const eq_image *image, unsigned output);

/* The gain that the knobs give an output after its filters: the volume, and any `gain` band that a
 * knob moves. It is 1 at most. */
double eq_image_knob_gain(const eq_image *image, unsigned output);

/* The value of the volume knob; 0 if there is none. */
double eq_image_volume_db(const eq_image *image);

/* Adds the shelves of the loudness to a cascade. An image's filters leave room for them. */
void eq_image_add_loudness(const eq_image *image, eq_cascade *cascade);

/* The small-signal transfer function from an output's delay line to the output: the filters, the
 * volume with its loudness, and the make-up gain. eq_image_cascade has the filters alone. */
void eq_image_path(const eq_image *image, unsigned output, eq_cascade *cascade);

/* ---- Filter sections --------------------------------------------------------------------- */

/* Adds a section to an output's filters. `values` must lie on `grids`. */
void eq_image_append(eq_image *image, unsigned output, const eq_scaled_biquad *values,
                     const eq_grids *grids);

/* Adds a node to an output's filters. It must lie on `grids`, or if warped on `warped_grids`. */
void eq_image_append_node(eq_image *image, unsigned output, const eq_node *node,
                          const eq_grids *grids, const eq_warped_grids *warped_grids);

/* Replaces the coefficients of a section that is not warped. `values` must lie on `grids`. */
void eq_image_replace(eq_image *image, unsigned output, size_t index,
                      const eq_scaled_biquad *values, const eq_grids *grids);

/* The stored coefficients of one section. */
const void *eq_image_section(const eq_image *image, unsigned output, size_t index);

/* One section's coefficients as real numbers. A section of a plain cascade is a node in series. */
eq_node eq_image_node(const eq_image *image, unsigned output, size_t index);

/* One section's transfer function as a biquad: unwarped if it is warped, and with its lift. */
eq_scaled_biquad eq_image_biquad(const eq_image *image, unsigned output, size_t index);

/* The transfer function of an output's filters. */
void eq_image_cascade(const eq_image *image, unsigned output, eq_cascade *cascade);

/* Whether any section is summed, and whether any is warped. */
bool eq_image_is_parallel(const eq_image *image);
bool eq_image_is_warped(const eq_image *image);

/* Validates an image from a file: its joins must be in order, and suit their coefficients. */
bool eq_image_check_joins(const eq_image *image, eq_error *error);

#endif
