/* The HTML report of `kvsched sim tenants`. */
#include <math.h>

#include "common/html/chart.h"
#include "common/html/page.h"
#include "kvsched/report/tenants_report.h"

static double met_at(const void *runs, size_t series, size_t index)
{
    const sim_tenant *tenant = &((const sim_tenancy_result *)runs)[series].tenants[index];
    return tenant->reserved_gets > 0 ? 100 * tenant->reservation_met : NAN;
}

static double time_at(const void *runs, size_t series, size_t index)
{
    return 100 * ((const sim_tenancy_result *)runs)[series].tenants[index].device_share;
}

static html_label tenant_label(const void *runs, size_t index)
{
    return html_make_label("%zu %s", index,
                           ((const sim_tenancy_result *)runs)->tenants[index].kind);
}

bool cli_tenants_print_html(const cli_tenants_report *report)
{
    const sim_tenancy_result *first = report->runs;
    html_chart chart = {HTML_BARS,
                        "tenant",
                        "served, % of the reservation",
                        .count = first->count,
                        first,
                        met_at,
                        tenant_label,
                        .mark_name = "reserved",
                        .mark = 100};
    /* The table has any runs that the chart has no room for. */
    for (size_t i = 0; i < report->count && i < HTML_MAX_SERIES; i++)
        chart.series[i] = report->runs[i].policy;
    html_begin(
        "kvsched sim tenants",
        "With %s, every tenant gets at least %.1f%% of its reservation, at %.1f%% utilisation.",
        first->policy, 100 * first->least_reservation_met, 100 * first->utilisation);
    html_paragraph("%zu tenants and one that floods, on a simulated SSD. A steady tenant asks for "
                   "just its reservation.",
                   first->count - 1);
    html_heading("Tenants against their reservations");
    html_draw(&chart);
    bool complete = html_table(cli_tenant_policies_table(report));
    html_heading("Who uses the SSD");
    chart.y_title = "% of the SSD's time", chart.value = time_at, chart.mark_name = NULL;
    html_draw(&chart);
    html_heading("Under %s, in requests of 1 KiB a second", first->policy);
    complete &= html_table(cli_tenants_table(first));
    html_end();
    return complete;
}
