/* What new bands are to do, point by point, and the limits on their settings. */
#ifndef ENGINE_FIT_AIM_H
#define ENGINE_FIT_AIM_H

#include "engine/compile/design.h"
#include "engine/fit/bank.h"
#include "engine/fit/prepare.h"

enum {
    EQ_MAX_AIM_POINTS = EQ_LEVEL_COUNT + 128
};

typedef struct {
    double freq_hz;
    double weight;      /* those within the range add up to 1 */
    eq_range wanted_db; /* one value within the range; outside it, any of these will do */
    double ceiling_db;  /* never under 0 */
} eq_aim_point;

typedef struct {
    double rate_hz;
    eq_range freq_hz;
    double max_q;
    double mean_db;        /* of what is wanted within the range */
    double level_weight;   /* above 0 where much of the curve is to stay as it is */
    double ceiling_weight; /* of going over a ceiling, against missing the curve by as much */
    size_t inner_count;    /* the points within the range, which come first */
    size_t count;
    eq_aim_point points[EQ_MAX_AIM_POINTS];
    double squares[EQ_MAX_AIM_POINTS]; /* see eq_warped_square */
} eq_aim;

/* `kept` holds the sections that stay. A fine aim has each point of the goal, and hard ceilings. A
 * coarse one, for searching, has just enough points to resolve `max_q`. */
void eq_aim_init(eq_aim *aim, const eq_fit_goal *goal, const eq_design_channel *kept, double max_q,
                 bool is_fine);

eq_range eq_aim_limits(const eq_aim *aim, const eq_fit_band *band, eq_fit_setting setting);

/* The overall level that brings a curve nearest to the wanted one. */
double eq_aim_level_db(const eq_aim *aim, const double *curve_db);

/* How far `level_db` lies above (or, if negative, below) what is wanted at a point. */
static inline double eq_aim_miss_db(const eq_aim_point *point, double level_db)
{
    return level_db > point->wanted_db.max   ? level_db - point->wanted_db.max
           : level_db < point->wanted_db.min ? level_db - point->wanted_db.min
                                             : 0;
}

#endif
