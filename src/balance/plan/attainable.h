/* The most even division of the data, of the leaders or of a load that the rules leave possible,
 * relative to the nodes' weights.
 *
 * It is a relaxation, so a plan may fall short of it. Regions divide freely, each quantity is
 * divided without regard to the others, and a region that is not at the least crowding is held only
 * to its most replicas in one domain of the widest level. The host's veto is not asked. */
#ifndef KVS_BALANCE_PLAN_ATTAINABLE_H
#define KVS_BALANCE_PLAN_ATTAINABLE_H

#include "balance/cluster/cluster.h"
#include "balance/plan/attainable/constraint.h"

/* The results only converge, so an amount within this fraction of a share is taken as that share.
 */
#define KVS_ATTAINABLE_PRECISION 1e-5

/* What a node would hold. Where no rule is in the way, these are its shares. */
typedef struct kvs_attainable {
    double bytes, leaders;
} kvs_attainable;

/* Fills in one for each node, as of the end of a plan for `goals`: so with `repair` they count the
 * replicas that are now on down nodes. A node that has no share has what can't leave it. Fails only
 * for lack of memory. */
kvsched_status kvs_find_attainable(const kvsched_cluster *cluster, uint64_t goals,
                                   const kvsched_allocator *allocator, kvs_attainable *nodes);

/* A quantity is one of these, or the index of a dimension of load. */
enum {
    KVS_QUANTITY_BYTES = KVS_DIMS,
    KVS_QUANTITY_LEADERS,
    KVS_QUANTITY_GROUPS /* plus a value of kvs_region's `group`: the count of its replicas */
};

/* The node that the most even division leaves furthest from a goal. */
typedef struct kvs_best_case {
    double distance; /* in the goal's units */
    uint32_t node;
    double excess;             /* what it holds over its share, less 1 */
    kvs_constraint constraint; /* has a meaning only if the distance is above 0 */
    /* For the bytes and the leaders: how far the worst node now is from its part of this division,
     * as a fraction of that part or of its share, whichever is larger. */
    double shortfall;
} kvs_best_case;

/* Fails only for lack of memory. */
kvsched_status kvs_find_best_case(const kvsched_cluster *cluster, uint64_t goals, unsigned quantity,
                                  const kvsched_allocator *allocator, kvs_best_case *best);

#endif
