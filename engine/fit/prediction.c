#include "engine/fit/prediction.h"

#include <math.h>

#include "engine/filter/response.h"

typedef struct {
    double count, sum, squares;
} moments;

static void accumulate(moments *m, double value)
{
    *m = (moments){m->count + 1, m->sum + value, m->squares + value * value};
}

static double standard_deviation(moments m)
{
    return sqrt(fmax(m.squares / m.count - m.sum * m.sum / (m.count * m.count), 0));
}

/* `gains_db` has the equaliser's gain at each of the goal's points. */
static eq_fit_score score_of(const eq_fit_goal *goal, const double *gains_db)
{
    moments from_target = {0};
    moments from_wanted = {0};
    for (size_t i = 0; i < EQ_LOG_CURVE_POINTS; i++) {
        accumulate(&from_wanted, gains_db[i] - goal->wanted.db[i]);
        if (eq_range_contains(goal->passband_hz, eq_log_curve_hz(&goal->wanted, i)))
            accumulate(&from_target, gains_db[i] + goal->deviation.db[i]);
    }
    return (eq_fit_score){standard_deviation(from_target), standard_deviation(from_wanted)};
}

static double mean_db(const eq_log_curve *levels, eq_range range_hz)
{
    moments m = {0};
    for (size_t i = 0; i < EQ_LOG_CURVE_POINTS; i++)
        if (eq_range_contains(range_hz, eq_log_curve_hz(levels, i)))
            accumulate(&m, levels->db[i]);
    return m.count > 0 ? m.sum / m.count : 0;
}

static void shift(eq_log_curve *levels, double gain_db)
{
    for (size_t i = 0; i < EQ_LOG_CURVE_POINTS; i++)
        levels->db[i] += gain_db;
}

void eq_predict(const eq_fit_goal *goal, bool is_correction, const eq_cascade *equaliser,
                const eq_cascade *ignored, eq_prediction *prediction)
{
    eq_prediction *p = prediction;
    p->measured = p->predicted = p->target = goal->target;
    if (is_correction)
        p->target = goal->wanted;
    else
        shift(&p->target, -mean_db(&goal->target, goal->passband_hz));
    double gains_db[EQ_LOG_CURVE_POINTS];
    for (size_t i = 0; i < EQ_LOG_CURVE_POINTS; i++) {
        double freq_hz = eq_log_curve_hz(&p->target, i);
        gains_db[i] = eq_cascade_db(equaliser, freq_hz, goal->rate_hz) -
                      (ignored ? eq_cascade_db(ignored, freq_hz, goal->rate_hz) : 0);
        p->measured.db[i] = is_correction ? 0 : p->target.db[i] + goal->deviation.db[i];
        p->predicted.db[i] = p->measured.db[i] + gains_db[i];
    }
    shift(&p->predicted,
          mean_db(&p->target, goal->passband_hz) - mean_db(&p->predicted, goal->passband_hz));
    p->before = score_of(goal, (const double[EQ_LOG_CURVE_POINTS]){0});
    p->after = score_of(goal, gains_db);
}

eq_range eq_prediction_plot_range_db(const eq_prediction *prediction)
{
    const double margin_db = 1, max_depth_db = 15;
    const eq_prediction *p = prediction;
    double min_target_db = INFINITY, min_db = INFINITY;
    for (size_t i = 0; i < EQ_LOG_CURVE_POINTS; i++) {
        min_target_db = fmin(min_target_db, p->target.db[i]);
        min_db = fmin(min_db, fmin(p->measured.db[i], p->predicted.db[i]));
    }
    double max_db = fmax(eq_log_curve_max_db(&p->measured), eq_log_curve_max_db(&p->predicted));
    return (eq_range){fmax(fmin(min_db, min_target_db - margin_db), min_target_db - max_depth_db),
                      fmax(max_db, eq_log_curve_max_db(&p->target) + margin_db)};
}
