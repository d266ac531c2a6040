#include "engine/fit/aim.h"

#include <math.h>

#include "engine/filter/response.h"

static const double most_gain_db = 30;
static const double outer_weight = 0.1;
static const double outer_step_octaves = 1.0 / 6;

typedef struct {
    const eq_fit_goal *goal;
    const eq_design_channel *kept;
    eq_aim *aim;
} builder;

static bool removes_a_range(eq_shape shape)
{
    return eq_shape_is_pass_filter(shape) || shape == EQ_SHAPE_NOTCH;
}

/* What the kept sections do towards `wanted_db`. A filter that removes more than that is meant to,
 * so the surplus does not count. */
static double kept_db(const builder *b, double freq_hz, double wanted_db)
{
    eq_angle angle = eq_angle_at(freq_hz, b->aim->rate_hz);
    double shaped_db = 0;
    double removed_db = 0;
    for (const eq_section *s = b->kept->sections; s < b->kept->sections + b->kept->count; s++)
        *(removes_a_range(s->shape) ? &removed_db : &shaped_db) +=
            eq_power_to_db(eq_biquad_power(&s->biquad, angle));
    return shaped_db + fmax(removed_db, fmin(wanted_db - shaped_db, 0));
}

static bool is_rolled_off(const eq_fit_goal *goal, double freq_hz)
{
    const eq_levels *grid = &goal->wanted;
    eq_range passband = goal->passband_hz;
    return (freq_hz < passband.min && passband.min > eq_levels_hz(grid, 1)) ||
           (freq_hz > passband.max && passband.max < eq_levels_hz(grid, EQ_LEVEL_COUNT - 2));
}

static void add_point(const builder *b, double freq_hz, double weight, eq_range wanted_db)
{
    const double roll_off_margin_db = 1;
    const eq_fit_goal *goal = b->goal;
    double most_db = goal->max_boost_db;
    if (is_rolled_off(goal, freq_hz))
        most_db = fmin(most_db, fmax(eq_fit_wanted_db(goal, freq_hz), 0) + roll_off_margin_db);
    double done_db = kept_db(b, freq_hz, wanted_db.max);
    b->aim->squares[b->aim->count] = eq_warped_square(freq_hz, b->aim->rate_hz);
    b->aim->points[b->aim->count++] =
        (eq_aim_point){freq_hz,
                       weight,
                       {wanted_db.min - done_db, wanted_db.max - done_db},
                       fmax(most_db - done_db, 0)};
}

static double mean_db(const eq_levels *grid, size_t first, size_t count)
{
    double sum_db = 0;
    for (size_t i = first; i < first + count; i++)
        sum_db += grid->db[i];
    return sum_db / (double)count;
}

/* Each stands for `group` points of the goal. */
static void add_inner_points(const builder *b, size_t group)
{
    const eq_levels *grid = &b->goal->wanted;
    for (size_t first = 0; first < EQ_LEVEL_COUNT; first += group) {
        size_t count = first + group > EQ_LEVEL_COUNT ? EQ_LEVEL_COUNT - first : group;
        double level_db = mean_db(grid, first, count);
        add_point(b, sqrt(eq_levels_hz(grid, first) * eq_levels_hz(grid, first + count - 1)),
                  (double)count / EQ_LEVEL_COUNT, (eq_range){level_db, level_db});
    }
    b->aim->inner_count = b->aim->count;
    b->aim->mean_db = eq_aim_level_db(b->aim, (const double[EQ_LEVEL_COUNT]){0});
}

static bool is_left_alone(const eq_fit_goal *goal, double end_hz, double freq_hz)
{
    double known_hz = fmin(fmax(freq_hz, goal->known_hz.min), goal->known_hz.max);
    return fabs(log2(known_hz / end_hz)) > 1;
}

/* Past an end that the limits chose, the bands have an octave in which to come back to 0 dB. Past
 * the end of what is known, they only must not stray. */
static eq_range outer_wanted_db(const eq_fit_goal *goal, double end_hz, double freq_hz)
{
    const double stray_db = 3;
    const eq_levels *grid = &goal->wanted;
    double end_db = eq_levels_db_at(grid, end_hz);
    if (end_hz == goal->known_hz.min || end_hz == goal->known_hz.max) {
        double usual_db = mean_db(grid, 0, EQ_LEVEL_COUNT);
        return (eq_range){fmin(end_db, usual_db) - stray_db, fmax(end_db, usual_db) + stray_db};
    }
    return is_left_alone(goal, end_hz, freq_hz) ? (eq_range){0, 0}
                                                : (eq_range){fmin(end_db, 0), fmax(end_db, 0)};
}

static void add_outer_points(const builder *b, double end_hz, double far_hz)
{
    const size_t most = (EQ_MAX_AIM_POINTS - EQ_LEVEL_COUNT) / 2;
    eq_range range_hz = b->goal->wanted.range_hz;
    double octaves = log2(far_hz / end_hz);
    size_t count = (size_t)fmin(ceil(fabs(octaves) / outer_step_octaves), (double)most);
    double weight =
        outer_weight * fabs(octaves) / (double)count / log2(range_hz.max / range_hz.min);
    for (size_t i = 1; i <= count; i++) {
        double freq_hz = end_hz * exp2(octaves * (double)i / (double)count);
        add_point(b, freq_hz, weight, outer_wanted_db(b->goal, end_hz, freq_hz));
        b->aim->level_weight += is_left_alone(b->goal, end_hz, freq_hz) ? weight : 0;
    }
}

void eq_aim_init(eq_aim *aim, const eq_fit_goal *goal, const eq_design_channel *kept, double max_q,
                 bool is_fine)
{
    const builder b = {goal, kept, aim};
    const eq_range range_hz = goal->wanted.range_hz;
    aim->rate_hz = goal->rate_hz;
    aim->freq_hz = (eq_range){fmax(range_hz.min, EQ_FREQ_RANGE_HZ.min), range_hz.max};
    aim->max_q = max_q;
    aim->ceiling_weight = is_fine ? 300 : 10;
    aim->level_weight = 0;
    aim->count = 0;

    /* A peak is about 1.4 / Q octaves wide. */
    double coarse_octaves = 0.4 / fmax(max_q, 8);
    double group =
        is_fine ? 1 : fmax(floor(coarse_octaves / eq_levels_step_octaves(&goal->wanted)), 1);
    add_inner_points(&b, (size_t)fmin(group, 16));
    add_outer_points(&b, range_hz.min, fmin(range_hz.min, EQ_AUDIBLE_HZ.min) / 8);
    add_outer_points(&b, range_hz.max, 0.499 * goal->rate_hz);
}

eq_range eq_aim_limits(const eq_aim *aim, const eq_fit_band *band, eq_fit_setting setting)
{
    const eq_fit_shape *shape = band->shape;
    double max_q = fmin(shape->q.max, aim->max_q);
    const eq_range limits[] = {
        [EQ_FIT_FREQ] = {fmax(aim->freq_hz.min, band->floor_hz), aim->freq_hz.max},
        [EQ_FIT_GAIN] = {-most_gain_db, most_gain_db},
        [EQ_FIT_Q] = {fmin(shape->q.min, 0.75 * max_q), max_q},
    };
    return limits[setting];
}

double eq_aim_level_db(const eq_aim *aim, const double *curve_db)
{
    double level_db = 0;
    for (size_t i = 0; i < aim->inner_count; i++)
        level_db += aim->points[i].weight * (aim->points[i].wanted_db.min - curve_db[i]);
    return level_db;
}
