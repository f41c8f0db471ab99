#include "kvsched/report/plan_page.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "common/html/chart.h"
#include "common/html/page.h"

/* Arbitrary bounds that keep the page readable. */
enum {
    MAX_SUMMARY_LINES = 30,
    MAX_UNSORTED_NODES = 24
};

typedef struct node_levels {
    kvsched_node_state state;
    uint64_t id;
    double percent[2]; /* before and after */
} node_levels;

static void write_summary_line(const char *line, size_t number)
{
    if (!number)
        html_begin("kvsched plan", "%s", line);
    else if (number <= MAX_SUMMARY_LINES)
        html_paragraph("%s", number < MAX_SUMMARY_LINES ? line : "--format json has the rest.");
}

static double level_at(const void *levels, size_t series, size_t index)
{
    return ((const node_levels *)levels)[index].percent[series];
}

static html_label node_label(const void *levels, size_t index)
{
    const node_levels *node = (const node_levels *)levels + index;
    return html_make_label("%" PRIu64 "%s", node->id, cli_state_suffix(node->state));
}

static int busier_first(const void *left, const void *right)
{
    const node_levels *a = left, *b = right;
    if (a->percent[0] != b->percent[0])
        return a->percent[0] > b->percent[0] ? -1 : 1;
    return (a->id > b->id) - (a->id < b->id);
}

static void draw_dimension(const cli_plan_report *report, const kvsched_cluster_summary *summary,
                           size_t dim, node_levels *levels)
{
    const kvsched_cluster *after = kvsched_plan_cluster(report->plan);
    double average = cli_average_share(after, dim);
    bool sorted = summary->node_count > MAX_UNSORTED_NODES;
    kvsched_node node;
    if (average == 0)
        return;
    for (size_t n = 0; kvsched_cluster_node(after, n, &node, sizeof node); n++)
        levels[n] = (node_levels){node.state,
                                  node.id,
                                  {100 * cli_relative_load(report->before, n, dim, average),
                                   100 * cli_relative_load(after, n, dim, average)}};
    if (sorted)
        qsort(levels, summary->node_count, sizeof *levels, busier_first);
    html_heading("%s", summary->dimensions[dim]);
    html_draw(&(html_chart){HTML_BARS,
                            sorted ? "node, busiest first" : "node",
                            "load, % of the node's fair share",
                            {"before", "after"},
                            summary->node_count,
                            levels,
                            level_at,
                            node_label,
                            .mark_name = "tolerance",
                            .mark = 100 + 100 * report->tolerance});
}

bool cli_plan_print_html(const cli_plan_report *report)
{
    kvsched_cluster_summary summary;
    kvsched_action first;
    kvsched_cluster_summarize(report->before, &summary, sizeof summary);
    node_levels *levels = calloc(summary.node_count, sizeof *levels);
    if (!levels) {
        cli_error("out of memory");
        return false;
    }
    cli_plan_summary_lines(report, write_summary_line);
    for (size_t dim = 0; dim < summary.dimension_count; dim++)
        draw_dimension(report, &summary, dim, levels);
    free(levels);
    bool whole = true;
    if (cli_has_unequal_speeds(report->before)) {
        html_heading("Data and leaders, by speed");
        whole = html_table(cli_layout_table(report));
    }
    if (kvsched_plan_action(report->plan, 0, &first, sizeof first)) {
        html_heading("Actions, in order");
        whole &= html_table(cli_actions_table(report->plan));
    }
    html_end();
    return whole;
}

static double imbalance_at(const void *rows, size_t series, size_t index)
{
    (void)series;
    return 100 * fmax(((const cli_plan_row *)rows)[index].summary.after, 0);
}

static double copied_at(const void *rows, size_t series, size_t index)
{
    (void)series;
    return ldexp((double)((const cli_plan_row *)rows)[index].summary.copied_bytes, -20);
}

static html_label policy_label(const void *rows, size_t index)
{
    return html_make_label("%s", ((const cli_plan_row *)rows)[index].policy);
}

/* The cheapest within the tolerance or, if none is, the one that comes nearest. */
static const cli_plan_row *best_row(const cli_plan_comparison *all)
{
    const cli_plan_row *best = all->rows;
    for (const cli_plan_row *row = best + 1; row < all->rows + all->count; row++) {
        double gap =
            fmax(row->summary.after, all->tolerance) - fmax(best->summary.after, all->tolerance);
        if (gap < 0 || (gap == 0 && row->summary.copied_bytes < best->summary.copied_bytes))
            best = row;
    }
    return best;
}

bool cli_comparison_print_html(const cli_plan_comparison *all)
{
    const cli_plan_row *best = best_row(all);
    html_begin("kvsched plan --compare", "%s does best: imbalance %.4f to %.4f, copying %s.",
               best->policy, best->summary.before, best->summary.after,
               cli_size(best->summary.copied_bytes).text);
    html_heading("Imbalance");
    html_draw(&(html_chart){HTML_BARS,
                            "planner",
                            "worst node, % over its fair share",
                            {"after the plan"},
                            all->count,
                            all->rows,
                            imbalance_at,
                            policy_label,
                            .mark_name = "tolerance",
                            .mark = 100 * all->tolerance});
    html_heading("Cost");
    html_draw(&(html_chart){
        HTML_BARS, "planner", "MiB", {"copied"}, all->count, all->rows, copied_at, policy_label});
    bool whole = html_table(cli_comparison_table(all));
    html_end();
    return whole;
}
