/* A plan, or a comparison of planners, as an HTML page. */
#ifndef TOOLS_KVSCHED_REPORT_PLAN_PAGE_H
#define TOOLS_KVSCHED_REPORT_PLAN_PAGE_H

#include "kvsched/report/plan_report.h"

/* False, after a message, if memory ran out. */
bool cli_plan_print_html(const cli_plan_report *report);
bool cli_comparison_print_html(const cli_plan_comparison *all);

#endif
