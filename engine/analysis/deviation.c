#include "engine/analysis/deviation.h"

#include <math.h>
#include <string.h>

#include "engine/analysis/response.h"
#include "engine/design/analog.h"

typedef struct {
    const eq_cascade *ideal;
    double floor_db;
    eq_window_visitor *visit;
    void *context;
} walker;

static void visit_edge(const walker *w, double inside, double outside)
{
    for (int step = 0; step < 24; step++) {
        double middle = (inside + outside) / 2;
        *(eq_cascade_db_at(w->ideal, eq_probe_angle(middle)) >= w->floor_db ? &inside : &outside) =
            middle;
    }
    w->visit(w->context, inside, eq_cascade_db_at(w->ideal, eq_probe_angle(inside)));
}

static void walk(const walker *w, const eq_probes *probes, eq_range range)
{
    double before = NAN;
    bool was_inside = false;
    for (size_t i = 0; i < probes->count; i++) {
        double probe = fmin(fmax(probes->at[i], range.min), range.max);
        if (probe == before)
            continue;
        double ideal_db = eq_cascade_db_at(w->ideal, eq_probe_angle(probe));
        bool is_inside = ideal_db >= w->floor_db;
        if (i > 0 && is_inside != was_inside)
            visit_edge(w, is_inside ? probe : before, is_inside ? before : probe);
        if (is_inside)
            w->visit(w->context, probe, ideal_db);
        before = probe;
        was_inside = is_inside;
    }
}

void eq_walk_window(const eq_cascade *ideal, const eq_probes *probes, eq_range range,
                    eq_window_visitor *visit, void *context)
{
    walk(&(walker){ideal, eq_cascade_peak_db(ideal) - EQ_ERROR_DEPTH_DB, visit, context}, probes,
         range);
}

typedef struct {
    double size_db, probe;
} summit;

typedef struct {
    const eq_cascade *ideal, *built;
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
    double freq_hz = eq_probe_hz(probe, f->rate_hz);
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

static void keep_worst(void *context, double probe, double ideal_db)
{
    finder *f = context;
    double built_db = eq_cascade_db_at(f->built, eq_probe_angle(probe));
    double error_db = built_db - ideal_db;
    follow_summits(f, (summit){fabs(error_db), probe});
    if (f->forgiven_shift > 0 && fabs(error_db) > fabs(f->worst_db))
        error_db = unforgiven_db(f, probe, built_db);
    if (fabs(error_db) > fabs(f->worst_db)) {
        f->worst_db = error_db;
        f->worst_probe = probe;
    }
}

/* Walks a fine row between the neighbours of `probe`. */
static void zoom_in(const walker *w, const eq_probes *probes, eq_range range, double probe)
{
    eq_probes row;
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

eq_deviation eq_worst_deviation(const eq_cascade *ideal, const eq_cascade *built, double rate_hz,
                                eq_range range_hz, double forgiven_shift)
{
    /* A narrow resonance may be built several of its own widths away, so both sets are probed. */
    eq_biquad both[2 * EQ_MAX_SECTIONS];
    memcpy(both, ideal->biquads, ideal->count * sizeof both[0]);
    size_t count = ideal->count;
    for (size_t i = 0; i < built->count; i++)
        if (i >= ideal->count || !is_close(&built->biquads[i], &ideal->biquads[i]))
            both[count++] = built->biquads[i];
    eq_probes probes;
    eq_probes_for(both, count, (eq_probe_density){EQ_PROBE_RANGE, 0.08, 1.5, true}, &probes);

    eq_range range = {eq_probe_at(range_hz.min, rate_hz), eq_probe_at(range_hz.max, rate_hz)};
    finder f = {ideal, built, rate_hz, forgiven_shift, .worst_probe = range.min};
    walker w = {ideal, eq_cascade_peak_db(ideal) - EQ_ERROR_DEPTH_DB, keep_worst, &f};
    walk(&w, &probes, range);
    const finder coarse = f;
    zoom_in(&w, &probes, range, coarse.worst_probe);
    for (const summit *s = coarse.summits; s < coarse.summits + EQ_COUNT(coarse.summits); s++)
        if (s->probe != coarse.worst_probe && s->size_db > 0.8 * fabs(coarse.worst_db))
            zoom_in(&w, &probes, range, s->probe);
    return (eq_deviation){f.worst_db, eq_probe_hz(f.worst_probe, rate_hz)};
}
