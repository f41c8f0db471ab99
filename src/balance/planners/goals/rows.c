#include "balance/planners/goals/rows.h"

#include <float.h>

#include "balance/cluster/load.h"
#include "balance/cluster/numbers.h"
#include "core/error.h"
#include "core/minmax.h"

kvs_demand kvs_demand_of(const kvs_region *region)
{
    kvs_demand demand = {
        .follower = {region->bytes, region->bytes, [KVS_ROW_GROUP] = 1},
        .leader = {region->bytes, region->bytes, [KVS_ROW_LEADERS] = 1, [KVS_ROW_GROUP] = 1},
        .group = region->group,
    };
    for (unsigned dim = 0; dim < KVS_DIMS; dim++) {
        demand.follower[KVS_ROW_LOAD + dim] = region->follower_load[dim];
        demand.leader[KVS_ROW_LOAD + dim] = region->leader_load[dim];
    }
    return demand;
}

static bool wants(const kvs_rows *rows, kvs_goal_index goal)
{
    return kvs_has_goal(rows->plan->options.goals, goal);
}

/* The tolerance with half of the allowance for rounding errors that the goals are measured with. */
static double row_tolerance(const kvs_rows *rows)
{
    return rows->plan->options.tolerance + KVS_LOAD_EPSILON / 2;
}

/* Where the rules put a bound out of reach, the tolerance counts from what they leave possible. */
static void bound_both_sides(kvs_row *row, double attainable, double tolerance, double slack)
{
    row->high = row->share * (1 + tolerance) + slack;
    row->low = row->share * (1 - tolerance) - slack;
    if (attainable > row->high)
        row->high = attainable * (1 + tolerance) + slack;
    if (attainable < row->low)
        row->low = attainable * (1 - tolerance) - slack;
}

static void bound_group_row(const kvs_rows *rows, kvs_group_row *entry)
{
    const kvs_group *group = &rows->plan->cluster->groups.items[entry->group - 1];
    kvs_row *row = &entry->row;
    bool allowed = kvs_group_allows(group, entry->node);
    row->share = allowed ? kvs_group_share(&rows->shares, entry->group, entry->node) : 0;
    row->high =
        row->share > 0 ? floor(row->share * (1 + row_tolerance(rows)) + KVS_COUNT_SLACK) : INFINITY;
}

/* `scale` converts the attainable amounts to the totals as they now stand. */
static void bound_node_rows(kvs_rows *rows, uint32_t n, kvs_attainable scale)
{
    const kvs_node *node = kvs_plan_node(rows->plan, n);
    kvs_row *data = &rows->node_rows[n][KVS_ROW_DATA];
    kvs_row *leaders = &rows->node_rows[n][KVS_ROW_LEADERS];
    data->share = kvs_data_share(&rows->shares, n);
    leaders->share = kvs_leader_share(&rows->shares, n);
    if (wants(rows, KVS_DATA) && data->share > 0) {
        bound_both_sides(data, rows->attainable[n].bytes * scale.bytes, row_tolerance(rows), 0);
        data->low = node->spec.cordoned ? -INFINITY : data->low;
    }
    if (wants(rows, KVS_LEADERS) && leaders->share > 0) {
        bound_both_sides(leaders, rows->attainable[n].leaders * scale.leaders, row_tolerance(rows),
                         KVS_COUNT_SLACK);
        leaders->low = ceil(leaders->low);
        leaders->high = floor(leaders->high);
    }
}

static double live_usage(const kvs_rows *rows, kvs_row_kind kind)
{
    double sum = 0;
    for (uint32_t n = 0; n < kvs_plan_node_count(rows->plan); n++)
        sum += kvs_is_down(kvs_plan_node(rows->plan, n)) ? 0 : rows->node_rows[n][kind].usage;
    return sum;
}

static void bound_load_rows(kvs_rows *rows, unsigned dim)
{
    const kvsched_cluster *cluster = rows->plan->cluster;
    kvs_row_kind kind = KVS_ROW_LOAD + dim;
    double total = kvs_goals_relieve_down_nodes(rows->plan->options.goals)
                       ? live_usage(rows, kind)
                       : cluster->total_load[dim];
    for (uint32_t n = 0; n < cluster->nodes.count; n++) {
        const kvs_node *node = &cluster->nodes.items[n];
        kvs_row *row = &rows->node_rows[n][kind];
        row->share = total * node->spec.capacity[dim] / cluster->total_capacity[dim];
        if (rows->load_aim == KVS_LOAD_IGNORED || !kvs_is_up(node) ||
            !(row->share > KVS_MIN_NUMBER))
            continue;
        row->max_price = rows->scale.max_price[kind] / row->share;
        row->high = row->share * (1 + row_tolerance(rows));
        if (rows->load_aim == KVS_LOAD_KEPT)
            row->high = kvs_max(row->high, node->load[dim] * (1 + KVS_LOAD_EPSILON / 4));
    }
}

void kvs_rows_update_bounds(kvs_rows *rows)
{
    const kvsched_plan *plan = rows->plan;
    kvs_shares *shares = &rows->shares;
    kvs_attainable sum = {DBL_MIN, DBL_MIN};
    shares->total_bytes = live_usage(rows, KVS_ROW_DATA);
    shares->total_leaders = live_usage(rows, KVS_ROW_LEADERS);
    for (uint32_t n = 0; n < kvs_plan_node_count(plan); n++) {
        sum.bytes += rows->attainable[n].bytes;
        sum.leaders += rows->attainable[n].leaders;
    }
    kvs_attainable scale = {kvs_min(shares->total_bytes / sum.bytes, 1),
                            kvs_min(shares->total_leaders / sum.leaders, 1)};
    for (uint32_t n = 0; n < kvs_plan_node_count(plan); n++)
        bound_node_rows(rows, n, scale);
    for (unsigned dim = 0; dim < plan->cluster->dims; dim++)
        bound_load_rows(rows, dim);
    for (size_t i = 0; i < rows->group_rows.count; i++)
        bound_group_row(rows, &rows->group_rows.items[i]);
}

void kvs_rows_update_prices(kvs_rows *rows, double tightness)
{
    rows->scale.tightness = tightness;
    for (uint32_t n = 0; n < kvs_plan_node_count(rows->plan); n++)
        for (kvs_row_kind kind = 0; kind < rows->kinds; kind++)
            kvs_row_update_price(&rows->scale, kind, &rows->node_rows[n][kind]);
    for (size_t i = 0; i < rows->group_rows.count; i++)
        kvs_row_update_price(&rows->scale, KVS_ROW_GROUP, &rows->group_rows.items[i].row);
}

static double relative_violation(const kvs_row *row)
{
    double excess = kvs_row_excess(row, row->usage);
    return excess != 0 ? fabs(excess) / row->share : 0;
}

double kvs_rows_violation(const kvs_rows *rows, kvs_row_kind kind)
{
    double sum = 0;
    for (size_t i = 0; kind == KVS_ROW_GROUP && i < rows->group_rows.count; i++)
        sum += relative_violation(&rows->group_rows.items[i].row);
    for (uint32_t n = 0; n < kvs_plan_node_count(rows->plan); n++)
        sum += relative_violation(&rows->node_rows[n][kind]);
    return sum;
}

static kvsched_status make_group_rows(kvs_rows *rows, const kvs_region *region,
                                      const kvs_placement *placement)
{
    const kvsched_allocator *allocator = &rows->plan->allocator;
    for (int slot = 0; slot < region->replica_count; slot++) {
        uint16_t node = placement->replicas[slot];
        size_t index = rows->group_rows.count;
        if (kvs_row_at(rows, KVS_ROW_GROUP, node, region->group))
            continue;
        if (!KVS_RESERVE(allocator, rows->group_rows, 1) ||
            !kvs_map_reserve(&rows->group_row_index, allocator, index + 1))
            return KVSCHED_NO_MEMORY;
        kvs_map_put(&rows->group_row_index, (uint64_t)region->group << 16 | node, (uint32_t)index);
        rows->group_rows.items[rows->group_rows.count++] =
            (kvs_group_row){kvs_unbounded_row(&rows->scale, KVS_ROW_GROUP, 0), region->group, node};
        bound_group_row(rows, &rows->group_rows.items[index]);
    }
    return KVSCHED_OK;
}

static void add_placement(kvs_rows *rows, const kvs_region *region, const kvs_placement *placement,
                          int sign)
{
    kvs_demand demand = kvs_demand_of(region);
    for (int slot = 0; slot < region->replica_count; slot++) {
        uint32_t node = placement->replicas[slot];
        const double *amounts = node == placement->leader ? demand.leader : demand.follower;
        for (kvs_row_kind kind = 0; kind < rows->kinds; kind++) {
            kvs_row *row = kvs_row_at(rows, kind, node, region->group);
            if (row)
                row->usage += sign * amounts[kind];
        }
        if (!kvs_is_down(kvs_plan_node(rows->plan, node)))
            rows->shares.group_replicas[region->group] += sign;
    }
}

kvsched_status kvs_rows_move(kvs_rows *rows, const kvs_region *region, const kvs_placement *from,
                             const kvs_placement *to)
{
    if (region->group && wants(rows, KVS_GROUPS))
        KVS_TRY(make_group_rows(rows, region, to));
    add_placement(rows, region, from, -1);
    add_placement(rows, region, to, 1);
    return KVSCHED_OK;
}

/* Without the goal `placement`, a disk that is over its limit may stay so. */
static void bound_disk_row(const kvs_rows *rows, const kvs_node *node, kvs_row *row)
{
    row->share = (double)node->spec.disk_bytes;
    if (kvs_is_up(node))
        row->high = kvs_max(node->byte_limit, wants(rows, KVS_PLACEMENT) ? 0 : node->bytes);
}

static kvsched_status count_usage(kvs_rows *rows)
{
    const kvsched_cluster *cluster = rows->plan->cluster;
    for (uint32_t n = 0; n < cluster->nodes.count; n++) {
        const kvs_node *node = &cluster->nodes.items[n];
        double usage[KVS_ROW_KINDS] = {node->bytes, node->bytes, node->leader_count};
        memcpy(&usage[KVS_ROW_LOAD], node->load, sizeof node->load);
        for (kvs_row_kind kind = 0; kind < rows->kinds; kind++)
            rows->node_rows[n][kind] = kvs_unbounded_row(&rows->scale, kind, usage[kind]);
        bound_disk_row(rows, node, &rows->node_rows[n][KVS_ROW_DISK]);
    }
    for (size_t r = 0; wants(rows, KVS_GROUPS) && r < cluster->regions.count; r++) {
        const kvs_region *region = &cluster->regions.items[r];
        if (!region->group)
            continue;
        kvs_placement placement = kvs_placement_of(region);
        KVS_TRY(make_group_rows(rows, region, &placement));
        for (int slot = 0; slot < region->replica_count; slot++)
            kvs_row_at(rows, KVS_ROW_GROUP, region->replicas[slot], region->group)->usage++;
    }
    return KVSCHED_OK;
}

kvsched_status kvs_rows_build(kvs_rows *rows, const kvsched_plan *plan, kvs_load_aim load_aim)
{
    const kvsched_allocator *allocator = &plan->allocator;
    uint32_t nodes = kvs_plan_node_count(plan);
    *rows = (kvs_rows){plan, load_aim, .kinds = KVS_ROW_LOAD + plan->cluster->dims};
    rows->node_rows = kvs_alloc(allocator, nodes, sizeof *rows->node_rows);
    rows->attainable = kvs_alloc(allocator, nodes, sizeof *rows->attainable);
    if (!rows->node_rows || !rows->attainable ||
        !kvs_shares_build(&rows->shares, plan->cluster, allocator))
        return KVSCHED_NO_MEMORY;
    KVS_TRY(kvs_find_attainable(plan->cluster, plan->options.goals, allocator, rows->attainable));
    rows->scale = kvs_price_scale_of(plan, load_aim);
    KVS_TRY(count_usage(rows));
    kvs_rows_update_bounds(rows);
    return KVSCHED_OK;
}

void kvs_rows_free(kvs_rows *rows)
{
    const kvsched_allocator *allocator = &rows->plan->allocator;
    kvs_free(allocator, rows->node_rows);
    kvs_free(allocator, rows->attainable);
    kvs_free(allocator, rows->group_rows.items);
    kvs_map_free(&rows->group_row_index, allocator);
    kvs_shares_free(&rows->shares, allocator);
}
