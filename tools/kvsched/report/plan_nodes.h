/* The nodes before and after a plan: their figures, and which of them a report lists. */
#ifndef TOOLS_KVSCHED_REPORT_PLAN_NODES_H
#define TOOLS_KVSCHED_REPORT_PLAN_NODES_H

#include "kvsched/report/plan_report.h"

/* About a screenful. Of a larger cluster, a report lists only the worst nodes. */
enum {
    CLI_MAX_LISTED_NODES = 32
};

typedef struct cli_node_list {
    size_t count;
    size_t indexes[CLI_MAX_LISTED_NODES]; /* into the cluster's nodes */
} cli_node_list;

/* Every node or, of a large cluster, the busiest before the plan and the busiest after it. */
cli_node_list cli_list_busiest(const cli_plan_report *report, size_t dim);

/* Writes the nodes' data and leaders. False, after a message, if memory ran out. */
bool cli_write_layout(const cli_plan_report *report, const cli_writer *writer);

/* A node's load over its fair share. One that isn't up has none, and is set against `average`. */
double cli_relative_load(const kvsched_node *node, size_t dim, double average);

/* 0 if the dimension has no load. */
double cli_average_share(const kvsched_cluster *cluster, size_t dim);

/* The index-th node, which must exist. */
kvsched_node cli_node_at(const kvsched_cluster *cluster, size_t index);

/* "7", or "7 (down)". */
cli_text cli_node_name(const kvsched_node *node);

bool cli_has_unequal_speeds(const kvsched_cluster *cluster);

#endif
