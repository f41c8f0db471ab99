#include "kvsched/report/replica_page.h"

#include <inttypes.h>

#include "common/html/page.h"
#include "kvsched/report/replica_report.h"
#include "kvsched/report/tails.h"

/* Policies that don't fit in one chart go on in another. */
static void draw_metric(const cli_replica_report *report, int metric, const char *y_title)
{
    html_tails tails = {0};
    for (size_t i = 0; i < report->count; i++) {
        tails.names[tails.count] = html_make_label("%s", report->runs[i].policy.name);
        tails.lines[tails.count++] = &report->runs[i].metrics[metric];
        if (tails.count == HTML_MAX_SERIES || i + 1 == report->count) {
            html_draw_tails(&tails, y_title);
            tails.count = 0;
        }
    }
}

bool cli_replica_print_html(const cli_replica_report *report)
{
    const sim_replica_options *options = report->options;
    const sim_replica_result *best = report->runs;
    for (const sim_replica_result *run = best; run < report->runs + report->count; run++)
        best = run->metrics[SIM_FLOW].p99 < best->metrics[SIM_FLOW].p99 ? run : best;
    html_begin("kvsched sim replica", "With %s, the p99 latency is %.1f ms%s.", best->policy.name,
               best->metrics[SIM_FLOW].p99, report->count > 1 ? ", the lowest" : "");
    html_paragraph("What %s knows: %s.", best->policy.name, best->policy.knows);
    html_paragraph("Simulated: %zu reads at load %.2f, on %" PRIu64
                   " servers with %s queues, from %" PRIu64
                   " coordinators, with messages of %g ms.",
                   report->reads, report->load, options->servers, options->queue,
                   options->coordinators, options->delay_ms);
    if (report->has_bounds)
        html_paragraph("No schedule has a maximum latency under %.2f ms, or stretch under %.2f.",
                       report->bounds[SIM_FLOW], report->bounds[SIM_STRETCH]);
    html_heading("Latency");
    draw_metric(report, SIM_FLOW, "latency, ms (log scale)");
    bool printed = html_table(cli_replica_table(report));
    html_heading("Stretch");
    draw_metric(report, SIM_STRETCH, "times the service time (log)");
    html_end();
    return printed;
}
