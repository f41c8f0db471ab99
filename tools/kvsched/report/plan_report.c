#include "kvsched/report/plan_report.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>

/* Sums of loads differ in their last bits, so a plan that is exactly at the tolerance may seem past
 * it. */
#define ROUNDING_SLACK 1e-12

static const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

static void CLI_PRINTF(3) emit_line(cli_line_fn emit, size_t number, const char *format, ...)
{
    char line[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    cli_make_printable(line);
    emit(line, number);
}

void cli_assumption_lines(const kvsched_cluster *cluster, cli_line_fn emit, size_t number)
{
    kvsched_cluster_summary summary;
    kvsched_cluster_summarize(cluster, &summary, sizeof summary);
    for (const char *line = summary.assumptions; *line; line += strcspn(line, "\n") + 1)
        emit_line(emit, number++, "Assumed: %.*s", (int)strcspn(line, "\n"), line);
}

void cli_plan_summary_lines(const cli_plan_report *report, cli_line_fn emit)
{
    kvsched_plan_summary s;
    kvsched_cluster_summary cluster;
    kvsched_blocker blocker;
    size_t number = 2;
    kvsched_plan_summarize(report->plan, &s, sizeof s);
    kvsched_cluster_summarize(report->before, &cluster, sizeof cluster);
    emit_line(emit, 0,
              "Imbalance %.4f -> %.4f, %s the tolerance of %g (%s; %zu node%s, %zu region%s).",
              s.before, s.after, s.after <= report->tolerance + ROUNDING_SLACK ? "within" : "ABOVE",
              report->tolerance, report->policy, cluster.node_count, plural(cluster.node_count),
              cluster.region_count, plural(cluster.region_count));
    if (s.action_count)
        emit_line(emit, 1,
                  "Cost: %s copied in %" PRIu64 " move%s, %" PRIu64 " leader transfer%s, %" PRIu64
                  " split%s.",
                  cli_size(s.copied_bytes).text, s.moves, plural(s.moves), s.transfers,
                  plural(s.transfers), s.splits, plural(s.splits));
    else
        emit("No actions.", 1);
    for (size_t i = 0; kvsched_plan_blocker(report->plan, i, &blocker, sizeof blocker); i++)
        emit_line(emit, number++, "Blocked: %s", blocker.message);
    cli_assumption_lines(report->before, emit, number);
}

const char *cli_state_suffix(kvsched_node_state state)
{
    return (const char *const[]){"", " (draining)", " (down)"}[state];
}

double cli_relative_load(const kvsched_cluster *cluster, size_t index, size_t dim, double average)
{
    kvsched_node node;
    kvsched_cluster_node(cluster, index, &node, sizeof node);
    return node.load[dim] / (node.fair_share[dim] > 0 ? node.fair_share[dim] : average);
}

double cli_average_share(const kvsched_cluster *cluster, size_t dim)
{
    kvsched_node node;
    double sum = 0, count = 0;
    for (size_t n = 0; kvsched_cluster_node(cluster, n, &node, sizeof node); n++) {
        sum += node.fair_share[dim];
        count += node.state == KVSCHED_NODE_UP;
    }
    return sum / count;
}

bool cli_has_unequal_speeds(const kvsched_cluster *cluster)
{
    kvsched_node first, node;
    kvsched_cluster_node(cluster, 0, &first, sizeof first);
    for (size_t n = 1; kvsched_cluster_node(cluster, n, &node, sizeof node); n++)
        if (node.speed != first.speed)
            return true;
    return false;
}

cli_table cli_layout_table(const cli_plan_report *report)
{
    cli_table table = {.align = "l"};
    kvsched_node before, after;
    cli_table_row(&table, "node\tspeed\tdata before\tafter\tleaders before\tafter");
    for (size_t n = 0; kvsched_cluster_node(report->before, n, &before, sizeof before); n++) {
        kvsched_cluster_node(kvsched_plan_cluster(report->plan), n, &after, sizeof after);
        cli_table_row(&table, "%" PRIu64 "\t%g\t%s\t%s\t%" PRIu64 "\t%" PRIu64, before.id,
                      before.speed, cli_size(before.region_bytes).text,
                      cli_size(after.region_bytes).text, before.leader_count, after.leader_count);
    }
    return table;
}

static void add_action_row(cli_table *table, size_t number, kvsched_action *a)
{
    cli_make_printable(a->reason);
    if (a->op == KVSCHED_SPLIT)
        cli_table_row(table, "%zu\tsplit\t%" PRIu64 "\t%.3g%% as %" PRIu64 "\t\t%s", number,
                      a->region, 100 * a->share, a->new_region, a->reason);
    else
        cli_table_row(table, "%zu\t%s\t%" PRIu64 "\t%" PRIu64 " -> %" PRIu64 "\t%s\t%s", number,
                      a->op == KVSCHED_TRANSFER_LEADER ? "transfer"
                      : a->moves_leader                ? "move leader"
                                                       : "move",
                      a->region, a->from, a->to,
                      a->op == KVSCHED_MOVE_REPLICA ? cli_size(a->copied_bytes).text : "",
                      a->reason);
}

cli_table cli_actions_table(const kvsched_plan *plan)
{
    cli_table table = {.align = "rlrlrl"};
    kvsched_action action;
    cli_table_row(&table, "#\taction\tregion\twhere\tcopies\treason");
    for (size_t i = 0; kvsched_plan_action(plan, i, &action, sizeof action); i++)
        add_action_row(&table, i + 1, &action);
    return table;
}

cli_table cli_comparison_table(const cli_plan_comparison *all)
{
    cli_table table = {.align = "l"};
    cli_table_row(&table, "policy\tbefore\tafter\tcopied\tmoves\ttransfers\tsplits");
    for (const cli_plan_row *row = all->rows; row < all->rows + all->count; row++) {
        const kvsched_plan_summary *s = &row->summary;
        cli_table_row(&table, "%s\t%.4f\t%.4f\t%s\t%" PRIu64 "\t%" PRIu64 "\t%" PRIu64, row->policy,
                      s->before, s->after, cli_size(s->copied_bytes).text, s->moves, s->transfers,
                      s->splits);
    }
    return table;
}
