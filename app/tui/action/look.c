/* Actions that change what is shown, but not the preset or the sound. */
#include "app/base/choose.h"
#include "app/tui/action/handlers.h"
#include "app/tui/edit/ladder.h"

static const eq_choice graphs[] = {
    [EQ_GRAPH_ERROR] = {"error", "the response as built minus the ideal one"},
    [EQ_GRAPH_NOISE] = {"noise", "what rounding adds in each third of an octave"},
    [EQ_GRAPH_PHASE] = {"phase", "ideal and as built"},
    [EQ_GRAPH_DELAY] = {"delay", "group delay, ideal and as built"},
    [EQ_GRAPH_POLES] = {"poles", "poles and zeros, and where the words can put them"},
    [EQ_GRAPH_FIT] = {"fit", "the measurement, the target and the predicted result"},
};

const eq_table eq_graphs = EQ_TABLE("graph", graphs);

eq_graph eq_graph_after(const eq_editor *editor, int step)
{
    size_t graph = eq_turn(editor->graph, eq_graphs.count, step);
    if (graph == EQ_GRAPH_FIT && !eq_fitting_has(&editor->fitting, EQ_CURVE_MEASUREMENT))
        graph = eq_turn(graph, eq_graphs.count, step);
    return (eq_graph)graph;
}

bool eq_do_switch_graph(eq_editor *editor, const eq_call *call, eq_error *error)
{
    const eq_choice *graph = call->argument ? eq_choose(&eq_graphs, call->argument, error)
                                            : &graphs[eq_graph_after(editor, call->action->step)];
    if (graph)
        editor->graph = (eq_graph)eq_table_index(&eq_graphs, graph);
    return graph != NULL;
}

bool eq_do_toggle_panel(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)error;
    editor->panel = editor->panel == call->action->panel ? EQ_PANEL_BANDS : call->action->panel;
    return true;
}

bool eq_do_next_channel(eq_editor *editor, const eq_call *call, eq_error *error)
{
    (void)call, (void)error;
    unsigned count = editor->built->image.channel_count;
    editor->channel = (editor->channel + 1) % count;
    editor->output = editor->channel;
    if (editor->document->stored)
        eq_editor_select(editor, editor->band);
    if (count == 1)
        eq_message_add(&editor->message, EQ_TONE_NEWS, "Every channel has the same bands");
    return true;
}
