#include <stdlib.h>

#include "engine/analysis/check.h"
#include "lib/objects.h"

struct eqlab_verdict {
    eq_verdict own;
    eqlab_finding findings[EQ_MAX_FINDINGS]; /* whose texts are in `own` */
};

static const eqlab_severity severities[] = {
    [EQ_FINE] = EQLAB_FINE, [EQ_WARNING] = EQLAB_WARNING, [EQ_FAULT] = EQLAB_FAULT};

static bool judge(eqlab_verdict *verdict, const eqlab_chain *chain, eq_error *error)
{
    eq_check_result *examination = eq_check_design(&chain->built, &chain->preset, true, error);
    if (!examination)
        return false;
    verdict->own = examination->verdict;
    free(examination);

    for (size_t i = 0; i < verdict->own.count; i++) {
        const eq_finding *found = &verdict->own.findings[i];
        verdict->findings[i] = (eqlab_finding){severities[found->severity],
                                               found->band == EQ_NO_BAND ? -1 : found->band,
                                               found->text, found->remedy};
    }
    return true;
}

eqlab_verdict *eqlab_verdict_new(const eqlab_chain *chain, eqlab_error *error)
{
    eq_library_call call;
    eqlab_verdict *verdict = malloc(sizeof *verdict);
    bool ok = eq_library_enter(&call) && (verdict || eq_fail(&call.error, "out of memory")) &&
              judge(verdict, chain, &call.error);
    if (eq_library_leave(&call, ok, error))
        return verdict;
    free(verdict);
    return NULL;
}

void eqlab_verdict_free(eqlab_verdict *verdict)
{
    free(verdict);
}

eqlab_severity eqlab_verdict_severity(const eqlab_verdict *verdict)
{
    return severities[verdict->own.severity];
}

const eqlab_finding *eqlab_verdict_finding(const eqlab_verdict *verdict, size_t index)
{
    return index < verdict->own.count ? &verdict->findings[index] : NULL;
}
