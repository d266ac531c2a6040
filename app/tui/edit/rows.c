#include "app/tui/edit/rows.h"

#include <math.h>

size_t eq_row_count(const eq_editor *editor)
{
    return editor->document->preset.is_quantized
               ? editor->built->image.outputs[editor->channel].filters.section_count
               : editor->document->preset.band_count;
}

static unsigned channel_of_row(const eq_editor *editor, size_t row)
{
    const eq_preset *preset = &editor->document->preset;
    unsigned channel_count = editor->built->image.output_count;
    for (unsigned i = 0; row < preset->band_count && i < channel_count; i++)
        if (eq_band_is_on_channel(&preset->bands[row], (editor->channel + i) % channel_count))
            return (editor->channel + i) % channel_count;
    return editor->channel;
}

eq_row_stages eq_stages_of_row(const eq_editor *editor, size_t row)
{
    eq_row_stages found = {.channel = channel_of_row(editor, row)};
    const eq_plan_channel *plan = &editor->built->plan.channels[found.channel];
    const eq_analysis *analysis = eq_editor_analysis(editor);
    double worst_db = -1;
    for (size_t i = 0; i < plan->count; i++) {
        if (editor->document->preset.is_quantized ? i != row : plan->sections[i].band != (int)row)
            continue;
        found.stages[found.count++] = i;
        const eq_stage_report *stage =
            analysis ? &eq_report_channel(&analysis->report, found.channel)->stages[i] : NULL;
        double error_db = !stage             ? 0
                          : stage->is_stable ? fabs(stage->deviation.error_db)
                                             : (double)INFINITY;
        if (error_db > worst_db) {
            worst_db = error_db;
            found.worst = i;
        }
    }
    return found;
}

bool eq_finding_is_of_row(const eq_editor *editor, const eq_finding *finding, size_t row)
{
    if (!editor->document->preset.is_quantized)
        return finding->band == (int)row;
    return finding->stage == row &&
           finding->channel == eq_design_first_equal(&editor->built->design, editor->channel);
}

eq_severity eq_row_severity(const eq_editor *editor, size_t row)
{
    const eq_analysis *analysis = eq_editor_analysis(editor);
    if (analysis && !editor->document->preset.is_quantized)
        return analysis->verdict.band_severities[row];
    for (size_t i = 0; analysis && i < analysis->verdict.count; i++)
        if (eq_finding_is_of_row(editor, &analysis->verdict.findings[i], row))
            return analysis->verdict.findings[i].severity;
    return EQ_FINE;
}

eq_row_figures eq_figures_of_row(const eq_report *report, const eq_row_stages *row)
{
    const eq_channel_report *channel = eq_report_channel(report, row->channel);
    const eq_stage_report *worst = &channel->stages[row->worst];
    double power = 0, peak_db = EQ_SILENCE_DB;
    for (size_t i = 0; i < row->count; i++) {
        power += channel->predicted.sections[row->stages[i]].power;
        peak_db = fmax(peak_db, channel->stages[row->stages[i]].peak_db);
    }
    const double none = NAN;
    return (eq_row_figures){
        .freq_hz = worst->tuning.built.freq_hz,
        .q = worst->tuning.built.q > 0 ? worst->tuning.built.q : none,
        .error_db = report->has_ideal && worst->is_stable ? fabs(worst->deviation.error_db) : none,
        .noise_dbfs = power > 0 ? eq_power_to_db(power) : none,
        .peak_db = channel->is_stable && peak_db > EQ_SILENCE_DB ? peak_db : none,
    };
}
