#include "kvsched/report/plan_text.h"

#include <math.h>

#include "kvsched/report/plan_actions.h"
#include "kvsched/report/plan_nodes.h"
#include "kvsched/report/plan_summary.h"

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

static void print_line(const char *text)
{
    puts(text);
}

static void print_blank_line(const char *title)
{
    (void)title;
    putchar('\n');
}

static bool print_table(cli_table table)
{
    return cli_table_print(&table, stdout);
}

static const cli_writer text_writer = {print_line, print_blank_line, print_line, print_table};

static bool print_dimension(const cli_plan_report *report, const kvsched_cluster_summary *summary,
                            size_t dim)
{
    const kvsched_cluster *after = kvsched_plan_cluster(report->plan);
    double average = cli_average_share(after, dim), limit = 1 + report->tolerance, widest = 1;
    double levels[CLI_MAX_LISTED_NODES][2];
    cli_table table = {.align = "lll"};
    if (average == 0)
        return true;
    cli_node_list list = cli_list_busiest(report, dim);
    for (size_t i = 0; i < list.count; i++)
        for (int side = 0; side < 2; side++) {
            kvsched_node node = cli_node_at(side ? after : report->before, list.indexes[i]);
            levels[i][side] = cli_relative_load(&node, dim, average);
            widest = fmax(widest, levels[i][side]);
        }
    putchar('\n');
    cli_paragraph(&text_writer,
                  "%.63s, against each node's fair share ('!' is past the tolerance)%s",
                  summary->dimensions[dim],
                  list.count < summary->node_count ? ": the busiest before and after" : "");
    cli_table_row(&table, "node\tbefore\tafter");
    for (size_t i = 0; i < list.count; i++) {
        kvsched_node node = cli_node_at(after, list.indexes[i]);
        cli_table_row(&table, "%s\t%s\t%s", cli_node_name(&node).text,
                      draw_bar(levels[i][0], widest, limit).text,
                      draw_bar(levels[i][1], widest, limit).text);
    }
    return print_table(table);
}

bool cli_plan_print_text(const cli_plan_report *report)
{
    kvsched_cluster_summary summary;
    kvsched_cluster_summarize(report->before, &summary, sizeof summary);
    if (!cli_write_summary(report, &text_writer))
        return false;
    for (size_t dim = 0; dim < summary.dimension_count; dim++)
        if (!print_dimension(report, &summary, dim))
            return false;
    return cli_write_layout(report, &text_writer) && cli_write_actions(report->plan, &text_writer);
}

bool cli_comparison_print_text(const cli_plan_comparison *all)
{
    return cli_write_comparison(all, &text_writer);
}
