/* What `kvsched sim tenants` found, and the ways to print it. */
#ifndef TOOLS_KVSCHED_REPORT_TENANTS_REPORT_H
#define TOOLS_KVSCHED_REPORT_TENANTS_REPORT_H

#include "common/table.h"
#include "sim/iops/tenancy.h"

/* The policy that was asked for comes first. */
typedef struct cli_tenants_report {
    sim_tenancy_result *runs;
    size_t count;
} cli_tenants_report;

cli_table cli_tenant_policies_table(const cli_tenants_report *report);
cli_table cli_tenants_table(const sim_tenancy_result *run);

/* False, after a message, if memory ran out. */
bool cli_tenants_print_text(const cli_tenants_report *report);
bool cli_tenants_print_html(const cli_tenants_report *report);
void cli_tenants_print_json(const cli_tenants_report *report);

#endif
