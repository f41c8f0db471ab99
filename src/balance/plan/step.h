/* A step is an action in internal form: it names its region and nodes by index. */
#ifndef KVS_BALANCE_PLAN_STEP_H
#define KVS_BALANCE_PLAN_STEP_H

#include <libkvsched/plan.h>

#include "balance/cluster/cluster.h"

typedef struct kvs_step {
    kvsched_op op;
    uint32_t region;
    uint32_t from, to; /* of a transfer or a move */
    double share;      /* of a split: what the new region takes */
} kvs_step;

static inline kvs_step kvs_transfer(uint32_t region, uint32_t from, uint32_t to)
{
    return (kvs_step){KVSCHED_TRANSFER_LEADER, region, from, to, 0};
}

static inline kvs_step kvs_move(uint32_t region, uint32_t from, uint32_t to)
{
    return (kvs_step){KVSCHED_MOVE_REPLICA, region, from, to, 0};
}

static inline kvs_step kvs_split(uint32_t region, double share)
{
    return (kvs_step){KVSCHED_SPLIT, region, 0, 0, share};
}

/* The load that a transfer or a move takes from `from` to `to`. For a transfer it is negative in a
 * dimension in which following costs more than leading. */
static inline void kvs_step_load(const kvs_region *region, kvs_step step, double load[KVS_DIMS])
{
    const double *replica = kvs_replica_load(region, step.from);
    for (unsigned dim = 0; dim < KVS_DIMS; dim++)
        load[dim] =
            replica[dim] - (step.op == KVSCHED_TRANSFER_LEADER) * region->follower_load[dim];
}

/* Changes a region's placement as a transfer or a move does. It leaves the nodes' sums alone. */
void kvs_region_apply(kvs_region *region, kvs_step step);

/* Multiplies a region's loads and bytes by `share`. */
void kvs_region_scale(kvs_region *region, double share);

/* The public form of a step on `region`, without `new_region` and `reason`. */
kvsched_action kvs_step_export(const kvsched_cluster *cluster, const kvs_region *region,
                               kvs_step step);

#endif
