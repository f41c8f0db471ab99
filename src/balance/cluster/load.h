/* The load on nodes, and how it compares with their fair shares.
 *
 * A node's fair share of a dimension is the cluster's load divided in proportion to the capacities
 * of the nodes that are up. Its relative load is its load divided by that share, so 1 is even. */
#ifndef KVS_BALANCE_CLUSTER_LOAD_H
#define KVS_BALANCE_CLUSTER_LOAD_H

#include "balance/cluster/cluster.h"

/* A relative load this little over a limit is a rounding error, not an overload. The value is an
 * arbitrary one, some thousands of times a double's precision near 1. */
#define KVS_LOAD_EPSILON 1e-12

/* Adds a region's loads and bytes to its nodes (`sign` 1), or takes them off (-1). */
void kvs_cluster_account(kvsched_cluster *cluster, const kvs_region *region, int sign);

/* Sums the nodes' loads and bytes afresh. A huge region that was added to a node and taken off
 * again leaves a rounding error that can be larger than all that stays. */
void kvs_cluster_recount_nodes(kvsched_cluster *cluster);

/* Derives `capacity_per_load` from the totals. */
void kvs_cluster_update_fair_shares(kvsched_cluster *cluster);

/* Sums `total_load` afresh, so that it counts what steps have taken over from down nodes. */
void kvs_cluster_recount_load(kvsched_cluster *cluster);

/* The highest relative load of a node that is up, less 1; or 0 if the cluster has no load. */
double kvs_cluster_imbalance(const kvsched_cluster *cluster);
uint64_t kvs_cluster_draining_replicas(const kvsched_cluster *cluster);

/* What one unit of load adds to the node's relative load; 0 in a dimension that has no load. */
static inline double kvs_inverse_fair_share(const kvsched_cluster *cluster, const kvs_node *node,
                                            unsigned dim)
{
    return cluster->capacity_per_load[dim] * node->inverse_capacity[dim];
}

static inline double kvs_relative_load(const kvsched_cluster *cluster, const kvs_node *node,
                                       unsigned dim)
{
    return node->load[dim] * kvs_inverse_fair_share(cluster, node, dim);
}

/* The dimension in which the node's relative load is highest. */
static inline unsigned kvs_dominant_dimension(const kvsched_cluster *cluster, const kvs_node *node)
{
    unsigned worst = 0;
    for (unsigned dim = 1; dim < cluster->dims; dim++)
        if (kvs_relative_load(cluster, node, dim) > kvs_relative_load(cluster, node, worst))
            worst = dim;
    return worst;
}

static inline double kvs_max_relative_load(const kvsched_cluster *cluster, const kvs_node *node)
{
    return kvs_relative_load(cluster, node, kvs_dominant_dimension(cluster, node));
}

#endif
