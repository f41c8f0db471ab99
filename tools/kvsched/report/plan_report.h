/* The sentences, figures and tables that every rendering of a plan shares. */
#ifndef TOOLS_KVSCHED_REPORT_PLAN_REPORT_H
#define TOOLS_KVSCHED_REPORT_PLAN_REPORT_H

#include <libkvsched.h>

#include "common/size.h"
#include "common/table.h"

/* As many as a chart has lines for. */
enum {
    CLI_MAX_PLANNERS = 16
};

typedef struct cli_plan_report {
    const kvsched_cluster *before;
    const kvsched_plan *plan;
    const char *policy;
    double tolerance;
} cli_plan_report;

typedef struct cli_plan_row {
    const char *policy;
    kvsched_plan_summary summary;
} cli_plan_row;

typedef struct cli_plan_comparison {
    const kvsched_cluster *cluster;
    double tolerance;
    cli_plan_row rows[CLI_MAX_PLANNERS];
    size_t count;
} cli_plan_comparison;

typedef void (*cli_line_fn)(const char *line, size_t number);

/* Emits the imbalance as line 0, then the cost, the blockers and the assumptions. */
void cli_plan_summary_lines(const cli_plan_report *report, cli_line_fn emit);
void cli_assumption_lines(const kvsched_cluster *cluster, cli_line_fn emit, size_t first_number);

cli_table cli_actions_table(const kvsched_plan *plan);
cli_table cli_layout_table(const cli_plan_report *report);
cli_table cli_comparison_table(const cli_plan_comparison *all);

/* A node's load over its fair share. One that isn't up has none, and is set against `average`. */
double cli_relative_load(const kvsched_cluster *cluster, size_t index, size_t dim, double average);

/* 0 if the dimension has no load. */
double cli_average_share(const kvsched_cluster *cluster, size_t dim);

const char *cli_state_suffix(kvsched_node_state state);
bool cli_has_unequal_speeds(const kvsched_cluster *cluster);

#endif
