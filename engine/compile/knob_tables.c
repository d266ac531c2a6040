#include "engine/compile/knob_tables.h"

#include <math.h>
#include <string.h>

#include "engine/compile/quantize.h"
#include "engine/filter/response.h"
#include "engine/filter/response_error.h"
#include "engine/image/knobs.h"

/* ---- Tables of coefficients ------------------------------------------------------------------ */

/* A search takes a hundred times as long as rounding, and a preset has hundreds of rows. So a row
 * that rounds to within this is not searched. */
static const double close_enough_db = 0.003;

static bool is_close_at(const eq_biquad *ideal, const eq_biquad *rounded, double floor_power,
                        double omega)
{
    const double sine = 2 * omega / (1 + omega * omega);
    const eq_angle angle = {sine * omega, sine};
    const double power = eq_biquad_power(ideal, angle);
    return !(power > floor_power) ||
           fabs(eq_biquad_power(rounded, angle) / power - 1) < close_enough_db * M_LN10 / 10;
}

/* Rounding errors show most at DC, at Nyquist, and across the poles and the zeros. */
static bool is_close(const eq_biquad *ideal, const eq_biquad *rounded)
{
    static const double widths[] = {0.01, 0.1, 0.5, 2, 8};
    const double floor_gain = eq_db_to_gain(eq_biquad_peak_db(ideal) - EQ_ERROR_DEPTH_DB);
    const double floor_power = floor_gain * floor_gain;
    const eq_resonance poles = eq_poles_of(ideal), zeros = eq_zeros_of(ideal);
    bool is_within = eq_biquad_is_stable(rounded) && is_close_at(ideal, rounded, floor_power, 0) &&
                     is_close_at(ideal, rounded, floor_power, 1e9);
    for (size_t i = 0; is_within && i < EQ_COUNT(widths); i++) {
        const double ratio = 1 + widths[i] / fmax(poles.q, 0.5);
        const double omegas[] = {poles.omega / ratio, poles.omega * ratio, zeros.omega / ratio,
                                 zeros.omega * ratio};
        for (size_t k = 0; k < EQ_COUNT(omegas); k++)
            is_within = is_within && is_close_at(ideal, rounded, floor_power, omegas[k]);
    }
    return is_within;
}

static eq_scaled_biquad quantize_row(eq_quant_method method, const eq_quantize_job *job)
{
    if (method != EQ_QUANT_SEARCH)
        return eq_quantize_section(method, job);
    const eq_scaled_biquad rounded = eq_quantize_round(job);
    const eq_biquad *ideal = &job->section->biquad;
    return eq_biquad_is_gain(ideal) || is_close(ideal, &rounded.biquad) ? rounded
                                                                        : eq_quantize_search(job);
}

static eq_grids grids_of(const eq_section *section, const eq_design *design, const eq_image *image)
{
    const eq_scaled_biquad wanted = eq_planned_values(section, design);
    return eq_image_arith(image)->format->grids(&wanted, &image->settings);
}

/* Adds a section's table to the image. The methods get a pre-gain with one value, which they cannot
 * use to correct a row. */
static bool add_table(const eq_section *section, const eq_design *design, eq_quant_method method,
                      eq_image *image, eq_error *error)
{
    const eq_sweep *sweep = eq_sweep_of(&design->sweeps, section->sweep);
    if (image->knobs.row_count + sweep->row_count > EQ_MAX_KNOB_ROWS)
        return eq_fail_too_many_rows(error);

    const eq_grids grids = grids_of(section, design, image);
    const double pregain = eq_grid_round(&grids.pregain, section->pregain);
    eq_section row = *section;
    eq_quantize_job job = {&row, grids, design->rate_hz};
    job.grids.pregain = (eq_grid){.range = {pregain, pregain}};
    for (size_t p = 0; p < sweep->row_count; p++) {
        row.biquad =
            eq_biquad_scaled(&eq_sweep_rows(&design->sweeps, section->sweep)[p], section->scale);
        const eq_scaled_biquad values = quantize_row(method, &job);
        union {
            eq_biquad f64;
            eq_dsp_section dsp;
        } stored; /* room for a section of any format */
        eq_image_arith(image)->format->encode(&values, &grids, &stored);
        eq_image_store_row(image, image->knobs.row_count++, &stored);
    }
    return true;
}

/* The table of an earlier section with the same rows and the same other words, or NULL. */
static const eq_m4_knob_section *find_table(const eq_section *section, const eq_plan *plan,
                                            unsigned last_output, const eq_image *image)
{
    for (unsigned c = 0; c <= last_output; c++) {
        const eq_knob_sections *moved = &image->outputs[c].knob_sections;
        for (const eq_m4_knob_section *s = moved->sections; s < moved->sections + moved->count;
             s++) {
            const eq_section *other = &plan->channels[c].sections[s->section];
            if (other->sweep == section->sweep && other->shape == section->shape &&
                other->pregain == section->pregain && other->scale == section->scale)
                return s;
        }
    }
    return NULL;
}

/* A section's pre-gain on its grid, with coefficients that are to be replaced by a row. */
static eq_scaled_biquad blank_section(const eq_section *section, const eq_grids *grids)
{
    return (eq_scaled_biquad){.pregain = eq_grid_round(&grids->pregain, section->pregain)};
}

bool eq_append_knob_section(const eq_design *design, const eq_plan *plan, unsigned output,
                            eq_quant_method method, eq_image *image, eq_error *error)
{
    const size_t index = image->outputs[output].filters.section_count;
    const eq_section *section = &plan->channels[output].sections[index];
    const eq_m4_knob_section *shared = find_table(section, plan, output, image);
    const eq_m4_knob_section moved = {(uint16_t)eq_sweep_of(&design->sweeps, section->sweep)->knob,
                                      (uint16_t)index,
                                      shared ? shared->table : image->knobs.row_count};
    if (!shared && !add_table(section, design, method, image, error))
        return eq_fail_at_section(section, design, error);

    const eq_grids grids = grids_of(section, design, image);
    const eq_scaled_biquad blank = blank_section(section, &grids);
    eq_image_append(image, output, &blank, &grids);
    eq_knob_sections *list = &image->outputs[output].knob_sections;
    list->sections[list->count++] = moved;
    eq_image_set_knob(image, moved.knob, 0);
    return true;
}

/* ---- Loudness -------------------------------------------------------------------------------- */

eq_section eq_loudness_section(const eq_design *design, size_t index)
{
    return (eq_section){.band = EQ_NO_BAND,
                        .shape = EQ_SHAPE_SHELF,
                        .pregain = 1,
                        .biquad = design->loudness[index],
                        .scale = 1,
                        .sweep = design->knobs.loudness_sweeps[index]};
}

static bool append_shelf(const eq_design *design, unsigned knob, eq_quant_method method,
                         eq_image *image, eq_error *error)
{
    eq_image_knobs *knobs = &image->knobs;
    const eq_arith *arith = eq_image_arith(image);
    const size_t index = knobs->loudness.section_count++;
    const eq_section shelf = eq_loudness_section(design, index);
    const eq_biquad extremes = eq_section_extremes(&shelf, design);
    if (eq_biquad_max_b(&extremes) > arith->format->numerator_limit)
        return eq_fail(error, "its loudness does not fit the coefficients of %s; leave it out",
                       arith->id.name);

    const eq_grids grids = grids_of(&shelf, design, image);
    const eq_scaled_biquad blank = blank_section(&shelf, &grids);
    arith->format->encode(&blank, &grids,
                          &knobs->loudness.coefs.bytes[index * arith->format->section_bytes]);
    knobs->loudness_sections.sections[knobs->loudness_sections.count++] =
        (eq_m4_knob_section){(uint16_t)knob, (uint16_t)index, knobs->row_count};
    return add_table(&shelf, design, method, image, error);
}

static bool add_loudness(const eq_design *design, unsigned knob, eq_quant_method method,
                         eq_image *image, eq_error *error)
{
    for (unsigned c = 0; c < image->output_count; c++)
        if (image->outputs[c].filters.section_count + design->loudness_count > EQ_MAX_SECTIONS)
            return eq_fail(error,
                           "with its loudness, channel %u has over %d sections; remove a band",
                           c + 1, EQ_MAX_SECTIONS);
    for (size_t i = 0; i < design->loudness_count; i++)
        if (!append_shelf(design, knob, method, image, error))
            return false;
    return true;
}

/* ---- Tables of gains ------------------------------------------------------------------------- */

/* Outputs on which the knob moves as many gains share a table. */
static bool add_gain_tables(const eq_design *design, unsigned knob, eq_image *image,
                            eq_error *error)
{
    eq_image_knobs *knobs = &image->knobs;
    uint8_t table_for_count[EQ_MAX_CHANNEL_BANDS + 1] = {0};
    for (unsigned c = 0; c < image->output_count; c++) {
        const unsigned count = design->knobs.gain_counts[c][knob];
        if (count > 0 && table_for_count[count] == 0) {
            if (knobs->gain_table_count == EQ_MAX_GAIN_TABLES)
                return eq_fail(error,
                               "the knobs need over %d tables of gains; give a knob one gain band "
                               "on each channel",
                               EQ_MAX_GAIN_TABLES);
            int32_t *table_q30 = knobs->gains_q30[knobs->gain_table_count++];
            for (uint32_t p = 0; p < knobs->scales[knob].position_count; p++)
                table_q30[p] = (int32_t)lround(eq_design_knob_gain(design, c, knob, p) * 0x1p30);
            table_for_count[count] = (uint8_t)knobs->gain_table_count;
        }
        image->outputs[c].gain_tables[knob] = table_for_count[count];
    }
    return true;
}

/* ---- All of an image's knobs ----------------------------------------------------------------- */

bool eq_compile_knobs(const eq_design *design, eq_quant_method method, eq_image *image,
                      eq_error *error)
{
    eq_image_knobs *knobs = &image->knobs;
    knobs->count = design->knobs.count;
    memcpy(knobs->scales, design->knobs.scales, knobs->count * sizeof knobs->scales[0]);
    for (unsigned k = 0; k < knobs->count; k++) {
        const bool is_volume = knobs->scales[k].key == EQ_KNOB_VOLUME;
        if (!add_gain_tables(design, k, image, error) ||
            (is_volume && !add_loudness(design, k, method, image, error)))
            return eq_fail_at(error, "knob %s", knobs->scales[k].name);
        eq_image_set_knob(image, k, 0);
    }
    return true;
}
