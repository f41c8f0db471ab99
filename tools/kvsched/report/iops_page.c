/* The HTML report of `kvsched sim iops`. */
#include <inttypes.h>
#include <string.h>

#include "common/html/page.h"
#include "kvsched/report/iops_report.h"
#include "kvsched/report/tails.h"

/* Runs differ from the first in their policy or in their cache. */
static html_label run_label(const void *runs, size_t index)
{
    const cli_iops_run *first = runs, *run = first + index;
    if (run->lsm.cache && strcmp(run->lsm.cache, first->lsm.cache) != 0)
        return html_make_label("cache: %s", run->lsm.cache);
    return html_make_label("%s", run->io.policy);
}

static double tokens_at(const void *runs, size_t priority, size_t index)
{
    const sim_io_result *io = &((const cli_iops_run *)runs)[index].io;
    return (double)io->tokens[priority] / io->seconds;
}

static const sim_percentiles *foreground_ms(const cli_iops_run *run)
{
    return run->lsm.cache ? &run->lsm.get_ms : &run->io.latency_ms[KVSCHED_IO_HIGH];
}

bool cli_iops_print_html(const cli_iops_report *report)
{
    const sim_io_result *first = &report->runs->io;
    /* The table has any runs that the chart has no room for. */
    html_tails tails = {.count = report->count < HTML_MAX_SERIES ? report->count : HTML_MAX_SERIES};
    for (size_t i = 0; i < tails.count; i++) {
        tails.names[i] = run_label(report->runs, i);
        tails.lines[i] = foreground_ms(&report->runs[i]);
    }
    html_begin("kvsched sim iops",
               "With %s, the foreground's p99.9 is %.2f ms, and %.1f%% of the paid IOPS are used.",
               first->policy, foreground_ms(report->runs)->p999, 100 * first->utilisation);
    html_paragraph("A simulated volume of %g IOPS, over %g s. It held back %" PRIu64
                   " I/Os. Latency includes the wait for tokens.",
                   first->paid_iops, first->seconds, first->throttled);
    html_heading("Foreground latency");
    html_draw_tails(&tails, "latency, ms (log scale)");
    html_heading("Tokens by priority");
    html_draw(&(html_chart){HTML_STACKS,
                            "policy",
                            "tokens a second",
                            {"high", "medium", "low"},
                            report->count,
                            report->runs,
                            tokens_at,
                            run_label,
                            .mark_name = "paid for",
                            .mark = first->paid_iops});
    bool complete = html_table(cli_iops_table(report));
    html_end();
    return complete;
}
