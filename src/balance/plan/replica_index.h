/* An index of the regions that each node had replicas of when it was built, sorted by load on
 * demand. Later steps don't update it. So its user checks kvs_has_replica(), and finds the replicas
 * that a node has gained through the plan's `last_incoming`. */
#ifndef KVS_BALANCE_PLAN_REPLICA_INDEX_H
#define KVS_BALANCE_PLAN_REPLICA_INDEX_H

#include "balance/plan/plan.h"

typedef struct kvs_replica_entry {
    float load; /* as a fraction of the whole cluster's, which keeps it in a float's range */
    uint32_t region;
} kvs_replica_entry;

typedef struct kvs_replica_list {
    const kvs_replica_entry *items;
    size_t count;
} kvs_replica_list;

/* Invariant: in each dimension, a node's first `sorted_counts` entries are its heaviest, in order.
 */
typedef struct kvs_replica_index {
    const kvsched_plan *plan;
    size_t *starts;                       /* each node's first entry; one more marks the end */
    kvs_replica_entry *entries[KVS_DIMS]; /* each dimension has its own order */
    uint32_t (*sorted_counts)[KVS_DIMS];  /* by node and dimension */
} kvs_replica_index;

/* Free the index also when this fails. A zeroed index may be freed too. */
kvsched_status kvs_replica_index_build(kvs_replica_index *index, const kvsched_plan *plan);
void kvs_replica_index_free(kvs_replica_index *index);

/* Up to `max_count` of the node's replicas, heaviest first in the dimension. */
kvs_replica_list kvs_heaviest_replicas(kvs_replica_index *index, uint32_t node, unsigned dim,
                                       size_t max_count);

#endif
