#include "sim/replica/max_flow.h"

#include <stdlib.h>

/* Arcs 2n and 2n + 1 are an edge and its reverse. Arc 0 ends a list. */
typedef struct sim_arc {
    uint32_t to, next;
    uint64_t residual;
} arc;

typedef struct sim_node {
    uint32_t first, current_arc;
    uint32_t level; /* 0 if out of reach, or a dead end */
} node;

bool sim_graph_init(sim_graph *graph, size_t nodes, size_t edges)
{
    *graph = (sim_graph){calloc(2 * edges + 2, sizeof(arc)), calloc(nodes, sizeof(node)),
                         calloc(nodes, sizeof(uint32_t)), (uint32_t)nodes, 2};
    return graph->arcs && graph->nodes && graph->scratch;
}

static void add_arc(sim_graph *graph, size_t from, size_t to, uint64_t residual)
{
    graph->arcs[graph->arc_count] = (arc){(uint32_t)to, graph->nodes[from].first, residual};
    graph->nodes[from].first = graph->arc_count++;
}

void sim_graph_add(sim_graph *graph, size_t from, size_t to, uint64_t capacity)
{
    add_arc(graph, from, to, capacity);
    add_arc(graph, to, from, 0);
}

static bool find_levels(sim_graph *graph)
{
    node *nodes = graph->nodes;
    uint32_t *queue = graph->scratch, count = 1;
    for (uint32_t i = 0; i < graph->node_count; i++)
        nodes[i] = (node){nodes[i].first, nodes[i].first, i == SIM_SOURCE};
    queue[0] = SIM_SOURCE;
    for (uint32_t done = 0; done < count && !nodes[SIM_SINK].level; done++) {
        const node *from = &nodes[queue[done]];
        for (uint32_t a = from->first; a; a = graph->arcs[a].next) {
            uint32_t to = graph->arcs[a].to;
            if (graph->arcs[a].residual && !nodes[to].level) {
                nodes[to].level = from->level + 1;
                queue[count++] = to;
            }
        }
    }
    return nodes[SIM_SINK].level;
}

/* Leaves in `scratch` the arcs of a path that goes down a level at each step, and counts them. */
static uint32_t find_path(sim_graph *graph)
{
    const arc *arcs = graph->arcs;
    uint32_t *path = graph->scratch, length = 0;
    for (uint32_t at = SIM_SOURCE; at != SIM_SINK;) {
        node *here = &graph->nodes[at];
        uint32_t a = here->current_arc;
        while (a && !(arcs[a].residual && graph->nodes[arcs[a].to].level == here->level + 1))
            a = arcs[a].next;
        here->current_arc = a;
        if (a) {
            path[length++] = a;
            at = arcs[a].to;
        } else if (length) {
            here->level = 0;
            at = arcs[path[--length] ^ 1].to;
        } else {
            return 0;
        }
    }
    return length;
}

static uint64_t augment(sim_graph *graph, uint32_t length)
{
    const uint32_t *path = graph->scratch;
    uint64_t least = UINT64_MAX;
    for (uint32_t i = 0; i < length; i++)
        if (graph->arcs[path[i]].residual < least)
            least = graph->arcs[path[i]].residual;
    for (uint32_t i = 0; i < length; i++) {
        graph->arcs[path[i]].residual -= least;
        graph->arcs[path[i] ^ 1].residual += least;
    }
    return least;
}

uint64_t sim_graph_max_flow(sim_graph *graph)
{
    uint64_t flow = 0;
    while (find_levels(graph))
        for (uint32_t length; (length = find_path(graph));)
            flow += augment(graph, length);
    return flow;
}

void sim_graph_free(sim_graph *graph)
{
    free(graph->arcs);
    free(graph->nodes);
    free(graph->scratch);
}
