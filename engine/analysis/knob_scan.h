/* Turns a knob through its positions and keeps the one with the worst score. knob_search.c has the
 * scores. */
#ifndef ENGINE_ANALYSIS_KNOB_SCAN_H
#define ENGINE_ANALYSIS_KNOB_SCAN_H

#include "engine/analysis/finding.h"
#include "engine/analysis/noise_prediction.h"

/* Where every search starts: a gain or a volume nearest to 0 dB, and any other knob halfway. */
eq_knob_setting eq_neutral_setting(const eq_image_knobs *knobs);

void eq_apply_setting(eq_compiled *compiled, const eq_knob_setting *setting);

/* Distinct settings, the most important first. */
typedef struct {
    size_t count;
    eq_knob_setting items[2 * EQ_MAX_KNOBS];
} eq_setting_list;

/* The curves and the noise of a whole output are calculated at every position if this is 1. A large
 * design has time only for every so many. Its stages are still checked at every position. */
uint32_t eq_knob_stride(const eq_compiled *compiled);

typedef struct eq_knob_scan eq_knob_scan;

struct eq_knob_scan {
    eq_compiled *compiled;
    unsigned output;
    uint32_t stride;

    /* How bad the output is where the knobs stand. `knob` is the one that is being turned. */
    double (*score)(eq_knob_scan *s, unsigned knob);

    size_t stage;                    /* for the score of a peak */
    double protect_hz;               /* for the score of a driver */
    eq_noise_prediction *prediction; /* for the scores of noise */
    bool is_out_of_memory;
};

typedef struct {
    uint32_t position;
    double score;
} eq_scored_position;

typedef double eq_stage_score(const eq_compiled *compiled, unsigned output, size_t stage);

/* Does nothing if the list has these positions already. */
void eq_add_setting(eq_setting_list *list, eq_knob_setting setting);

uint32_t eq_last_position(const eq_compiled *compiled, unsigned knob);

/* The knobs that move the output's filters or its volume, as a mask. */
unsigned eq_knobs_of_output(const eq_image *image, unsigned output);

/* Leaves the knob at the position that it returns: where it was, unless another is worse. */
eq_scored_position eq_turn_to_worst(eq_knob_scan *s, unsigned knob);

/* Turns each knob in `mask` to its worst position. Returns whether any has moved. */
bool eq_turn_each_to_worst(eq_knob_scan *s, unsigned mask);

/* Puts every knob at neutral. */
eq_knob_scan eq_start_scan(eq_compiled *compiled, unsigned output,
                           double (*score)(eq_knob_scan *s, unsigned knob));

eq_knob_setting eq_scan_setting(const eq_knob_scan *s);

/* The sum of the scores of the stages that a knob moves. */
double eq_score_stages(const eq_knob_scan *s, unsigned knob, eq_stage_score *score);

#endif
