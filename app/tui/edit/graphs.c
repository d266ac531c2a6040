/* The lower graphs, by name and in their order. */
#include "app/tui/base/steps.h"
#include "app/tui/state/editor.h"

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
