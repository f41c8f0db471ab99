/* A plan as a shell script that drives TiKV's pd-ctl. */
#ifndef TOOLS_KVSCHED_REPORT_PLAN_PD_CTL_H
#define TOOLS_KVSCHED_REPORT_PLAN_PD_CTL_H

#include "kvsched/report/plan_report.h"

/* False, after a message, if memory ran out. */
bool cli_plan_print_pd_ctl(const cli_plan_report *report);

#endif
