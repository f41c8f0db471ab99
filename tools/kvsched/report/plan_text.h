/* A plan for a person to read: the answer, each node before and after, and the actions. */
#ifndef TOOLS_KVSCHED_REPORT_PLAN_TEXT_H
#define TOOLS_KVSCHED_REPORT_PLAN_TEXT_H

#include "kvsched/report/plan_report.h"

/* False, after a message, if memory ran out. */
bool cli_plan_print_text(const cli_plan_report *report);
bool cli_comparison_print_text(const cli_plan_comparison *all);

#endif
