/* A plan's actions: all of a short plan, and the totals and first few of a long one. */
#ifndef TOOLS_KVSCHED_REPORT_PLAN_ACTIONS_H
#define TOOLS_KVSCHED_REPORT_PLAN_ACTIONS_H

#include "kvsched/report/plan_report.h"

/* False, after a message, if memory ran out. */
bool cli_write_actions(const kvsched_plan *plan, const cli_writer *writer);

#endif
