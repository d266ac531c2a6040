#include "engine/image/knobs.h"

#include <string.h>

_Static_assert(EQ_M4_MAX_KNOBS == EQ_MAX_KNOBS && EQ_M4_MAX_POSITIONS == EQ_MAX_KNOB_POSITIONS,
               "the host and the board have the same limits");

static size_t row_bytes(const eq_coef_format *format)
{
    return format->type == EQ_COEF_FLOAT64 ? sizeof(eq_biquad) : sizeof(eq_m4_knob_row);
}

/* In every format, a plain section ends with its five coefficients, and a node starts with it. */
static size_t row_offset(const eq_coef_format *format)
{
    return format->section_bytes - row_bytes(format);
}

static double between(double from, double to, double fraction)
{
    return from + (to - from) * fraction;
}

static void interpolate_f64(const eq_biquad *table, uint32_t position_q16, void *coefs)
{
    const double t = (position_q16 & 0xFFFF) * 0x1p-16;
    const eq_biquad *from = &table[position_q16 >> 16], *to = from + (t != 0);
    *(eq_biquad *)coefs = (eq_biquad){between(from->b0, to->b0, t), between(from->b1, to->b1, t),
                                      between(from->b2, to->b2, t), between(from->a1, to->a1, t),
                                      between(from->a2, to->a2, t)};
}

static void interpolate_chain(const eq_image *image, const eq_knob_sections *moved, unsigned knob,
                              uint32_t position_q16, eq_filters *filters, size_t section_bytes)
{
    const eq_coef_format *format = eq_image_arith(image)->format;
    for (const eq_m4_knob_section *s = moved->sections; s < moved->sections + moved->count; s++) {
        if (s->knob != knob)
            continue;
        void *coefs = &filters->coefs.bytes[s->section * section_bytes + row_offset(format)];
        if (format->type == EQ_COEF_FLOAT64)
            interpolate_f64(&image->knobs.rows.f64[s->table], position_q16, coefs);
        else if (format->type == EQ_COEF_FLOAT32)
            eq_m4_interpolate_floats(&image->knobs.rows.words[s->table], position_q16, coefs);
        else
            eq_m4_interpolate_integers(&image->knobs.rows.words[s->table], position_q16, coefs);
    }
}

void eq_image_interpolate_knob(eq_image *image, unsigned knob, uint32_t position_q16)
{
    const size_t section_bytes = eq_image_coef_format(image).section_bytes;
    for (eq_image_output *o = image->outputs; o < image->outputs + image->output_count; o++)
        interpolate_chain(image, &o->knob_sections, knob, position_q16, &o->filters, section_bytes);
    interpolate_chain(image, &image->knobs.loudness_sections, knob, position_q16,
                      &image->knobs.loudness, eq_image_arith(image)->format->section_bytes);
}

void eq_image_set_knob(eq_image *image, unsigned knob, uint32_t position)
{
    image->knobs.positions[knob] = position;
    eq_image_interpolate_knob(image, knob, position << 16);
}

void eq_image_store_row(eq_image *image, size_t row, const void *section)
{
    const eq_coef_format *format = eq_image_arith(image)->format;
    memcpy((unsigned char *)&image->knobs.rows + row * row_bytes(format),
           (const unsigned char *)section + row_offset(format), row_bytes(format));
}

eq_scaled_biquad eq_image_row_values(const eq_image *image, const void *section, size_t row)
{
    const eq_coef_format *format = eq_image_arith(image)->format;
    union {
        eq_biquad f64;
        eq_dsp_section dsp;
        unsigned char bytes[sizeof(eq_biquad)];
    } copy;
    memcpy(copy.bytes, section, row_offset(format));
    memcpy(&copy.bytes[row_offset(format)],
           (const unsigned char *)&image->knobs.rows + row * row_bytes(format), row_bytes(format));
    return format->decode(&copy, &image->settings);
}

/* ---- Comparison ------------------------------------------------------------------------------ */

static bool is_moved(const eq_knob_sections *moved, size_t section)
{
    for (uint32_t i = 0; i < moved->count; i++)
        if (moved->sections[i].section == section)
            return true;
    return false;
}

static bool fixed_sections_equal(const eq_coef_format *format, size_t section_bytes,
                                 const eq_filters *a, const eq_knob_sections *a_moved,
                                 const eq_filters *b, const eq_knob_sections *b_moved)
{
    if (a->section_count != b->section_count || a_moved->count != b_moved->count ||
        memcmp(a_moved->sections, b_moved->sections, a_moved->count * sizeof *a_moved->sections) !=
            0)
        return false;
    for (size_t i = 0, at = 0; i < a->section_count; i++, at += section_bytes)
        if (memcmp(&a->coefs.bytes[at], &b->coefs.bytes[at],
                   is_moved(a_moved, i) ? row_offset(format) : section_bytes) != 0)
            return false;
    return true;
}

bool eq_image_fixed_sections_equal(const eq_image *a, const eq_image *b, unsigned output)
{
    const eq_image_output *left = &a->outputs[output], *right = &b->outputs[output];
    return fixed_sections_equal(eq_image_arith(a)->format, eq_image_coef_format(a).section_bytes,
                                &left->filters, &left->knob_sections, &right->filters,
                                &right->knob_sections);
}

bool eq_image_knob_tables_equal(const eq_image *a, const eq_image *b)
{
    const eq_coef_format *format = eq_image_arith(a)->format;
    const eq_image_knobs *left = &a->knobs, *right = &b->knobs;
    if (left->count != right->count || left->row_count != right->row_count ||
        left->gain_table_count != right->gain_table_count)
        return false;
    for (uint32_t k = 0; k < left->count; k++)
        if (!eq_knob_scales_equal(&left->scales[k], &right->scales[k]))
            return false;
    return memcmp(&left->motion, &right->motion, sizeof left->motion) == 0 &&
           memcmp(left->gains_q30, right->gains_q30,
                  left->gain_table_count * sizeof left->gains_q30[0]) == 0 &&
           memcmp((const unsigned char *)&left->rows, (const unsigned char *)&right->rows,
                  left->row_count * row_bytes(format)) == 0 &&
           fixed_sections_equal(format, format->section_bytes, &left->loudness,
                                &left->loudness_sections, &right->loudness,
                                &right->loudness_sections);
}
