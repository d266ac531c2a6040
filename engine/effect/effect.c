#include "engine/effect/effect.h"

#include <math.h>
#include <string.h>

const eq_effect *const eq_effects[EQ_EFFECT_KINDS] = {
    [EQ_EFFECT_DELAY] = &eq_delay_effect,
    [EQ_EFFECT_FILTERS] = &eq_filters_effect,
};

/* Cycles to take a sample out of its frame and put it back, with its share of a stereo call. */
static const double interleaving_cycles = 21.5;
static const double crossover_interleaving_cycles = 23.0;

bool eq_image_has_effect(const eq_image *image, eq_effect_kind kind)
{
    for (unsigned c = 0; c < image->output_count; c++)
        if (eq_effects[kind]->is_used(&image->outputs[c]))
            return true;
    return false;
}

bool eq_image_equal(const eq_image *a, const eq_image *b)
{
    if (a->rate_hz != b->rate_hz || a->arith_index != b->arith_index ||
        a->has_nodes != b->has_nodes || a->input_count != b->input_count ||
        a->output_count != b->output_count ||
        memcmp(&a->settings, &b->settings, sizeof a->settings) != 0)
        return false;
    for (unsigned c = 0; c < a->output_count; c++) {
        if (a->outputs[c].input != b->outputs[c].input)
            return false;
        for (eq_effect_kind kind = 0; kind < EQ_EFFECT_KINDS; kind++)
            if (!eq_effects[kind]->equal(a, b, c))
                return false;
    }
    return true;
}

double complex eq_image_response(const eq_image *image, unsigned output, unsigned input,
                                 double freq_hz)
{
    if (image->outputs[output].input != input)
        return 0;
    double complex response = 1;
    for (eq_effect_kind kind = 0; kind < EQ_EFFECT_KINDS; kind++)
        if (eq_effects[kind]->is_used(&image->outputs[output]))
            response *= eq_effects[kind]->response(image, output, freq_hz);
    return response;
}

void eq_image_to_f64(const eq_image *image, eq_image *f64)
{
    *f64 = *image;
    eq_image_set_arith(f64, eq_arith_ideal());
    f64->settings = (eq_coef_settings){0};
    for (eq_effect_kind kind = 0; kind < EQ_EFFECT_KINDS; kind++)
        for (unsigned c = 0; eq_effects[kind]->to_f64 && c < image->output_count; c++)
            eq_effects[kind]->to_f64(image, c, f64);
}

double eq_cycles_per_frame(const eq_image *image)
{
    if (eq_image_blob_id(image) == 0)
        return 0;
    double total = 0;
    for (unsigned c = 0; c < image->output_count; c++) {
        double cycles =
            eq_image_is_crossover(image) ? crossover_interleaving_cycles : interleaving_cycles;
        for (eq_effect_kind kind = 0; kind < EQ_EFFECT_KINDS; kind++)
            if (eq_effects[kind]->is_used(&image->outputs[c]))
                cycles += eq_effects[kind]->cycles(image, c);
        total += cycles;
    }
    return total;
}

double eq_load_percent(double cycles_per_frame, uint32_t rate_hz, double clock_mhz)
{
    return ceil(100 * cycles_per_frame * rate_hz / (clock_mhz * 1e6));
}
