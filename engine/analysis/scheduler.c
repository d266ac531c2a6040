#include "engine/analysis/scheduler.h"

static double of_whole_job(eq_scheduler scheduler, double done)
{
    return scheduler.before + done * (1 - scheduler.before - scheduler.after);
}

eq_scheduler eq_scheduler_part(eq_scheduler whole, eq_range part)
{
    eq_scheduler result = whole;
    result.before = of_whole_job(whole, part.min);
    result.after = 1 - of_whole_job(whole, part.max);
    return result;
}

bool eq_schedule(eq_scheduler scheduler, eq_task *task, void *context, size_t count)
{
    if (scheduler.run_tasks)
        return scheduler.run_tasks(task, context, count);
    for (size_t i = 0; i < count; i++)
        if (!task(context, i))
            return false;
    return true;
}

void eq_scheduler_progress(eq_scheduler scheduler, double done)
{
    if (scheduler.show_progress)
        scheduler.show_progress(scheduler.context, of_whole_job(scheduler, done));
}
