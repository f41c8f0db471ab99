/* The ways in which simulations of live balancing are shown. */
#ifndef TOOLS_KVSCHED_REPORT_BALANCE_REPORT_H
#define TOOLS_KVSCHED_REPORT_BALANCE_REPORT_H

#include <stdio.h>

#include "common/table.h"
#include "sim/balance/live.h"

/* The policy that was asked for comes first. */
typedef struct cli_balance_report {
    const sim_balance_result *runs;
    size_t count;
    bool unequal_speeds;
    double tolerance;
} cli_balance_report;

cli_table cli_balance_table(const cli_balance_report *report);

/* Each returns false, after a message, if memory ran out. */
bool cli_balance_print_text(const cli_balance_report *report);
bool cli_balance_print_json(const cli_balance_report *report);

/* The run's actions as a plan, with the time of each. */
bool cli_balance_write_log(const sim_balance_result *run, FILE *out);

#endif
