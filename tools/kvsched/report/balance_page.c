#include "kvsched/report/balance_page.h"

#include <inttypes.h>
#include <math.h>

#include "common/html/chart.h"
#include "common/html/page.h"
#include "kvsched/report/plan_report.h"

static double imbalance_at(const void *runs, size_t series, size_t index)
{
    const sim_balance_result *run = (const sim_balance_result *)runs + series;
    return index < run->sample_count ? 100 * run->samples[index].imbalance : NAN;
}

static cli_table actions_table(const sim_balance_result *run)
{
    static const char *const verbs[SIM_BALANCE_OPS] = {"transfer", "move", "split", "merge"};
    cli_table table = {.align = "rlrrl"};
    cli_table_row(&table, "minute\taction\tregion\twhere\treason");
    for (size_t i = 0; i < run->action_count; i++) {
        sim_balance_action a = run->actions[i];
        html_label where =
            a.op == KVSCHED_ORDER_MERGE ? html_make_label("with %" PRIu64, a.other_region)
            : a.op == KVSCHED_ORDER_SPLIT
                ? html_make_label("%.3g%% as %" PRIu64, 100 * a.share, a.other_region)
                : html_make_label("%" PRIu64 " -> %" PRIu64, a.from, a.to);
        cli_make_printable(a.reason);
        cli_table_row(&table, "%.1f\t%s\t%" PRIu64 "\t%s\t%s", a.time_s / 60, verbs[a.op], a.region,
                      where.text, a.reason);
    }
    return table;
}

bool cli_balance_print_html(const cli_balance_report *report)
{
    const sim_balance_result *first = report->runs;
    html_chart chart = {HTML_LINES,
                        "time, minutes",
                        "worst node, % over its fair share",
                        .count = first->sample_count,
                        first,
                        imbalance_at,
                        .mark_name = "tolerance",
                        .mark = 100 * report->tolerance};
    chart.x_end = chart.count ? first->samples[chart.count - 1].time_s / 60 : 0;
    for (size_t i = 0; i < report->count && i < HTML_MAX_SERIES; i++)
        chart.series[i] = report->runs[i].policy;
    html_begin("kvsched sim balance", "With %s, the imbalance goes from %.3f to %.3f, copying %s.",
               first->policy, first->before, first->after, cli_size(first->copied_bytes).text);
    html_paragraph("The true loads of a simulated store. The manager's last word: %s",
                   first->last_message);
    html_heading("Imbalance over time");
    html_draw(&chart);
    bool whole = html_table(cli_balance_table(report));
    if (first->action_count) {
        html_heading("Actions under %s", first->policy);
        whole &= html_table(actions_table(first));
    }
    html_end();
    return whole;
}
