#include "engine/filter/deviation.h"

#include <math.h>
#include <string.h>

#include "engine/filter/analog.h"
#include "engine/filter/response.h"

enum {
    STRIDE = 32 /* probes whose levels are worked out together */
};

typedef struct {
    const eq_cascade *ideal;
    const eq_cascade *built; /* or NULL */
    double floor_db;
    eq_deviation_visitor *visit;
    void *context;
} walker;

static void visit_edge(const walker *w, double inside, double outside)
{
    for (int step = 0; step < 24; step++) {
        double middle = (inside + outside) / 2;
        *(eq_cascade_db_at(w->ideal, eq_log_omega_to_angle(middle)) >= w->floor_db ? &inside
                                                                                   : &outside) =
            middle;
    }
    eq_angle angle = eq_log_omega_to_angle(inside);
    w->visit(w->context, &(eq_deviation_point){inside, angle, eq_cascade_db_at(w->ideal, angle),
                                               w->built ? eq_cascade_db_at(w->built, angle) : 0});
}

/* The next few points, from probe `*next` on. Those outside `range` count once, at its ends. */
static size_t look_ahead(const walker *w, const eq_freq_grid *probes, eq_range range, size_t *next,
                         double before, eq_deviation_point *points)
{
    eq_angle angles[STRIDE];
    size_t count = 0;
    for (; count < STRIDE && *next < probes->count; ++*next) {
        double probe = probes->at[*next] > range.min ? probes->at[*next] : range.min;
        probe = probe < range.max ? probe : range.max;
        if (probe == before)
            continue;
        points[count].probe = before = probe;
        angles[count++] = eq_log_omega_to_angle(probe);
    }

    double ideal_db[STRIDE], built_db[STRIDE] = {0};
    eq_cascade_levels_db(w->ideal, angles, count, ideal_db);
    if (w->built)
        eq_cascade_levels_db(w->built, angles, count, built_db);
    for (size_t i = 0; i < count; i++)
        points[i] = (eq_deviation_point){points[i].probe, angles[i], ideal_db[i], built_db[i]};
    return count;
}

static void walk(const walker *w, const eq_freq_grid *probes, eq_range range)
{
    double before = NAN;
    bool was_inside = false;
    for (size_t next = 0; next < probes->count;) {
        eq_deviation_point points[STRIDE];
        size_t count = look_ahead(w, probes, range, &next, before, points);
        for (const eq_deviation_point *point = points; point < points + count; point++) {
            bool is_inside = point->ideal_db >= w->floor_db;
            if (!isnan(before) && is_inside != was_inside)
                visit_edge(w, is_inside ? point->probe : before, is_inside ? before : point->probe);
            if (is_inside)
                w->visit(w->context, point);
            before = point->probe;
            was_inside = is_inside;
        }
    }
}

double eq_deviation_floor_db(const eq_cascade *ideal)
{
    return eq_cascade_peak_db(ideal) - EQ_ERROR_DEPTH_DB;
}

void eq_deviation_visit_points(const eq_cascade *ideal, const eq_freq_grid *probes, eq_range range,
                               eq_deviation_visitor *visit, void *context)
{
    walk(&(walker){ideal, NULL, eq_deviation_floor_db(ideal), visit, context}, probes, range);
}

typedef struct {
    double size_db, probe;
} summit;

typedef struct {
    const eq_cascade *ideal;
    double rate_hz;
    double forgiven_shift;
    double worst_db, worst_probe;

    /* A probe may sit down the side of the highest summit, so the runners-up are looked at too. */
    summit summits[3]; /* the highest first */
    summit last;
    bool is_climbing;
} finder;

/* What is left of `built_db` beyond all that the ideal curve passes through near a probe. */
static double unforgiven_db(const finder *f, double probe, double built_db)
{
    const int side_points = 4;
    double freq_hz = eq_log_omega_to_hz(probe, f->rate_hz);
    eq_range passed = {INFINITY, -INFINITY};
    for (int k = -side_points; k <= side_points; k++) {
        double level_db = eq_cascade_db(
            f->ideal, freq_hz * (1 + f->forgiven_shift * k / side_points), f->rate_hz);
        passed = (eq_range){fmin(passed.min, level_db), fmax(passed.max, level_db)};
    }
    return built_db - fmin(fmax(built_db, passed.min), passed.max);
}

static void follow_summits(finder *f, summit here)
{
    summit passed = f->last;
    for (size_t i = 0; f->is_climbing && here.size_db < f->last.size_db && i < EQ_COUNT(f->summits);
         i++) {
        if (passed.size_db > f->summits[i].size_db) {
            summit lower = f->summits[i];
            f->summits[i] = passed;
            passed = lower;
        }
    }
    f->is_climbing = here.size_db >= f->last.size_db;
    f->last = here;
}

static void keep_worst(void *context, const eq_deviation_point *point)
{
    finder *f = context;
    double probe = point->probe, error_db = point->built_db - point->ideal_db;
    follow_summits(f, (summit){fabs(error_db), probe});
    if (f->forgiven_shift > 0 && fabs(error_db) > fabs(f->worst_db))
        error_db = unforgiven_db(f, probe, point->built_db);
    if (fabs(error_db) > fabs(f->worst_db)) {
        f->worst_db = error_db;
        f->worst_probe = probe;
    }
}

/* Walks a fine row between the neighbours of `probe`. */
static void zoom_in(const walker *w, const eq_freq_grid *probes, eq_range range, double probe)
{
    eq_freq_grid row;
    row.count = 17;
    size_t above = 1;
    while (above + 1 < probes->count && probes->at[above] <= probe)
        above++;
    double low = probes->at[above > 1 ? above - 2 : 0];
    double high = probes->at[above];
    for (size_t i = 0; i < row.count; i++)
        row.at[i] = low + (high - low) * (double)i / (double)(row.count - 1);
    walk(w, &row, range);
}

static bool is_near(eq_resonance a, eq_resonance b)
{
    return !(fabs(log(a.omega / b.omega)) * fmin(fmax(a.q, b.q), 1e4) > 0.05 ||
             fabs(log(a.q / b.q)) > 0.2);
}

/* Whether the probes for one section do for the other. */
static bool is_close(const eq_biquad *a, const eq_biquad *b)
{
    return is_near(eq_poles_of(a), eq_poles_of(b)) && is_near(eq_zeros_of(a), eq_zeros_of(b));
}

eq_deviation eq_worst_deviation_above(double floor_db, const eq_cascade *ideal,
                                      const eq_cascade *built, double rate_hz, eq_range range_hz,
                                      double forgiven_shift)
{
    /* A narrow resonance may be built several of its own widths away, so both sets are probed. */
    eq_biquad both[2 * EQ_MAX_SECTIONS];
    memcpy(both, ideal->biquads, ideal->count * sizeof both[0]);
    size_t count = ideal->count;
    for (size_t i = 0; i < built->count; i++)
        if (i >= ideal->count || !is_close(&built->biquads[i], &ideal->biquads[i]))
            both[count++] = built->biquads[i];
    eq_freq_grid probes;
    eq_freq_grid_for(both, count, (eq_freq_grid_spec){EQ_LOG_OMEGA_RANGE, 0.08, 1.5, true},
                     &probes);

    eq_range range = {eq_hz_to_log_omega(range_hz.min, rate_hz),
                      eq_hz_to_log_omega(range_hz.max, rate_hz)};
    finder f = {ideal, rate_hz, forgiven_shift, .worst_probe = range.min};
    walker w = {ideal, built, floor_db, keep_worst, &f};
    walk(&w, &probes, range);
    const finder coarse = f;
    zoom_in(&w, &probes, range, coarse.worst_probe);
    for (const summit *s = coarse.summits; s < coarse.summits + EQ_COUNT(coarse.summits); s++)
        if (s->probe != coarse.worst_probe && s->size_db > 0.8 * fabs(coarse.worst_db))
            zoom_in(&w, &probes, range, s->probe);
    return (eq_deviation){f.worst_db, eq_log_omega_to_hz(f.worst_probe, rate_hz)};
}

eq_deviation eq_worst_deviation(const eq_cascade *ideal, const eq_cascade *built, double rate_hz,
                                eq_range range_hz, double forgiven_shift)
{
    return eq_worst_deviation_above(eq_deviation_floor_db(ideal), ideal, built, rate_hz, range_hz,
                                    forgiven_shift);
}
