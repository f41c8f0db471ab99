#include "kvsched/report/tenants_report.h"

#include <inttypes.h>

cli_table cli_tenants_table(const sim_tenancy_result *run)
{
    cli_table rows = {.align = "rl"};
    cli_table_row(&rows, "tenant\tkind\tKiB\treads\tGETs\treserved\tPUTs\treserved\tmet\tweight\t"
                         "spare\tSSD time");
    for (size_t i = 0; i < run->count; i++) {
        const sim_tenant *tenant = &run->tenants[i];
        char met[32] = "-";
        if (tenant->reserved_gets > 0)
            snprintf(met, sizeof met, "%.1f%%", 100 * tenant->reservation_met);
        cli_table_row(&rows,
                      "%zu\t%s\t%.1f\t%.0f%%\t%.0f\t%.0f\t%.0f\t%.0f\t%s\t%g\t%.1f%%\t%.1f%%", i,
                      tenant->kind, (double)tenant->request_bytes / 1024, 100 * tenant->read_share,
                      tenant->gets, tenant->reserved_gets, tenant->puts, tenant->reserved_puts, met,
                      tenant->weight, 100 * tenant->spare_share, 100 * tenant->device_share);
    }
    return rows;
}

cli_table cli_tenant_policies_table(const cli_tenants_report *report)
{
    cli_table rows = {.align = "l"};
    cli_table_row(&rows, "policy\tpromised\tleast reservation met\tutilisation\tweight error\t"
                         "in SSD time");
    for (const sim_tenancy_result *run = report->runs; run < report->runs + report->count; run++)
        cli_table_row(&rows, "%s\t%.1f%%\t%.1f%%\t%.1f%%\t%.1f%%\t%.1f%%", run->policy,
                      100 * run->promised, 100 * run->least_reservation_met, 100 * run->utilisation,
                      100 * run->weight_error, 100 * run->weight_error_time);
    return rows;
}

bool cli_tenants_print_text(const cli_tenants_report *report)
{
    cli_table table = cli_tenant_policies_table(report);
    printf("%zu tenants and one that floods, on a simulated SSD.\n\n", report->runs->count - 1);
    if (!cli_table_print(&table, stdout))
        return false;
    printf("\nUnder %s, in requests of 1 KiB a second:\n\n", report->runs->policy);
    table = cli_tenants_table(report->runs);
    return cli_table_print(&table, stdout);
}

static void print_run_members(const sim_tenancy_result *run)
{
    printf(
        "\"policy\": \"%s\", \"least_reservation_met\": %.6f, \"utilisation\": %.6f,\n"
        " \"promised\": %.6f, \"weight_error\": %.6f, \"weight_error_time\": %.6f, \"tenants\": [",
        run->policy, run->least_reservation_met, run->utilisation, run->promised, run->weight_error,
        run->weight_error_time);
    for (size_t i = 0; i < run->count; i++) {
        const sim_tenant *tenant = &run->tenants[i];
        printf("%s\n  {\"id\": %zu, \"kind\": \"%s\", \"request_bytes\": %" PRIu64
               ", \"read_share\": %g, \"weight\": %g, \"reserved_gets\": %.2f, "
               "\"reserved_puts\": %.2f, \"gets\": %.2f, \"puts\": %.2f, \"spare_share\": %.6f, "
               "\"device_share\": %.6f, \"reservation_met\": ",
               i ? "," : "", i, tenant->kind, tenant->request_bytes, tenant->read_share,
               tenant->weight, tenant->reserved_gets, tenant->reserved_puts, tenant->gets,
               tenant->puts, tenant->spare_share, tenant->device_share);
        printf(tenant->reserved_gets > 0 ? "%.6f}" : "null}", tenant->reservation_met);
    }
    putchar(']');
}

void cli_tenants_print_json(const cli_tenants_report *report)
{
    printf("{\"version\": 1, \"simulated\": true, ");
    print_run_members(report->runs);
    printf(",\n \"compared\": [");
    for (size_t i = 1; i < report->count; i++) {
        printf("%s\n {", i > 1 ? "," : "");
        print_run_members(&report->runs[i]);
        putchar('}');
    }
    puts("]}");
}
