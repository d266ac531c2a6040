/* Poles and zeros at three scales, since bass poles crowd at z = 1 and rounding moves them less
 * still: the upper half of the plane, the selected band, and one of its poles among the positions
 * that quantized coefficients allow. */
#include <math.h>
#include <stdio.h>

#include "app/tui/draw/zplane.h"
#include "app/tui/view/panes.h"
#include "engine/filter/response.h"

enum {
    MIN_WIDTH_FOR_THREE = 130,
    COLUMNS_PER_STEP = 4,
    ROWS_PER_STEP = 2,
};

typedef struct {
    const char *name;
    eq_roots (*roots_of)(const eq_biquad *biquad);
    uint32_t symbol;
    bool is_ideal;
} root_kind;

/* A later mark hides an earlier mark, so an ideal root shows only where the built root has moved
 * away. */
static const root_kind root_kinds[] = {
    {"ideal zero", eq_biquad_zeros, '*', true},
    {"ideal pole", eq_biquad_poles, '+', true},
    {"zero", eq_biquad_zeros, 'o', false},
    {"pole", eq_biquad_poles, U'×', false},
};

static const eq_plan_channel *plan_of(const eq_pane_context *ctx)
{
    return &ctx->draft->built->plan.channels[ctx->row.channel];
}

static eq_biquad biquad_of(const eq_pane_context *ctx, size_t stage, bool is_ideal)
{
    return is_ideal ? plan_of(ctx)->sections[stage].biquad
                    : eq_image_biquad(&ctx->draft->built->image, ctx->row.channel, stage).biquad;
}

static eq_style style_of(const root_kind *mark)
{
    return (mark->is_ideal ? EQ_INK_ACCENT : EQ_INK_TARGET) | EQ_BOLD;
}

static void draw_stage(const eq_pane_context *ctx, const eq_zplane *plane, size_t stage,
                       bool is_selected)
{
    for (const root_kind *mark = root_kinds; mark < root_kinds + EQ_COUNT(root_kinds); mark++) {
        eq_biquad biquad = biquad_of(ctx, stage, mark->is_ideal);
        eq_roots roots = mark->roots_of(&biquad);
        for (size_t i = 0; i < roots.count && (is_selected || !mark->is_ideal); i++)
            if (roots.at[i].imaginary >= 0)
                eq_zplane_mark(plane, roots.at[i], mark->symbol,
                               is_selected ? style_of(mark) : EQ_INK_FAINT);
    }
}

static void draw_roots(const eq_pane_context *ctx, const eq_zplane *plane)
{
    eq_zplane_axes(plane, ctx->draft->built->image.rate_hz);
    for (size_t i = 0; i < plan_of(ctx)->count; i++)
        draw_stage(ctx, plane, i, false);
    for (size_t i = 0; i < ctx->row.count; i++)
        draw_stage(ctx, plane, ctx->row.stages[i], true);
}

static double distance(eq_phasor a, eq_phasor b)
{
    return hypot(a.real - b.real, a.imaginary - b.imaginary);
}

/* Widens a box to hold a root and the point of the circle beside it. */
static void widen_box(eq_phasor root, eq_phasor *low, eq_phasor *high)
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

/* Fits the plane to the selected row. Zeros far from their poles, such as those of a bass low-pass
 * at z = -1, are left out of view. Returns false if the row has no poles. */
static bool fit_band(const eq_pane_context *ctx, eq_zplane *plane)
{
    eq_phasor low = {INFINITY, INFINITY}, high = {-INFINITY, -INFINITY};
    for (size_t i = 0; i < ctx->row.count; i++) {
        eq_biquad ideal = biquad_of(ctx, ctx->row.stages[i], true);
        eq_roots poles = eq_biquad_poles(&ideal);
        for (const root_kind *mark = root_kinds;
             poles.count && mark < root_kinds + EQ_COUNT(root_kinds); mark++) {
            double reach = 8 * distance(poles.at[0], (eq_phasor){copysign(1, poles.at[0].real), 0});
            eq_biquad biquad = biquad_of(ctx, ctx->row.stages[i], mark->is_ideal);
            eq_roots roots = mark->roots_of(&biquad);
            for (size_t k = 0; k < roots.count; k++)
                if (roots.at[k].imaginary >= 0 && (mark->roots_of == eq_biquad_poles ||
                                                   distance(roots.at[k], poles.at[0]) < reach))
                    widen_box(roots.at[k], &low, &high);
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

static void draw_legend(const eq_pane_context *ctx, const eq_zplane *plane)
{
    eq_pen pen = caption_of(plane);
    for (size_t i = EQ_COUNT(root_kinds);
         i-- > 0 && (ctx->draft->built->has_ideal || !root_kinds[i].is_ideal);) {
        eq_pen_text(&pen, EQ_INK_PLAIN, " ");
        eq_pen_symbols(&pen, style_of(&root_kinds[i]), root_kinds[i].symbol, 1);
        eq_pen_format(&pen, EQ_INK_PLAIN, " %s ", root_kinds[i].name);
    }
}

/* Marks the poles of the coefficient values around the stored ones: for each column the nearest a1,
 * and with it every a2 that comes into view. */
static void draw_reachable_poles(const eq_zplane *plane, const eq_biquad *built, double a1_step,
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

/* Each axis has its own scale, with a whole number of cells to a step of the coefficients: in the
 * bass, a step moves a pole a thousand times further along the circle than towards it. */
static void draw_pole_grid(const eq_pane_context *ctx, eq_zplane *plane)
{
    const eq_biquad ideal = biquad_of(ctx, ctx->row.worst, true);
    const eq_biquad built = biquad_of(ctx, ctx->row.worst, false);
    const eq_grids grids = eq_compiled_grids(ctx->draft->built, ctx->row.channel, ctx->row.worst);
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

    /* Centre between the ideal and the built pole, but keep the reachable poles in the middles of
     * cells. */
    const eq_phasor cell = plane->cell;
    plane->centre =
        (eq_phasor){to.real + cell.real * round((from.real - to.real) / 2 / cell.real),
                    to.imaginary + cell.imaginary *
                                       round((from.imaginary - to.imaginary) / 2 / cell.imaginary)};

    bool is_visible = plane->cell.imaginary < 2 * rise;
    eq_pen pen = caption_of(plane);
    if (is_visible) {
        draw_reachable_poles(plane, &built, a1_step, a2_step);
        eq_pen_text(&pen, EQ_INK_PLAIN, " ");
        eq_pen_symbols(&pen, EQ_INK_FAINT, U'∙', 1);
        eq_pen_text(&pen, EQ_INK_PLAIN, " in reach");
    } else {
        eq_pen_text(&pen, EQ_INK_PLAIN, " too fine");
    }
    if (height > 0)
        eq_pen_format(&pen, EQ_INK_PLAIN, ", %.2g Hz apart",
                      rise * ctx->draft->built->image.rate_hz / (2 * M_PI));
    eq_pen_text(&pen, EQ_INK_PLAIN, " ");
    draw_stage(ctx, plane, ctx->row.worst, true);
}

static void draw_reason(const eq_zplane *plane, const char *text)
{
    eq_pen pen = eq_pen_in(plane->canvas, plane->area, plane->area.height / 2);
    pen.x += 2;
    eq_pen_text(&pen, EQ_INK_FAINT, text);
}

void eq_pane_poles(const eq_pane_context *ctx, eq_rect rect)
{
    const bool has_overview = rect.width >= MIN_WIDTH_FOR_THREE;
    eq_rect part = {rect.x, rect.y, has_overview ? rect.width * 3 / 8 : 0, rect.height};
    if (has_overview) {
        eq_zplane all = eq_zplane_begin(ctx->canvas, part, "All poles and zeros");
        eq_zplane_fit(&all, (eq_phasor){-1, 0}, (eq_phasor){1, 1});
        draw_roots(ctx, &all);
    }

    char title[64];
    snprintf(title, sizeof title, "Poles and zeros of %s %zu", ctx->row.noun,
             ctx->selection->row + 1);
    part.x += part.width;
    part.width = (rect.x + rect.width - part.x) * 3 / 5;
    eq_zplane band = eq_zplane_begin(ctx->canvas, part, title);
    eq_lower_title(ctx, band.area, title);
    bool has_poles = fit_band(ctx, &band);
    if (!has_poles)
        eq_zplane_fit(&band, (eq_phasor){-1, 0}, (eq_phasor){1, 1});
    draw_roots(ctx, &band);
    draw_legend(ctx, &band);

    part.x += part.width;
    part.width = rect.x + rect.width - part.x;
    eq_zplane grid = eq_zplane_begin(ctx->canvas, part, "Pole and quantization grid");
    if (!has_poles)
        draw_reason(&grid, "There are no poles.");
    else if (eq_image_arith(&ctx->draft->built->image) == eq_arith_ideal())
        draw_reason(&grid, "Nothing is rounded.");
    else if (plan_of(ctx)->sections[ctx->row.worst].lambda != 0)
        draw_reason(&grid, "The section is warped.");
    else
        draw_pole_grid(ctx, &grid);
}
