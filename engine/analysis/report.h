/* All that is known of a chain as built: its errors and levels, stage by stage. */
#ifndef ENGINE_ANALYSIS_REPORT_H
#define ENGINE_ANALYSIS_REPORT_H

#include "engine/analysis/as_built.h"
#include "engine/analysis/error_meter.h"
#include "engine/filter/deviation.h"

/* The shift of frequency that the verdict on response error forgives. */
#define EQ_FREQ_TOLERANCE 0.001

typedef struct {
    int band; /* or EQ_NO_BAND */
    eq_join join;
    double lambda; /* 0: not warped */
    eq_as_built tuning;
    eq_deviation deviation; /* of this section alone, as the verdict reckons it */
    double peak_db;         /* of the curve from the input to this stage's output */
    bool is_stable, is_silent;
} eq_stage_report;

typedef struct {
    unsigned
        first_equal; /* the first channel with the same words; only there is the rest filled in */
    size_t stage_count;
    eq_stage_report stages[EQ_MAX_SECTIONS]; /* in running order */
    double output_peak_db;
    bool is_stable, is_silent;

    eq_deviation deviation;        /* 20 Hz to 20 kHz, forgiving EQ_FREQ_TOLERANCE */
    eq_deviation strict_deviation; /* forgiving nothing */
    size_t worst_stage;            /* which does the most to `deviation` */

    eq_noise_prediction predicted; /* all zero unless stable */
    bool is_measured;
    eq_noise_measurement measured;
    eq_limit_cycle limit_cycle;
} eq_channel_report;

/* About 200 KB. Without an ideal curve, the deviations are 0. */
typedef struct {
    bool has_ideal;
    bool is_float; /* so its noise follows the signal */
    double lsb;    /* of the output */
    unsigned channel_count;
    eq_channel_report channels[EQ_MAX_CHANNELS];
} eq_report;

/* A report is made in these steps, in this order, and can be judged after any of them. */
typedef enum {
    EQ_REPORT_COEFS,       /* what follows by calculation: a few milliseconds */
    EQ_REPORT_LIMIT_CYCLE, /* the real kernel, run into silence */
    EQ_REPORT_NOISE,       /* and on the stimulus */
    EQ_REPORT_STEPS
} eq_report_step;

/* `preset` is the one that was compiled. Fails only for lack of memory. */
bool eq_report_run_step(eq_report_step step, const eq_compiled *compiled, const eq_preset *preset,
                        eq_report *report, eq_error *error);

/* The channel's report, or its twin's. */
const eq_channel_report *eq_report_channel(const eq_report *report, unsigned channel);

/* The best figure there is: the forecast, unless a measurement shows that it does not hold. For
 * floats it is only rough, and in fixed point it fails where a signal is too small to stir the last
 * bit. */
eq_noise eq_report_noise(const eq_report *report, unsigned channel);

/* The worst of all channels. NaN where a figure is unknown: without an ideal curve, or if unstable.
 */
typedef struct {
    double response_error_db, noise_dbfs, dc_dbfs;
} eq_error_summary;

eq_error_summary eq_report_summary(const eq_report *report);

#endif
