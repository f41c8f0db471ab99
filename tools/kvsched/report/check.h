/* The verdict of `kvsched plan --check`, followed by the plan of the actions that remain. */
#ifndef TOOLS_KVSCHED_REPORT_CHECK_H
#define TOOLS_KVSCHED_REPORT_CHECK_H

#include "kvsched/report/plan_report.h"

/* `remaining` describes the replay's plan. False, after a message, if memory ran out. */
bool cli_check_print_text(const kvsched_replay *replay, const cli_plan_report *remaining);
bool cli_check_print_html(const kvsched_replay *replay, const cli_plan_report *remaining);

#endif
