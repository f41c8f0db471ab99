/* What every format says first: the outcome, each goal, what is unmet, and the cost. */
#ifndef TOOLS_KVSCHED_REPORT_PLAN_SUMMARY_H
#define TOOLS_KVSCHED_REPORT_PLAN_SUMMARY_H

#include "kvsched/report/plan_report.h"

/* False, after a message, if memory ran out. */
bool cli_write_summary(const cli_plan_report *report, const cli_writer *writer);

/* A row for each planner, and then the cluster's warnings and assumptions. */
bool cli_write_comparison(const cli_plan_comparison *all, const cli_writer *writer);

/* "repair, data", for a set of kvsched_goal. */
cli_text cli_goal_names(uint64_t goals);

#endif
