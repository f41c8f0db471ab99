#include "kvsched/report/plan_nodes.h"

#include <assert.h>
#include <inttypes.h>
#include <math.h>

/* How many nodes of a large cluster stand for each extreme, before the plan and again after it.
 * Both are arbitrary. */
enum {
    BUSIEST_NODES = 5,
    LAYOUT_NODES = 2
};

typedef enum extreme {
    MOST_DATA_NOT_UP,
    FULLEST_DISK,
    MOST_DATA,
    LEAST_DATA,
    MOST_LEADERS,
    FEWEST_LEADERS,
    MOST_LOAD,
} extreme;

static_assert(2 * LAYOUT_NODES * MOST_LOAD <= CLI_MAX_LISTED_NODES, "the extremes fit in a list");

kvsched_node cli_node_at(const kvsched_cluster *cluster, size_t index)
{
    kvsched_node node = {0};
    kvsched_cluster_node(cluster, index, &node, sizeof node);
    assert(node.struct_size);
    return node;
}

cli_text cli_node_name(const kvsched_node *node)
{
    static const char *const suffixes[] = {"", " (draining)", " (down)"};
    cli_text name = {""};
    cli_append(&name, "%" PRIu64 "%s", node->id, suffixes[node->state]);
    return name;
}

double cli_relative_load(const kvsched_node *node, size_t dim, double average)
{
    return node->load[dim] / (node->fair_share[dim] > 0 ? node->fair_share[dim] : average);
}

double cli_average_share(const kvsched_cluster *cluster, size_t dim)
{
    kvsched_node node;
    double sum = 0, count = 0;
    for (size_t n = 0; kvsched_cluster_node(cluster, n, &node, sizeof node); n++) {
        sum += node.fair_share[dim];
        count += node.state == KVSCHED_NODE_UP;
    }
    return count > 0 ? sum / count : 0;
}

bool cli_has_unequal_speeds(const kvsched_cluster *cluster)
{
    kvsched_node first = {0}, node;
    kvsched_cluster_node(cluster, 0, &first, sizeof first); /* there may be none */
    for (size_t n = 1; kvsched_cluster_node(cluster, n, &node, sizeof node); n++)
        if (node.speed != first.speed)
            return true;
    return false;
}

static double disk_usage(const kvsched_node *node)
{
    return ((double)node->region_bytes + (double)node->other_bytes) / (double)node->disk_bytes;
}

/* How far the node goes towards an extreme; -INFINITY if that doesn't apply to it. */
static double extreme_score(const kvsched_node *node, extreme kind, size_t dim)
{
    if ((node->state == KVSCHED_NODE_UP) == (kind == MOST_DATA_NOT_UP))
        return -INFINITY;
    switch (kind) {
    case FULLEST_DISK:
        return node->disk_bytes ? disk_usage(node) : -INFINITY;
    case MOST_DATA_NOT_UP:
    case MOST_DATA:
        return (double)node->region_bytes;
    case LEAST_DATA:
        return -(double)node->region_bytes;
    case MOST_LEADERS:
        return (double)node->leader_count;
    case FEWEST_LEADERS:
        return -(double)node->leader_count;
    default:
        return cli_relative_load(node, dim, 1);
    }
}

static bool is_listed(const cli_node_list *list, size_t index)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->indexes[i] == index)
            return true;
    return false;
}

/* Appends the node that goes furthest towards an extreme, among those not yet listed. */
static void list_extreme(cli_node_list *list, const kvsched_cluster *cluster, extreme kind,
                         size_t dim)
{
    double best = -INFINITY;
    kvsched_node node;
    assert(list->count < CLI_MAX_LISTED_NODES);
    for (size_t n = 0; kvsched_cluster_node(cluster, n, &node, sizeof node); n++) {
        double score = extreme_score(&node, kind, dim);
        if (score > best && !is_listed(list, n)) {
            best = score;
            list->indexes[list->count] = n;
        }
    }
    list->count += best > -INFINITY;
}

static size_t count_nodes(const kvsched_cluster *cluster)
{
    kvsched_cluster_summary summary;
    kvsched_cluster_summarize(cluster, &summary, sizeof summary);
    return summary.node_count;
}

/* Every node if they fit, and otherwise `each` for every extreme from `first` to `last`. */
static cli_node_list list_nodes(const cli_plan_report *report, extreme first, extreme last,
                                size_t dim, size_t each)
{
    cli_node_list list = {0};
    size_t count = count_nodes(report->before);
    if (count <= CLI_MAX_LISTED_NODES) {
        for (; list.count < count; list.count++)
            list.indexes[list.count] = list.count;
        return list;
    }
    for (extreme kind = first; kind <= last; kind++)
        for (size_t i = 0; i < 2 * each; i++)
            list_extreme(&list, i < each ? report->before : kvsched_plan_cluster(report->plan),
                         kind, dim);
    return list;
}

cli_node_list cli_list_busiest(const cli_plan_report *report, size_t dim)
{
    return list_nodes(report, MOST_LOAD, MOST_LOAD, dim, BUSIEST_NODES);
}

static bool has_disk_sizes(const kvsched_cluster *cluster)
{
    kvsched_node node;
    for (size_t n = 0; kvsched_cluster_node(cluster, n, &node, sizeof node); n++)
        if (node.disk_bytes)
            return true;
    return false;
}

bool cli_write_layout(const cli_plan_report *report, const cli_writer *writer)
{
    cli_node_list list = list_nodes(report, MOST_DATA_NOT_UP, FEWEST_LEADERS, 0, LAYOUT_NODES);
    bool speeds = cli_has_unequal_speeds(report->before), disks = has_disk_sizes(report->before);
    cli_table table = {.align = "l"};
    writer->section("Data and leaders");
    if (list.count < count_nodes(report->before))
        cli_paragraph(writer,
                      "Of %zu nodes, these %zu are not up, or have the fullest disks, or the most "
                      "or least data or leaders, before or after the plan:",
                      count_nodes(report->before), list.count);
    cli_table_row(&table, "node\tdata before\tafter\tleaders before\tafter%s%s",
                  disks ? "\tdisk used before\tafter" : "", speeds ? "\tspeed" : "");
    for (size_t i = 0; i < list.count; i++) {
        kvsched_node before = cli_node_at(report->before, list.indexes[i]);
        kvsched_node after = cli_node_at(kvsched_plan_cluster(report->plan), list.indexes[i]);
        cli_text more = {""};
        if (before.disk_bytes)
            cli_append(&more, "\t%s\t%s",
                       cli_percent(disk_usage(&before), before.max_disk_usage).text,
                       cli_percent(disk_usage(&after), after.max_disk_usage).text);
        else if (disks)
            cli_append(&more, "\t\t");
        if (speeds)
            cli_append(&more, "\t%g", before.speed);
        cli_table_row(&table, "%s\t%s\t%s\t%" PRIu64 "\t%" PRIu64 "%s", cli_node_name(&before).text,
                      cli_size(before.region_bytes).text, cli_size(after.region_bytes).text,
                      before.leader_count, after.leader_count, more.text);
    }
    return writer->table(table);
}
