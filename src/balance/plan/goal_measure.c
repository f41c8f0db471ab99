#include "balance/plan/goal_measure.h"

#include <math.h>

#include "balance/cluster/load.h"
#include "balance/cluster/shares.h"

unsigned kvs_misplacements(const kvsched_cluster *cluster, const kvs_spread_table *spreads,
                           const kvs_region *region)
{
    const kvs_group *group = kvs_group_of(cluster, region);
    const kvs_node *leader = &cluster->nodes.items[region->leader];
    kvs_best_spread best = kvs_best_spread_of(spreads, region);
    unsigned found = 0;
    if (best.fits &&
        (kvs_region_crowding(cluster, region) > best.crowding || kvs_shared_hosts(cluster, region)))
        found |= KVS_CROWDED;
    for (int slot = 0; group && slot < region->replica_count; slot++)
        found |= kvs_group_allows(group, region->replicas[slot]) ? 0 : KVS_LACKS_LABELS;
    if (kvs_is_down(leader) || leader->spec.never_leads)
        found |= KVS_UNFIT_LEADER;
    return found | (kvs_group_prefers(group, region->leader) ? 0 : KVS_LEADER_AWAY);
}

static void keep_worst(kvs_goal_measure *worst, kvs_goal_measure measure)
{
    if (measure.distance > worst->distance)
        *worst = measure;
}

static kvs_goal_measure measure_load(const kvsched_cluster *cluster, uint32_t n)
{
    const kvs_node *node = &cluster->nodes.items[n];
    unsigned dim = kvs_dominant_dimension(cluster, node);
    double relative = kvs_relative_load(cluster, node, dim);
    return (kvs_goal_measure){relative - 1, .node = n, .amount = node->load[dim],
                              .share = relative > 0 ? node->load[dim] / relative : 0};
}

static void measure_nodes(const kvsched_cluster *cluster, const kvs_shares *shares,
                          kvs_goal_measure *measures)
{
    for (uint32_t n = 0; n < cluster->nodes.count; n++) {
        const kvs_node *node = &cluster->nodes.items[n];
        double data = kvs_data_share(shares, n), leaders = kvs_leader_share(shares, n);
        measures[KVS_REPAIR].distance += kvs_is_down(node) ? node->replica_count : 0;
        if (!kvs_is_up(node))
            continue;
        measures[KVS_PLACEMENT].distance += kvs_is_overfull(node);
        keep_worst(&measures[KVS_LOAD], measure_load(cluster, n));
        /* A cordoned node can't gain data, so it is not asked to. */
        if (data > 0 && (node->bytes > data || !node->spec.cordoned))
            keep_worst(&measures[KVS_DATA],
                       (kvs_goal_measure){fabs(node->bytes / data - 1), .node = n,
                                          .amount = node->bytes, .share = data});
        if (leaders > 0)
            keep_worst(
                &measures[KVS_LEADERS],
                (kvs_goal_measure){(fabs(node->leader_count - leaders) - KVS_COUNT_SLACK) / leaders,
                                   .node = n, .amount = node->leader_count, .share = leaders});
    }
    measures[KVS_LOAD].distance = kvs_cluster_imbalance(cluster);
}

/* The regions of each group, as lists. */
typedef struct group_lists {
    uint32_t *last;     /* for each group, one more than the index of its last region; or 0 */
    uint32_t *previous; /* for each region, the one before it in that form */
} group_lists;

/* `counts` has a place for each node, and is all 0 before and after. */
static void measure_group(const kvsched_cluster *cluster, const kvs_shares *shares,
                          const group_lists *lists, uint32_t group, uint32_t *counts,
                          kvs_goal_measure *measure)
{
    const kvs_region *regions = cluster->regions.items;
    for (uint32_t at = lists->last[group]; at; at = lists->previous[at - 1])
        for (int slot = 0; slot < regions[at - 1].replica_count; slot++)
            counts[regions[at - 1].replicas[slot]]++;
    for (uint32_t n = 0; lists->last[group] && n < cluster->nodes.count; n++) {
        if (!counts[n])
            continue;
        double count = counts[n], share = kvs_group_allows(kvs_numbered_group(cluster, group), n)
                                              ? kvs_group_share(shares, group, n)
                                              : 0;
        if (share > 0)
            keep_worst(measure, (kvs_goal_measure){(count - KVS_COUNT_SLACK) / share - 1, false, n,
                                                   group, count, share});
        counts[n] = 0;
    }
}

static bool measure_groups(const kvsched_cluster *cluster, const kvs_shares *shares,
                           const kvsched_allocator *allocator, kvs_goal_measure *measure)
{
    size_t groups = cluster->groups.count, nodes = cluster->nodes.count;
    if (!groups)
        return true;
    uint32_t *counts =
        kvs_alloc(allocator, nodes + groups + 1 + cluster->regions.count, sizeof *counts);
    if (!counts)
        return false;
    group_lists lists = {counts + nodes, counts + nodes + groups + 1};
    for (uint32_t r = 0; r < cluster->regions.count; r++) {
        lists.previous[r] = lists.last[cluster->regions.items[r].group];
        lists.last[cluster->regions.items[r].group] = r + 1;
    }
    for (uint32_t group = 1; group <= groups; group++) {
        kvs_goal_measure own = {0};
        measure_group(cluster, shares, &lists, group, counts, &own);
        double runner_up = fmax(measure->runner_up, fmin(measure->distance, own.distance));
        keep_worst(measure, own);
        measure->runner_up = runner_up;
    }
    kvs_free(allocator, counts);
    return true;
}

kvsched_status kvs_measure_goals(const kvsched_cluster *cluster, double tolerance,
                                 const kvsched_allocator *allocator,
                                 kvs_goal_measure measures[KVS_GOAL_COUNT])
{
    kvs_shares shares = {0};
    kvs_spread_table spreads = {0};
    for (size_t goal = 0; goal < KVS_GOAL_COUNT; goal++)
        measures[goal] = (kvs_goal_measure){.node = KVS_ABSENT};
    bool allocated = kvs_shares_build(&shares, cluster, allocator) &&
                     kvs_spread_table_build(&spreads, cluster, allocator) &&
                     measure_groups(cluster, &shares, allocator, &measures[KVS_GROUPS]);
    if (allocated)
        measure_nodes(cluster, &shares, measures);
    for (size_t r = 0; allocated && r < cluster->regions.count; r++)
        measures[KVS_PLACEMENT].distance +=
            kvs_misplacements(cluster, &spreads, &cluster->regions.items[r]) != 0;
    for (size_t goal = 0; goal < KVS_GOAL_COUNT; goal++)
        measures[goal].met =
            measures[goal].distance <= (goal < KVS_DATA ? 0 : tolerance + KVS_LOAD_EPSILON);
    kvs_spread_table_free(&spreads, allocator);
    kvs_shares_free(&shares, allocator);
    return allocated ? KVSCHED_OK : KVSCHED_NO_MEMORY;
}
