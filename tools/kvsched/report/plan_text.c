#include "kvsched/report/plan_text.h"

#include <inttypes.h>
#include <math.h>

enum {
    BAR_WIDTH = 20
};

typedef struct bar_text {
    char text[BAR_WIDTH + 32];
} bar_text;

static bar_text draw_bar(double level, double widest, double limit)
{
    bar_text bar;
    long filled = lround(BAR_WIDTH * level / widest), allowed = lround(BAR_WIDTH * limit / widest);
    for (long i = 0; i < BAR_WIDTH; i++)
        bar.text[i] = (char)(i >= filled ? ' ' : i >= allowed ? '!' : '#');
    snprintf(bar.text + BAR_WIDTH, sizeof bar.text - BAR_WIDTH, " %4.0f%%", fmin(100 * level, 1e9));
    return bar;
}

static bool print_dimension(const cli_plan_report *report, const kvsched_cluster_summary *summary,
                            size_t dim)
{
    const kvsched_cluster *after = kvsched_plan_cluster(report->plan);
    double average = cli_average_share(after, dim), limit = 1 + report->tolerance, widest = 1;
    cli_table table = {.align = "lll"};
    kvsched_node node;
    char name[64];
    if (average == 0)
        return true;
    for (size_t n = 0; n < summary->node_count; n++)
        widest = fmax(widest, fmax(cli_relative_load(report->before, n, dim, average),
                                   cli_relative_load(after, n, dim, average)));
    snprintf(name, sizeof name, "%s", summary->dimensions[dim]);
    cli_make_printable(name);
    printf("\n%s, against each node's fair share ('!' is past the tolerance)\n", name);
    cli_table_row(&table, "node\tbefore\tafter");
    for (size_t n = 0; kvsched_cluster_node(after, n, &node, sizeof node); n++)
        cli_table_row(
            &table, "%" PRIu64 "%s\t%s\t%s", node.id, cli_state_suffix(node.state),
            draw_bar(cli_relative_load(report->before, n, dim, average), widest, limit).text,
            draw_bar(cli_relative_load(after, n, dim, average), widest, limit).text);
    return cli_table_print(&table, stdout);
}

static void print_line(const char *line, size_t number)
{
    (void)number;
    puts(line);
}

static bool print_table(const char *heading, cli_table table)
{
    puts(heading);
    return cli_table_print(&table, stdout);
}

bool cli_plan_print_text(const cli_plan_report *report)
{
    kvsched_cluster_summary summary;
    kvsched_action first;
    kvsched_cluster_summarize(report->before, &summary, sizeof summary);
    cli_plan_summary_lines(report, print_line);
    for (size_t dim = 0; dim < summary.dimension_count; dim++)
        if (!print_dimension(report, &summary, dim))
            return false;
    if (cli_has_unequal_speeds(report->before) &&
        !print_table("\nData and leaders, by speed", cli_layout_table(report)))
        return false;
    return !kvsched_plan_action(report->plan, 0, &first, sizeof first) ||
           print_table("", cli_actions_table(report->plan));
}

bool cli_comparison_print_text(const cli_plan_comparison *all)
{
    cli_table table = cli_comparison_table(all);
    bool printed = cli_table_print(&table, stdout);
    cli_assumption_lines(all->cluster, print_line, 0);
    return printed;
}
