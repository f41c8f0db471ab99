/* The most even division of the data, and of the leaders, that the rules leave possible. A plan may
 * fall short of it: see attainable/division.h. */
#ifndef KVS_BALANCE_PLAN_ATTAINABLE_H
#define KVS_BALANCE_PLAN_ATTAINABLE_H

#include "balance/cluster/cluster.h"
#include "balance/plan/attainable/division.h"

/* What a node would hold. Where no rule is in the way, these are its shares. */
typedef struct kvs_attainable {
    double bytes, leaders;
} kvs_attainable;

/* Fills in one for each node, as of the end of a plan for `goals`: so with `repair` they count the
 * replicas that are now on down nodes. A node that has no share has what can't leave it. Fails only
 * for lack of memory. */
kvsched_status kvs_find_attainable(const kvsched_cluster *cluster, uint64_t goals,
                                   const kvsched_allocator *allocator, kvs_attainable *nodes);

#endif
