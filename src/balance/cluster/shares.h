/* Each node's share of the data, of the leaders and of a group's replicas. */
#ifndef KVS_BALANCE_CLUSTER_SHARES_H
#define KVS_BALANCE_CLUSTER_SHARES_H

#include "balance/cluster/cluster.h"

/* A node's share is its weight's part of a total. Only up nodes have weights, and only those that
 * may lead have a weight for leaders. */
typedef struct kvs_share_weights {
    double data, leaders;
} kvs_share_weights;

/* Each array has a place for each of kvs_region's values of `group`, of which 0 is no group. */
typedef struct kvs_shares {
    kvs_share_weights *weights; /* for each node; each kind sums to 1, or is all 0 */
    double *group_weight;       /* the data weight of the nodes that the group may use */
    double *group_replicas;     /* on nodes that are not down */
    double total_bytes;         /* likewise */
    double total_leaders;       /* likewise */
} kvs_shares;

/* Free the shares also when this fails. */
bool kvs_shares_build(kvs_shares *shares, const kvsched_cluster *cluster,
                      const kvsched_allocator *allocator);
void kvs_shares_free(kvs_shares *shares, const kvsched_allocator *allocator);

/* Counts the totals again, after the cluster's regions have changed. */
void kvs_shares_recount(kvs_shares *shares, const kvsched_cluster *cluster);

static inline double kvs_data_share(const kvs_shares *shares, uint32_t node)
{
    return shares->total_bytes * shares->weights[node].data;
}

static inline double kvs_leader_share(const kvs_shares *shares, uint32_t node)
{
    return shares->total_leaders * shares->weights[node].leaders;
}

/* For a node that the group may use. */
static inline double kvs_group_share(const kvs_shares *shares, uint32_t group, uint32_t node)
{
    double weight = shares->weights[node].data;
    return weight > 0 ? shares->group_replicas[group] * weight / shares->group_weight[group] : 0;
}

#endif
