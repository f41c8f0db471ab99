#include "balance/manager/overload.h"

#include <math.h>

#include "balance/cluster/load.h"
#include "balance/manager/snapshot.h"
#include "core/error.h"

/* A trusted average needs only this share of `noise_errors`. The value is a tuning choice. */
#define TRUSTED_MARGIN_SHARE 0.5

/* A review looks at most this share of the headroom below the tolerance, so that a node at the aim
 * is never planned for. Half is an arbitrary point between the two. */
#define REVIEW_HEADROOM_SHARE 0.5

/* Loads are floats with about seven digits, so a node that is less over its limit than this may
 * be exactly on it. */
#define MIN_SIGNIFICANT_EXCESS 1e-6

/* Sums over the replicas of one node, in one dimension. */
typedef struct variance_sums {
    double variance; /* of the node's smoothed load, if its regions vary independently */
    /* Of load^2, and of load^2 / beats. Their ratio is the age of the node's average in beats, with
     * each region weighted by its part in the variance. */
    double squares, squares_per_beat;
} variance_sums;

static void add_region_variance(const kvsched_manager *manager, const kvsched_cluster *cluster,
                                const kvs_region *region, variance_sums (*sums)[KVS_DIMS])
{
    const kvs_live_region *live = kvs_snapshot_live_region(manager, region->origin);
    for (int role = 0; role < KVS_ROLES; role++) {
        const kvs_estimate *estimate = &live->loads[role];
        for (unsigned dim = 0; dim < cluster->dims; dim++) {
            double load = (role == KVS_LEADER ? region->leader_load : region->follower_load)[dim];
            double error = load * kvs_estimate_relative_error(estimate, dim);
            double square_per_beat = load * load / fmax(estimate->beats, 1);
            for (unsigned slot = 0; slot < region->replica_count; slot++) {
                uint32_t node = region->replicas[slot];
                if ((node == region->leader) != (role == KVS_LEADER))
                    continue;
                sums[node][dim].variance += error * error;
                sums[node][dim].squares += load * load;
                sums[node][dim].squares_per_beat += square_per_beat;
            }
        }
    }
}

/* Noise that a node's regions share doesn't average out over them, and shows only in the node's
 * total. So the standard error is the larger of the two estimates. */
static kvs_overload measure_node(const kvsched_manager *manager, const kvsched_cluster *cluster,
                                 size_t n, unsigned dim, const variance_sums *sums)
{
    const kvs_node *node = &cluster->nodes.items[n];
    double load = kvs_relative_load(cluster, node, dim);
    double beats = sums->squares_per_beat > 0 ? sums->squares / sums->squares_per_beat : 1;
    double of_regions = sqrt(sums->variance) * kvs_inverse_fair_share(cluster, node, dim);
    double of_total = load * sqrt(kvs_view_node(&manager->view, n)->relative_variance[dim] / beats);
    return (kvs_overload){
        .node = node->spec.id,
        .dim = dim,
        .excess = load - 1,
        .standard_error = fmax(of_regions, of_total),
        .trusted = beats >= (double)manager->options.average_beats,
    };
}

/* How far past its limit a node must seem to be. In a review the margin is negative: a node left
 * just under the tolerance would cross it by chance, and draw orders long after the cluster had
 * settled. */
static double required_margin(const kvsched_manager *manager, const kvs_overload *node, bool review)
{
    if (review && node->standard_error < kvs_headroom(manager))
        return -fmin(node->standard_error, REVIEW_HEADROOM_SHARE * kvs_headroom(manager));
    return manager->options.noise_errors * node->standard_error *
           (node->trusted ? TRUSTED_MARGIN_SHARE : 1);
}

kvsched_status kvs_find_overload(const kvsched_manager *manager, const kvsched_cluster *cluster,
                                 bool review, kvs_overload *overload, kvsched_error *error)
{
    variance_sums(*sums)[KVS_DIMS] =
        kvs_alloc(&manager->allocator, cluster->nodes.count, sizeof *sums);
    if (!sums)
        return KVS_NO_MEMORY(error);
    for (size_t r = 0; r < cluster->regions.count; r++)
        add_region_variance(manager, cluster, &cluster->regions.items[r], sums);
    double tolerance = manager->plan_options.tolerance, furthest = -INFINITY;
    bool has_residual = false;
    *overload = (kvs_overload){0};
    for (size_t n = 0; n < cluster->nodes.count; n++) {
        for (unsigned dim = 0; dim < cluster->dims && kvs_is_up(&cluster->nodes.items[n]); dim++) {
            kvs_overload node = measure_node(manager, cluster, n, dim, &sums[n][dim]);
            double residual = kvs_view_node(&manager->view, n)->residual_excess[dim];
            double limit = residual > 0 ? residual + kvs_headroom(manager) : tolerance;
            double past = node.excess - limit - required_margin(manager, &node, review);
            has_residual |= residual > 0 && node.excess > tolerance;
            if (past > furthest && (past > 0 || node.excess > tolerance)) {
                furthest = past;
                *overload = node;
            }
        }
    }
    overload->significant = furthest > MIN_SIGNIFICANT_EXCESS;
    overload->has_residual = has_residual;
    kvs_free(&manager->allocator, sums);
    return KVSCHED_OK;
}
