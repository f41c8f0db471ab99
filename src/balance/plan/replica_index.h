/* The regions that each node held when the index was made, heaviest first on demand. Later steps
 * don't update it: a user checks kvs_has_replica(), and finds new replicas through `last_incoming`.
 */
#ifndef KVS_BALANCE_PLAN_REPLICA_INDEX_H
#define KVS_BALANCE_PLAN_REPLICA_INDEX_H

#include "balance/plan/plan.h"

typedef struct kvs_replica_entry {
    float load;
    uint32_t region;
} kvs_replica_entry;

typedef struct kvs_replica_list {
    const kvs_replica_entry *items;
    size_t count;
} kvs_replica_list;

typedef struct kvs_replica_index {
    const kvsched_plan *plan;
    size_t *starts;                       /* each node's first entry; one more marks the end */
    kvs_replica_entry *entries[KVS_DIMS]; /* each dimension has its own order */
    uint32_t (*sorted_counts)[KVS_DIMS];  /* for each node, how long a head is in order */
} kvs_replica_index;

/* Free the index also when this fails. */
kvsched_status kvs_replica_index_build(kvs_replica_index *replica_index, const kvsched_plan *plan);
void kvs_replica_index_free(kvs_replica_index *replica_index);

/* The `most` regions that put the most load of a dimension on the node. */
kvs_replica_list kvs_heaviest_replicas(kvs_replica_index *replica_index, uint32_t node,
                                       unsigned dim, size_t most);

#endif
