/* An image: the signal path of every output, with its quantized coefficients. The graph, the sound
 * and the export are all made from one image. It holds no pointers and no state.
 *
 * engine/effect/effect.h has the operations that involve every effect, such as the response. */
#ifndef ENGINE_IMAGE_IMAGE_H
#define ENGINE_IMAGE_IMAGE_H

#include "engine/base/error.h"
#include "engine/kernel/arith.h"

/* The effects of an output, in the order in which they run. */
typedef enum {
    EQ_EFFECT_DELAY,
    EQ_EFFECT_FILTERS,
    EQ_EFFECT_KINDS
} eq_effect_kind;

/* The parameters of one output: its input, and one member for each kind of effect. A member that is
 * all zeros means that the output does not have that effect. */
typedef struct {
    uint32_t input; /* from 0 */
    uint32_t delay_frames;
    eq_filters filters;
} eq_image_output;

typedef struct {
    uint32_t rate_hz;
    uint32_t arith_index; /* row of eq_ariths, which eq_device_ariths continues */
    uint32_t has_nodes;   /* some section is summed or warped, so all are stored as nodes */
    uint32_t input_count;
    uint32_t output_count; /* more than input_count only in a crossover */
    eq_coef_settings settings;
    eq_image_output outputs[EQ_MAX_CHANNELS];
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

/* Whether any output is fed by an input of another number. */
bool eq_image_is_crossover(const eq_image *image);

/* Whether the image is a crossover or has a delay. */
bool eq_image_is_routed(const eq_image *image);

/* The longest delay of any output. */
uint32_t eq_image_max_delay_frames(const eq_image *image);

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
