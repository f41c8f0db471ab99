/* Tells a node that is over the tolerance from one that only looks so. A hot region can be most of
 * a node's load, so each node has an error of its own, summed from those of its regions. */
#include <math.h>

#include "balance/cluster/load.h"
#include "balance/manager/manager.h"

typedef struct doubt {
    double variance;          /* of the node's smoothed load */
    double squares, per_beat; /* their ratio is the beats behind it, weighted as the noise is */
} doubt;

static void add_doubts(const kvsched_manager *manager, const kvsched_cluster *cluster,
                       const kvs_region *region, doubt (*doubts)[KVS_DIMS])
{
    for (int role = 0; role < KVS_ROLES; role++) {
        const kvs_estimate *estimate = &kvs_source(manager, region->origin)->loads[role];
        for (unsigned dim = 0; dim < cluster->dims; dim++) {
            double load = (role == KVS_LEADER ? region->leader_load : region->follower_load)[dim];
            double error = load * kvs_estimate_error(estimate, dim);
            double per_beat = load * load / fmax(estimate->beats, 1);
            for (unsigned slot = 0; slot < region->replica_count; slot++) {
                uint32_t node = region->replicas[slot];
                if ((node == region->leader) != (role == KVS_LEADER))
                    continue;
                doubts[node][dim].variance += error * error;
                doubts[node][dim].squares += load * load;
                doubts[node][dim].per_beat += per_beat;
            }
        }
    }
}

static kvs_finding examine(const kvsched_manager *manager, const kvsched_cluster *cluster, size_t n,
                           unsigned dim, const doubt *sums)
{
    const kvs_node *node = &cluster->nodes.items[n];
    double level = kvs_relative_load(cluster, node, dim);
    double beats = sums->per_beat > 0 ? sums->squares / sums->per_beat : 1;
    double shared = level * sqrt(kvs_live_node_at(manager, n)->jitter[dim] / beats);
    return (kvs_finding){
        .trusted = beats >= (double)manager->options.average_beats,
        .node = node->spec.id,
        .dim = dim,
        .excess = level - 1,
        .error = fmax(sqrt(sums->variance) * kvs_inverse_fair_share(cluster, node, dim), shared),
    };
}

/* How far past its limit a node must seem to be. A review leans the other way: a node left just
 * under the tolerance would cross it by chance, and stir the cluster long after it had settled. */
static double margin_for(const kvsched_manager *manager, const kvs_finding *node, bool review)
{
    if (review && node->error < kvs_headroom(manager))
        return -fmin(node->error, kvs_headroom(manager) / 2);
    return manager->options.noise_errors * node->error * (node->trusted ? 0.5 : 1);
}

kvsched_status kvs_weigh_noise(const kvsched_manager *manager, const kvsched_cluster *cluster,
                               bool review, kvs_finding *finding, kvsched_error *error)
{
    doubt(*doubts)[KVS_DIMS] = kvs_alloc(&manager->allocator, cluster->nodes.count, sizeof *doubts);
    if (!doubts)
        return KVS_NO_MEMORY(error);
    for (size_t r = 0; r < cluster->regions.count; r++)
        add_doubts(manager, cluster, &cluster->regions.items[r], doubts);
    double tolerance = manager->plan_options.tolerance, surest = -INFINITY;
    bool stuck = false;
    *finding = (kvs_finding){0};
    for (size_t n = 0; n < cluster->nodes.count; n++) {
        for (unsigned dim = 0; dim < cluster->dims && kvs_is_up(&cluster->nodes.items[n]); dim++) {
            kvs_finding node = examine(manager, cluster, n, dim, &doubts[n][dim]);
            double left_at = kvs_live_node_at(manager, n)->stuck_excess[dim];
            double limit = left_at > 0 ? left_at + kvs_headroom(manager) : tolerance;
            double past = node.excess - limit - margin_for(manager, &node, review);
            stuck |= left_at > 0 && node.excess > tolerance;
            if (past > surest && (past > 0 || node.excess > tolerance)) {
                surest = past;
                *finding = node;
            }
        }
    }
    finding->beyond_noise = surest > 1e-6;
    finding->stuck = stuck;
    kvs_free(&manager->allocator, doubts);
    return KVSCHED_OK;
}
