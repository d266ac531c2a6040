#include "engine/compile/worst_case.h"

#include <math.h>
#include <string.h>

#include "engine/filter/freq_grid.h"
#include "engine/filter/l1_norm.h"
#include "engine/filter/response.h"

typedef struct {
    const eq_design_channel *channel;
    const eq_sweeps *sweeps;
    size_t position_counts[EQ_MAX_KNOBS]; /* 0 for a knob that moves none of the sections */
    bool has_knobs;
    eq_cascade sum; /* the summed sections, which no knob moves */
} swept_channel;

static swept_channel swept_channel_of(const eq_design_channel *channel, const eq_sweeps *sweeps)
{
    swept_channel swept = {.channel = channel, .sweeps = sweeps};
    for (const eq_section *s = channel->sections; s < channel->sections + channel->count; s++) {
        if (s->join != EQ_JOIN_SERIES)
            eq_cascade_append(&swept.sum, 1, &s->biquad, s->join);
        if (s->sweep == EQ_NO_SWEEP)
            continue;
        const eq_sweep *sweep = eq_sweep_of(sweeps, s->sweep);
        swept.position_counts[sweep->knob] = sweep->row_count;
        swept.has_knobs = true;
    }
    return swept;
}

static void cascade_at(const swept_channel *swept, const uint32_t *positions, eq_cascade *cascade)
{
    *cascade = (eq_cascade){.gain = 1,
                            .count = swept->channel->count,
                            .summed_count = swept->sum.summed_count,
                            .taps_count = swept->sum.taps_count};
    for (size_t i = 0; i < cascade->count; i++) {
        const eq_section *s = &swept->channel->sections[i];
        cascade->biquads[i] =
            s->sweep == EQ_NO_SWEEP
                ? s->biquad
                : eq_sweep_rows(swept->sweeps,
                                s->sweep)[positions[eq_sweep_of(swept->sweeps, s->sweep)->knob]];
    }
}

/* ---- Sines ----------------------------------------------------------------------------------- */

/* The knobs are independent. So at each frequency the envelope of all combinations is a product:
 * of the fixed sections, and for each knob, of the greatest product of its own sections. */

/* Levels whose ratio is under this are equal. */
static const double tie = 1 + 1e-9;

typedef struct {
    double power;
    uint32_t positions[EQ_MAX_KNOBS]; /* 0 for a knob that moves no section up to here */
} stage_peak;

typedef struct {
    swept_channel swept;
    stage_peak peaks[EQ_MAX_SECTIONS]; /* the highest so far, after each section */
} peak_search;

/* Multiplies a knob's power at each position by a section's. Returns where it is greatest. */
static uint32_t multiply_by_rows(const eq_biquad *rows, size_t count, eq_angle angle, bool is_first,
                                 double *powers)
{
    size_t loudest = count - 1;
    for (size_t p = count; p-- > 0;) {
        powers[p] = eq_biquad_power(&rows[p], angle) * (is_first ? 1 : powers[p]);
        loudest = powers[p] > powers[loudest] * tie ? p : loudest;
    }
    return (uint32_t)loudest;
}

/* Gives the envelope after each section at one frequency, and notes any new peak. */
static void visit(peak_search *search, double log_omega, double *powers)
{
    const eq_design_channel *channel = search->swept.channel;
    const eq_sweeps *sweeps = search->swept.sweeps;
    const eq_angle angle = eq_log_omega_to_angle(log_omega);
    double knob_powers[EQ_MAX_KNOBS][EQ_MAX_KNOB_POSITIONS];
    uint32_t positions[EQ_MAX_KNOBS] = {0};
    unsigned met_mask = 0;
    double fixed_power = 1, moved_power = 1;
    for (size_t i = 0; i < channel->count; i++) {
        const eq_section *section = &channel->sections[i];
        if (section->join != EQ_JOIN_SERIES) {
            if (i + 1 == channel->count)
                fixed_power *= eq_power_of(eq_cascade_sum_at(&search->swept.sum, angle));
        } else if (section->sweep == EQ_NO_SWEEP) {
            fixed_power *= eq_biquad_power(&section->biquad, angle);
        } else {
            const eq_sweep *sweep = eq_sweep_of(sweeps, section->sweep);
            positions[sweep->knob] =
                multiply_by_rows(eq_sweep_rows(sweeps, section->sweep), sweep->row_count, angle,
                                 !(met_mask >> sweep->knob & 1), knob_powers[sweep->knob]);
            met_mask |= 1U << sweep->knob;
            moved_power = 1;
            for (unsigned k = 0; k < EQ_MAX_KNOBS; k++)
                moved_power *= met_mask >> k & 1 ? knob_powers[k][positions[k]] : 1;
        }
        powers[i] = fixed_power * moved_power;
        if (powers[i] > search->peaks[i].power) {
            search->peaks[i].power = powers[i];
            memcpy(search->peaks[i].positions, positions, sizeof positions);
        }
    }
}

/* Near a resonance the reciprocal of the power is a parabola. This is its vertex, from three points
 * of which the middle one has the most power. */
static double vertex(const double *at, double before, double middle, double after)
{
    const double left = (at[1] - at[0]) * (1 / after - 1 / middle);
    const double right = (at[2] - at[1]) * (1 / before - 1 / middle);
    return at[1] + ((at[2] - at[1]) * right - (at[1] - at[0]) * left) / (2 * (left + right));
}

static void visit_grid(peak_search *search, const eq_freq_grid *grid)
{
    const double flank = 0.7; /* a point may lie this far down the side of a higher peak */
    double powers[3][EQ_MAX_SECTIONS], unused[EQ_MAX_SECTIONS];
    for (size_t n = 0; n < grid->count; n++) {
        visit(search, grid->at[n], powers[n % 3]);
        for (size_t i = 0; n >= 2 && i < search->swept.channel->count; i++) {
            const double before = powers[(n - 2) % 3][i], middle = powers[(n - 1) % 3][i],
                         after = powers[n % 3][i];
            if (middle > flank * search->peaks[i].power && middle >= fmax(before, after) &&
                middle > tie * fmin(before, after) && fmin(before, after) > 0)
                visit(search, vertex(&grid->at[n - 2], before, middle, after), unused);
        }
    }
}

/* A sharp resonance that a knob moves may lie between two points of the grid. */
static void visit_resonances(peak_search *search, unsigned sweep, double grid_step)
{
    const eq_biquad *rows = eq_sweep_rows(search->swept.sweeps, sweep);
    double last = -EQ_LOG_OMEGA_END, unused[EQ_MAX_SECTIONS];
    for (size_t p = 0; p < eq_sweep_of(search->swept.sweeps, sweep)->row_count; p++) {
        const eq_resonance poles = eq_poles_of(&rows[p]);
        if (8 * grid_step * poles.q > 1 && fabs(log(poles.omega) - last) * poles.q > 1e-3) {
            last = log(poles.omega);
            visit(search, last, unused);
        }
    }
}

/* Where two peaks are almost equally high and within a step of the grid, the lower may be taken, so
 * a result may be low by a few hundredths of a dB. The last is exact for the positions found. */
static void find_peaks(peak_search *search, double *peaks_db)
{
    const eq_freq_grid_spec spec = {EQ_LOG_OMEGA_RANGE, 0.04, 2, false};
    const eq_design_channel *channel = search->swept.channel;
    const size_t last = channel->count - 1;
    for (size_t i = 0; i <= last; i++)
        if (channel->sections[i].sweep != EQ_NO_SWEEP)
            visit_resonances(search, channel->sections[i].sweep, spec.step);

    eq_cascade cascade;
    eq_freq_grid grid;
    cascade_at(&search->swept, search->peaks[last].positions, &cascade);
    eq_freq_grid_for(cascade.biquads, cascade.count, spec, &grid);
    visit_grid(search, &grid);

    for (size_t i = 0; i < last; i++)
        peaks_db[i] = eq_power_to_db(search->peaks[i].power);
    cascade_at(&search->swept, search->peaks[last].positions, &cascade);
    peaks_db[last] = eq_cascade_peak_db(&cascade);
}

double eq_worst_peak_db(const eq_design_channel *channel, const eq_sweeps *sweeps,
                        uint32_t *positions)
{
    peak_search search = {.swept = swept_channel_of(channel, sweeps)};
    if (!search.swept.has_knobs) {
        eq_cascade cascade;
        cascade_at(&search.swept, search.peaks[0].positions, &cascade);
        return eq_cascade_peak_db(&cascade);
    }
    double peaks_db[EQ_MAX_SECTIONS];
    find_peaks(&search, peaks_db);
    for (unsigned k = 0; positions && k < EQ_MAX_KNOBS; k++)
        if (search.swept.position_counts[k] > 0)
            positions[k] = search.peaks[channel->count - 1].positions[k];
    return peaks_db[channel->count - 1];
}

void eq_worst_stage_peaks_db(const eq_design_channel *channel, const eq_sweeps *sweeps,
                             double *peaks_db)
{
    peak_search search = {.swept = swept_channel_of(channel, sweeps)};
    if (search.swept.has_knobs) {
        find_peaks(&search, peaks_db);
    } else {
        eq_cascade cascade;
        cascade_at(&search.swept, search.peaks[0].positions, &cascade);
        eq_cascade_stage_peaks_db(&cascade, peaks_db);
    }
}

/* ---- Transients ------------------------------------------------------------------------------ */

/* Quantized coefficients, and positions between those that are tried, may give this much more. */
static const double transient_margin_db = 0.25;

/* A level under this is full scale itself, as that of a flat band is, and needs no margin. */
static const double unity_db = 1e-6;

/* Only a signal that is made for the purpose gets further than this above a sine's peak. */
static const double max_over_peak_db = 18;

static double with_margin_db(double norm)
{
    const double level_db = eq_gain_to_db(norm);
    return fabs(level_db) < unity_db ? 0 : level_db + transient_margin_db;
}

double eq_biquad_transient_db(const eq_biquad *biquad)
{
    const eq_cascade cascade = eq_cascade_of(1, biquad);
    double norm;
    eq_cascade_stage_l1_norms(&cascade, &norm);
    return with_margin_db(norm);
}

/* Raises `worst` to the norms at these positions. Returns the last section's. */
static double try_positions(const swept_channel *swept, const uint32_t *positions, double *worst)
{
    eq_cascade cascade;
    double norms[EQ_MAX_SECTIONS];
    cascade_at(swept, positions, &cascade);
    eq_cascade_stage_l1_norms(&cascade, norms);
    for (size_t i = 0; i < cascade.count; i++)
        worst[i] = fmax(worst[i], norms[i]);
    return norms[cascade.count - 1];
}

/* Tries each combination that is the worst for a sine after some section, once. */
static void try_worst_for_sines(const peak_search *search, const uint32_t *tried, double *worst)
{
    for (size_t i = 0; i + 1 < search->swept.channel->count; i++) {
        const uint32_t *positions = search->peaks[i].positions;
        bool is_new = memcmp(positions, tried, sizeof search->peaks[i].positions) != 0;
        for (size_t earlier = 0; is_new && earlier < i; earlier++)
            is_new = memcmp(positions, search->peaks[earlier].positions,
                            sizeof search->peaks[i].positions) != 0;
        if (is_new)
            try_positions(&search->swept, positions, worst);
    }
}

/* Moves one knob at a time to whichever of its ends and its middle gives the output a higher norm.
 */
static void climb(const swept_channel *swept, uint32_t *positions, double *worst)
{
    double highest = try_positions(swept, positions, worst);
    for (unsigned k = 0; k < EQ_MAX_KNOBS; k++) {
        const uint32_t start = positions[k];
        uint32_t best = start;
        for (size_t half = 0; swept->position_counts[k] > 0 && half <= 2; half++) {
            positions[k] = (uint32_t)((swept->position_counts[k] - 1) * half / 2);
            const double norm = positions[k] == start ? 0 : try_positions(swept, positions, worst);
            best = norm > highest ? positions[k] : best;
            highest = fmax(highest, norm);
        }
        positions[k] = best;
    }
}

/* The norm is no product of the knobs' shares, so its worst combination is searched for. */
void eq_worst_stage_transients_db(const eq_design_channel *channel, const eq_sweeps *sweeps,
                                  double *levels_db)
{
    peak_search search = {.swept = swept_channel_of(channel, sweeps)};
    double peaks_db[EQ_MAX_SECTIONS] = {0}, norms[EQ_MAX_SECTIONS] = {0};
    find_peaks(&search, peaks_db);
    stage_peak output = search.peaks[channel->count - 1];
    try_worst_for_sines(&search, output.positions, norms);
    climb(&search.swept, output.positions, norms);
    for (size_t i = 0; i < channel->count; i++)
        levels_db[i] = fmin(with_margin_db(fmax(norms[i], eq_db_to_gain(peaks_db[i]))),
                            peaks_db[i] + max_over_peak_db);
}
