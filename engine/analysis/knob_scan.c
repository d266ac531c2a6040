#include "engine/analysis/knob_scan.h"

#include <math.h>
#include <string.h>

#include "engine/analysis/stages.h"

/* ---- Settings -------------------------------------------------------------------------------- */

eq_knob_setting eq_neutral_setting(const eq_image_knobs *knobs)
{
    eq_knob_setting setting = {0};
    for (unsigned k = 0; k < knobs->count; k++) {
        const eq_knob_scale *scale = &knobs->scales[k];
        setting.positions[k] = eq_knob_key_is_in_db(scale->key) ? eq_knob_nearest_position(scale, 0)
                                                                : scale->position_count / 2;
    }
    return setting;
}

void eq_apply_setting(eq_compiled *compiled, const eq_knob_setting *setting)
{
    for (unsigned k = 0; k < compiled->image.knobs.count; k++)
        if (compiled->image.knobs.positions[k] != setting->positions[k])
            eq_compiled_set_knob(compiled, k, setting->positions[k]);
}

void eq_add_setting(eq_setting_list *list, eq_knob_setting setting)
{
    for (size_t i = 0; i < list->count; i++)
        if (memcmp(list->items[i].positions, setting.positions, sizeof setting.positions) == 0)
            return;
    list->items[list->count++] = setting;
}

uint32_t eq_last_position(const eq_compiled *compiled, unsigned knob)
{
    return compiled->image.knobs.scales[knob].position_count - 1;
}

unsigned eq_knobs_of_output(const eq_image *image, unsigned output)
{
    return eq_knobs_of_filters(image, output) | eq_knobs_of_volume(image, output);
}

/* ---- Turning a knob through its positions ---------------------------------------------------- */

/* A curve takes longer with each stage, and so has more points too. */
uint32_t eq_knob_stride(const eq_compiled *compiled)
{
    const double max_work = 20000;
    const eq_image *image = &compiled->image;
    double work = 0;
    for (unsigned c = 0; c < image->output_count; c++) {
        const double stages = (double)eq_stage_count(image, c);
        const unsigned mask =
            eq_first_equal_output(compiled, c) == c ? eq_knobs_of_output(image, c) : 0;
        for (unsigned k = 0; k < image->knobs.count; k++)
            if (mask >> k & 1)
                work += image->knobs.scales[k].position_count * stages * (1 + stages / 16);
    }
    return (uint32_t)fmax(ceil(work / max_work), 1);
}

static void try_position(eq_knob_scan *s, unsigned knob, uint32_t position,
                         eq_scored_position *worst)
{
    eq_compiled_set_knob(s->compiled, knob, position);
    const double score = s->score(s, knob);
    if (score > worst->score)
        *worst = (eq_scored_position){position, score};
}

eq_scored_position eq_turn_to_worst(eq_knob_scan *s, unsigned knob)
{
    const uint32_t start = s->compiled->image.knobs.positions[knob];
    const uint32_t last = eq_last_position(s->compiled, knob);
    eq_scored_position worst = {start, s->score(s, knob)};
    for (uint32_t p = 0; p < last + s->stride; p += s->stride)
        try_position(s, knob, p < last ? p : last, &worst);
    eq_compiled_set_knob(s->compiled, knob, worst.position);
    return worst;
}

bool eq_turn_each_to_worst(eq_knob_scan *s, unsigned mask)
{
    bool has_moved = false;
    for (unsigned k = 0; k < s->compiled->image.knobs.count; k++) {
        const uint32_t start = s->compiled->image.knobs.positions[k];
        has_moved |= (mask >> k & 1) && eq_turn_to_worst(s, k).position != start;
    }
    return has_moved;
}

eq_knob_scan eq_start_scan(eq_compiled *compiled, unsigned output,
                           double (*score)(eq_knob_scan *s, unsigned knob))
{
    const eq_knob_setting neutral = eq_neutral_setting(&compiled->image.knobs);
    eq_apply_setting(compiled, &neutral);
    return (eq_knob_scan){compiled, output, eq_knob_stride(compiled), .score = score};
}

eq_knob_setting eq_scan_setting(const eq_knob_scan *s)
{
    return eq_present_knob_setting(&s->compiled->image.knobs, 0);
}

double eq_score_stages(const eq_knob_scan *s, unsigned knob, eq_stage_score *score)
{
    const eq_image *image = &s->compiled->image;
    double sum = 0;
    for (size_t i = 0; i < eq_stage_count(image, s->output); i++)
        if (eq_knobs_of_stage(image, s->output, i) >> knob & 1)
            sum += score(s->compiled, s->output, i);
    return sum;
}
