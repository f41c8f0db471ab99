#include "kvsched/report/plan_page.h"

#include <math.h>
#include <stdlib.h>

#include "common/html/chart.h"
#include "common/html/page.h"
#include "kvsched/report/plan_actions.h"
#include "kvsched/report/plan_nodes.h"
#include "kvsched/report/plan_summary.h"

/* A chart's quantity is a dimension of load, by its index, or one of these. */
enum {
    DATA_GIB = KVSCHED_MAX_DIMENSIONS,
    LEADER_COUNT
};

typedef struct node_levels {
    html_label name;
    size_t index;
    double values[2]; /* before and after */
} node_levels;

static void write_headline(const char *text)
{
    html_begin("kvsched plan", "%s", text);
}

static void write_heading(const char *title)
{
    html_heading("%s", title);
}

static void write_paragraph(const char *text)
{
    html_paragraph("%s", text);
}

static const cli_writer page_writer = {write_headline, write_heading, write_paragraph, html_table};

static double level_at(const void *levels, size_t series, size_t index)
{
    return ((const node_levels *)levels)[index].values[series];
}

static html_label node_label(const void *levels, size_t index)
{
    return ((const node_levels *)levels)[index].name;
}

static int higher_first(const void *left, const void *right)
{
    const node_levels *a = left, *b = right;
    if (a->values[0] != b->values[0])
        return a->values[0] > b->values[0] ? -1 : 1;
    return (a->index > b->index) - (a->index < b->index);
}

static double node_level(const kvsched_node *node, size_t quantity, double average_share)
{
    return quantity == DATA_GIB       ? ldexp((double)node->region_bytes, -30)
           : quantity == LEADER_COUNT ? (double)node->leader_count
                                      : 100 * cli_relative_load(node, quantity, average_share);
}

static void draw_nodes(const cli_plan_report *report, size_t quantity, const char *y_title,
                       node_levels *levels, size_t count)
{
    const kvsched_cluster *after = kvsched_plan_cluster(report->plan);
    bool is_load = quantity<KVSCHED_MAX_DIMENSIONS, sorted = count> CLI_MAX_LISTED_NODES;
    double average = is_load ? cli_average_share(after, quantity) : 0;
    for (size_t n = 0; n < count; n++) {
        kvsched_node was = cli_node_at(report->before, n), is = cli_node_at(after, n);
        levels[n] = (node_levels){
            html_make_label("%s", cli_node_name(&is).text),
            n,
            {node_level(&was, quantity, average), node_level(&is, quantity, average)}};
    }
    if (sorted)
        qsort(levels, count, sizeof *levels, higher_first);
    html_draw(&(html_chart){HTML_BARS,
                            sorted ? "node, highest first" : "node",
                            y_title,
                            {"before", "after"},
                            count,
                            levels,
                            level_at,
                            node_label,
                            .mark_name = is_load ? "tolerance" : NULL,
                            .mark = 100 + 100 * report->tolerance});
}

static bool write_plan(const cli_plan_report *report, const kvsched_cluster_summary *summary,
                       node_levels *levels)
{
    if (!cli_write_summary(report, &page_writer))
        return false;
    for (size_t dim = 0; dim < summary->dimension_count; dim++) {
        if (cli_average_share(kvsched_plan_cluster(report->plan), dim) == 0)
            continue;
        write_heading(summary->dimensions[dim]);
        draw_nodes(report, dim, "load, % of the node's fair share", levels, summary->node_count);
    }
    if (!cli_write_layout(report, &page_writer))
        return false;
    write_heading("Data");
    draw_nodes(report, DATA_GIB, "data, GiB", levels, summary->node_count);
    write_heading("Leaders");
    draw_nodes(report, LEADER_COUNT, "leaders", levels, summary->node_count);
    return cli_write_actions(report->plan, &page_writer);
}

bool cli_plan_print_html(const cli_plan_report *report)
{
    kvsched_cluster_summary summary;
    kvsched_cluster_summarize(report->before, &summary, sizeof summary);
    node_levels *levels = calloc(summary.node_count, sizeof *levels);
    if (!levels) {
        cli_error("out of memory");
        return false;
    }
    bool whole = write_plan(report, &summary, levels);
    free(levels);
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

/* Ranks by the goals that were asked for, in their order, then by imbalance, then by cost. */
static bool does_better(const kvsched_plan_summary *a, const kvsched_plan_summary *b,
                        double tolerance)
{
    uint64_t differing = (a->unmet_goals ^ b->unmet_goals) & a->goals;
    uint64_t first_differing = differing & -differing;
    double gap = fmax(a->after, tolerance) - fmax(b->after, tolerance);
    if (differing)
        return b->unmet_goals & first_differing;
    return gap < 0 || (gap == 0 && a->copied_bytes < b->copied_bytes);
}

bool cli_comparison_print_html(const cli_plan_comparison *all)
{
    const cli_plan_row *best = all->rows;
    for (const cli_plan_row *row = best + 1; row < all->rows + all->count; row++)
        best = does_better(&row->summary, &best->summary, all->tolerance) ? row : best;
    const kvsched_plan_summary *s = &best->summary;
    html_begin(
        "kvsched plan --compare",
        "%s does best: the busiest node goes from %s over its share to %s, for %s copied%s%s.",
        best->policy, cli_percent(s->before, all->tolerance).text,
        cli_percent(s->after, all->tolerance).text, cli_size(s->copied_bytes).text,
        s->unmet_goals ? ". Unmet goals: " : "", cli_goal_names(s->unmet_goals).text);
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
    bool whole = cli_write_comparison(all, &page_writer);
    html_end();
    return whole;
}
