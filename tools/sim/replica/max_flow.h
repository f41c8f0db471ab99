/* Maximum flow, by Dinic's method. */
#ifndef TOOLS_SIM_REPLICA_MAX_FLOW_H
#define TOOLS_SIM_REPLICA_MAX_FLOW_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    SIM_SOURCE,
    SIM_SINK,
    SIM_FIRST_NODE
};

typedef struct sim_graph {
    struct sim_arc *arcs;
    struct sim_node *nodes;
    uint32_t *scratch;
    uint32_t node_count, arc_count;
} sim_graph;

/* Counts are below 2^31. Free the graph even if this fails for lack of memory. */
bool sim_graph_init(sim_graph *graph, size_t nodes, size_t edges);

/* Of a node's edges, those added last are tried first. */
void sim_graph_add(sim_graph *graph, size_t from, size_t to, uint64_t capacity);

uint64_t sim_graph_max_flow(sim_graph *graph);
void sim_graph_free(sim_graph *graph);

#endif
