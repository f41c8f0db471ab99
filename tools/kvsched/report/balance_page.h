/* Simulations of live balancing, as an HTML page. */
#ifndef TOOLS_KVSCHED_REPORT_BALANCE_PAGE_H
#define TOOLS_KVSCHED_REPORT_BALANCE_PAGE_H

#include "kvsched/report/balance_report.h"

/* False, after a message, if memory ran out. */
bool cli_balance_print_html(const cli_balance_report *report);

#endif
