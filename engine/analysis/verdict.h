/* The verdict: the findings in a report that a user should know before flashing, and their
 * remedies. docs/reference/verdict.md has the limits. */
#ifndef ENGINE_ANALYSIS_VERDICT_H
#define ENGINE_ANALYSIS_VERDICT_H

#include "engine/analysis/report.h"

typedef enum {
    EQ_FINE,
    EQ_WARNING,
    EQ_FAULT,
} eq_severity;

typedef enum {
    EQ_FINDING_UNSTABLE,
    EQ_FINDING_SILENT,
    EQ_FINDING_RESPONSE,
    EQ_FINDING_LIMIT_CYCLE,
    EQ_FINDING_NOISE,
    EQ_FINDING_DC,
    EQ_FINDING_STAGE_OVERLOAD, /* a stage overloads at a level at which the output would not */
    EQ_FINDING_OVERLOAD,
    EQ_FINDING_TRANSIENT_OVERLOAD, /* a stage overloads on loud music, with avoidable harm */
    EQ_FINDING_OSCILLATION,        /* an overflow sustains itself after the input has stopped */
    EQ_FINDING_SPEED,              /* the board has too few cycles */
    EQ_FINDING_DRIVER,             /* an output lets bass through to a driver that cannot take it */
    EQ_FINDING_INCOMPLETE,         /* the preset was imported, and lost something */
    EQ_FINDING_KINDS
} eq_finding_kind;

/* Whether only a change to the bands can cure this kind, and no setting of the target. Such a
 * finding comes with its remedy, belongs to no stage, and says nothing about an arithmetic. */
bool eq_finding_is_of_design(eq_finding_kind kind);

/* The names of severities and findings, as they appear in JSON. */
const char *eq_severity_name(eq_severity severity);
const char *eq_finding_name(eq_finding_kind kind);

#define EQ_NO_STAGE SIZE_MAX

typedef struct {
    eq_finding_kind kind;
    eq_severity severity;
    int band;         /* or EQ_NO_BAND */
    unsigned channel; /* the first channel with this finding */
    size_t stage;     /* or EQ_NO_STAGE */
    char text[256];   /* names the band, what goes wrong and by how much */
    char remedy[160]; /* empty until eq_find_remedies */
} eq_finding;

enum {
    EQ_MAX_FINDINGS = 96
};

typedef struct {
    eq_severity severity;                     /* the worst of all */
    eq_severity severities[EQ_FINDING_KINDS]; /* the worst of each kind */
    uint8_t band_severities[EQ_MAX_BANDS];    /* the worst of each band */

    /* 0 if the chain survives every overload trial. Otherwise the whole dB by which its input would
     * have to fall. Bursts that break up but do not oscillate count here, and make no finding. */
    double lacking_headroom_db;

    size_t count;
    /* Faults come first. The list may be cut short, but the severities count every finding. */
    eq_finding findings[EQ_MAX_FINDINGS];
} eq_verdict;

/* The worst of the findings that are not of the design. */
eq_severity eq_verdict_target_severity(const eq_verdict *verdict);

/* The severity of a response error of this size. */
eq_severity eq_response_severity(double error_db);

/* Gives a verdict that holds only the findings of the design, which need no report. */
void eq_verdict_of_design(const eq_compiled *compiled, const eq_preset *preset,
                          eq_verdict *verdict);

/* Gives a verdict on the steps of the report that have run. `compiled` comes from `preset`. */
void eq_verdict_from_report(const eq_compiled *compiled, const eq_preset *preset,
                            const eq_report *report, eq_verdict *verdict);

/* Fills in every finding's remedy: the cheapest change that cures it, found by trying them.
 * `compiled` is `preset` compiled for its own target. Fails only for lack of memory. */
bool eq_find_remedies(const eq_compiled *compiled, const eq_preset *preset, eq_verdict *verdict,
                      eq_scheduler scheduler, eq_error *error);

#endif
