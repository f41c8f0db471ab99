/* What `kvsched sim iops` found, and the ways to print it. */
#ifndef TOOLS_KVSCHED_REPORT_IOPS_REPORT_H
#define TOOLS_KVSCHED_REPORT_IOPS_REPORT_H

#include "common/table.h"
#include "sim/iops/lsm.h"

typedef struct cli_iops_run {
    sim_io_result io;
    sim_lsm_result lsm; /* zeroed for a trace */
} cli_iops_run;

/* The run that was asked for comes first. */
typedef struct cli_iops_report {
    cli_iops_run *runs;
    size_t count;
} cli_iops_report;

/* The names of the three classes, ended by NULL. */
extern const char *const cli_iops_classes[];

cli_table cli_iops_table(const cli_iops_report *report);
bool cli_iops_print_text(const cli_iops_report *report);
bool cli_iops_print_html(const cli_iops_report *report);
void cli_iops_print_json(const cli_iops_report *report);

#endif
