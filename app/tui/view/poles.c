/* Poles and zeros at three scales, since bass poles crowd at z = 1 and rounding moves them less
 * still: the whole upper half of the plane, the selected band, and one of its poles among the
 * places that the words allow. */
#include <math.h>

#include "app/tui/draw/zplane.h"
#include "app/tui/edit/rows.h"
#include "app/tui/view/panes.h"
#include "engine/filter/response.h"
#include "engine/kernel/arith.h"

enum {
    LEAST_WIDTH_FOR_THREE = 130,
    COLUMNS_PER_STEP = 4,
    ROWS_PER_STEP = 2,
};

typedef struct {
    const char *name;
    eq_roots (*roots_of)(const eq_biquad *biquad);
    uint32_t symbol;
    bool is_ideal;
} kind;

/* A later mark hides an earlier one, so an ideal root shows only where the built one has left. */
static const kind kinds[] = {
    {"ideal zero", eq_biquad_zeros, '*', true},
    {"ideal pole", eq_biquad_poles, '+', true},
    {"zero", eq_biquad_zeros, 'o', false},
    {"pole", eq_biquad_poles, U'×', false},
};

typedef struct {
    const eq_scene *scene;
    const eq_compiled *compiled;
    eq_row_stages row;
} subject;

static eq_biquad biquad_of(const subject *s, size_t stage, bool is_ideal)
{
    return is_ideal ? s->compiled->plan.channels[s->row.channel].sections[stage].biquad
                    : eq_image_biquad(&s->compiled->image, s->row.channel, stage).biquad;
}

static eq_style style_of(const kind *mark)
{
    return (mark->is_ideal ? EQ_INK_ACCENT : EQ_INK_TARGET) | EQ_BOLD;
}

static void draw_stage(const subject *s, const eq_zplane *plane, size_t stage, bool is_selected)
{
    for (const kind *mark = kinds; mark < kinds + EQ_COUNT(kinds); mark++) {
        eq_biquad biquad = biquad_of(s, stage, mark->is_ideal);
        eq_roots roots = mark->roots_of(&biquad);
        for (size_t i = 0; i < roots.count && (is_selected || !mark->is_ideal); i++)
            if (roots.at[i].imaginary >= 0)
                eq_zplane_mark(plane, roots.at[i], mark->symbol,
                               is_selected ? style_of(mark) : EQ_INK_FAINT);
    }
}

static void draw_roots(const subject *s, const eq_zplane *plane)
{
    eq_zplane_axes(plane, s->compiled->image.rate_hz);
    for (size_t i = 0; i < s->compiled->plan.channels[s->row.channel].count; i++)
        draw_stage(s, plane, i, false);
    for (size_t i = 0; i < s->row.count; i++)
        draw_stage(s, plane, s->row.stages[i], true);
}

static double distance(eq_phasor a, eq_phasor b)
{
    return hypot(a.real - b.real, a.imaginary - b.imaginary);
}

/* Widens a box to hold a root and the point of the circle beside it. */
static void take_in(eq_phasor root, eq_phasor *low, eq_phasor *high)
{
    double radius = hypot(root.real, root.imaginary);
    const eq_phasor points[] = {root, {root.real / radius, root.imaginary / radius}};
    for (size_t i = 0; i < EQ_COUNT(points); i++) {
        *low =
            (eq_phasor){fmin(low->real, points[i].real), fmin(low->imaginary, points[i].imaginary)};
        *high = (eq_phasor){fmax(high->real, points[i].real),
                            fmax(high->imaginary, points[i].imaginary)};
    }
}

/* Zeros that are far from their poles, as those of a bass low-pass at z = -1, are left out of view.
 * False for a band with no poles. */
static bool fit_band(const subject *s, eq_zplane *plane)
{
    eq_phasor low = {INFINITY, INFINITY}, high = {-INFINITY, -INFINITY};
    for (size_t i = 0; i < s->row.count; i++) {
        eq_biquad ideal = biquad_of(s, s->row.stages[i], true);
        eq_roots poles = eq_biquad_poles(&ideal);
        for (const kind *mark = kinds; poles.count && mark < kinds + EQ_COUNT(kinds); mark++) {
            double reach = 8 * distance(poles.at[0], (eq_phasor){copysign(1, poles.at[0].real), 0});
            eq_biquad biquad = biquad_of(s, s->row.stages[i], mark->is_ideal);
            eq_roots roots = mark->roots_of(&biquad);
            for (size_t k = 0; k < roots.count; k++)
                if (roots.at[k].imaginary >= 0 && (mark->roots_of == eq_biquad_poles ||
                                                   distance(roots.at[k], poles.at[0]) < reach))
                    take_in(roots.at[k], &low, &high);
        }
    }
    if (low.real > high.real)
        return false;
    eq_zplane_fit(plane, low, high);
    return true;
}

static eq_pen caption_of(const eq_zplane *plane)
{
    eq_pen pen = eq_pen_in(plane->canvas, plane->area, plane->area.height);
    pen.x++;
    return pen;
}

static void draw_legend(const subject *s, const eq_zplane *plane)
{
    eq_pen pen = caption_of(plane);
    for (size_t i = EQ_COUNT(kinds); i-- > 0 && (s->compiled->has_ideal || !kinds[i].is_ideal);) {
        eq_pen_text(&pen, EQ_INK_PLAIN, " ");
        eq_pen_symbols(&pen, style_of(&kinds[i]), kinds[i].symbol, 1);
        eq_pen_format(&pen, EQ_INK_PLAIN, " %s ", kinds[i].name);
    }
}

/* The poles of the words around those that were stored: for each column, the nearest a1, and with
 * it every a2 that comes into view. */
static void draw_lattice(const eq_zplane *plane, const eq_biquad *built, double a1_step,
                         double a2_step)
{
    const int reach = eq_biquad_is_first_order(built) ? 0 : plane->area.height;
    const double a1_per_real = reach ? -2 : -1;
    for (int i = -plane->area.width / 2; i <= plane->area.width / 2; i++) {
        eq_phasor point = {plane->centre.real + i * plane->cell.real, plane->centre.imaginary};
        double a1 = built->a1 + round((a1_per_real * point.real - built->a1) / a1_step) * a1_step;
        double steps =
            round((a1 * a1 / 4 + point.imaginary * point.imaginary - built->a2) / a2_step);
        for (int k = -reach; k <= reach; k++) {
            eq_biquad other = {.a1 = a1, .a2 = reach ? built->a2 + (steps + k) * a2_step : 0};
            eq_roots poles = eq_biquad_poles(&other);
            if (poles.count > 0)
                eq_zplane_mark(plane, poles.at[0], U'∙', EQ_INK_FAINT);
        }
    }
}

/* Each axis has its own scale, a whole number of cells to a step of the words: in the bass, a step
 * moves a pole a thousand times further along the circle than towards it. */
static void draw_words(const subject *s, eq_zplane *plane)
{
    const eq_biquad ideal = biquad_of(s, s->row.worst, true);
    const eq_biquad built = biquad_of(s, s->row.worst, false);
    const eq_grids grids = eq_compiled_grids(s->compiled, s->row.channel, s->row.worst);
    const double a1_step = eq_grid_step(&grids.a1, built.a1);
    const double a2_step = eq_grid_step(&grids.a2, built.a2);
    const eq_phasor from = eq_biquad_poles(&ideal).at[0], to = eq_biquad_poles(&built).at[0];
    const double height = fmax(from.imaginary, to.imaginary);
    const double rise = a2_step / (sqrt(height * height + a2_step) + height);
    const double run = eq_biquad_is_first_order(&built) ? a1_step : a1_step / 2;

    plane->cell = (eq_phasor){run / COLUMNS_PER_STEP, rise / ROWS_PER_STEP};
    while (fabs(to.real - from.real) > plane->cell.real * (plane->area.width - 4))
        plane->cell.real *= 2;
    while (fabs(to.imaginary - from.imaginary) > plane->cell.imaginary * (plane->area.height - 3))
        plane->cell.imaginary *= 2;

    /* Halfway between the two, but with the words in the middles of cells. */
    const eq_phasor cell = plane->cell;
    plane->centre =
        (eq_phasor){to.real + cell.real * round((from.real - to.real) / 2 / cell.real),
                    to.imaginary + cell.imaginary *
                                       round((from.imaginary - to.imaginary) / 2 / cell.imaginary)};

    bool is_visible = plane->cell.imaginary < 2 * rise;
    eq_pen pen = caption_of(plane);
    if (is_visible) {
        draw_lattice(plane, &built, a1_step, a2_step);
        eq_pen_text(&pen, EQ_INK_PLAIN, " ");
        eq_pen_symbols(&pen, EQ_INK_FAINT, U'∙', 1);
        eq_pen_text(&pen, EQ_INK_PLAIN, " in reach");
    } else {
        eq_pen_text(&pen, EQ_INK_PLAIN, " too fine");
    }
    if (height > 0)
        eq_pen_format(&pen, EQ_INK_PLAIN, ", %.2g Hz apart",
                      rise * s->compiled->image.rate_hz / (2 * M_PI));
    eq_pen_text(&pen, EQ_INK_PLAIN, " ");
    draw_stage(s, plane, s->row.worst, true);
}

static void draw_excuse(const eq_zplane *plane, const char *text)
{
    eq_pen pen = eq_pen_in(plane->canvas, plane->area, plane->area.height / 2);
    pen.x += 2;
    eq_pen_text(&pen, EQ_INK_FAINT, text);
}

void eq_pane_poles(const eq_scene *scene, eq_rect rect)
{
    const eq_editor *editor = scene->editor;
    const subject s = {scene, editor->built, eq_stages_of_row(editor, editor->band)};
    const bool has_overview = rect.width >= LEAST_WIDTH_FOR_THREE;
    eq_rect part = {rect.x, rect.y, has_overview ? rect.width * 3 / 8 : 0, rect.height};
    if (has_overview) {
        eq_zplane all = eq_zplane_begin(scene->canvas, part, "All poles and zeros");
        eq_zplane_fit(&all, (eq_phasor){-1, 0}, (eq_phasor){1, 1});
        draw_roots(&s, &all);
    }

    char title[64];
    snprintf(title, sizeof title, "Poles and zeros of %s %zu",
             editor->document->preset.is_quantized ? "stage" : "band", editor->band + 1);
    part.x += part.width;
    part.width = (rect.x + rect.width - part.x) * 3 / 5;
    eq_zplane band = eq_zplane_begin(scene->canvas, part, title);
    eq_lower_title(scene, band.area, title);
    bool has_poles = fit_band(&s, &band);
    if (!has_poles)
        eq_zplane_fit(&band, (eq_phasor){-1, 0}, (eq_phasor){1, 1});
    draw_roots(&s, &band);
    draw_legend(&s, &band);

    part.x += part.width;
    part.width = rect.x + rect.width - part.x;
    eq_zplane words = eq_zplane_begin(scene->canvas, part, "Its pole, among the words");
    if (!has_poles)
        draw_excuse(&words, "It has no poles.");
    else if (eq_image_arith(&s.compiled->image) == eq_arith_ideal())
        draw_excuse(&words, "Nothing is rounded.");
    else if (s.compiled->plan.channels[s.row.channel].sections[s.row.worst].lambda != 0)
        draw_excuse(&words, "It is warped.");
    else
        draw_words(&s, &words);
}
