/* The cluster as planners see it: nodes and regions by index. */
#ifndef KVS_BALANCE_CLUSTER_CLUSTER_H
#define KVS_BALANCE_CLUSTER_CLUSTER_H

#include <libkvsched/cluster.h>

#include "balance/cluster/node.h"
#include "balance/cluster/region.h"
#include "core/map.h"
#include "core/memory.h"

/* Invariants: `node_index` and `region_index` map exactly the ids in `nodes` and `regions` to their
 * positions. The totals change only when the host adds a node or a region: a plan's steps leave
 * them, and so the fair shares, as they were. */
struct kvsched_cluster {
    kvsched_allocator allocator;
    KVS_ARRAY(kvs_node) nodes;
    KVS_ARRAY(kvs_region) regions;
    kvs_map node_index, region_index;
    unsigned dims;                      /* how many dimensions are in use */
    char *dimensions[KVS_DIMS];         /* their names */
    double total_load[KVS_DIMS];        /* of the replicas on nodes that are not down */
    double total_capacity[KVS_DIMS];    /* of the nodes that are up */
    double capacity_per_load[KVS_DIMS]; /* their ratio; 0 for a dimension with no load */
    uint64_t highest_region_id;
    uint64_t quoted_ids_from; /* JSON spells ids from here up as strings, as its input did */
    char *assumptions;        /* what an importer had to assume, a line for each; may be NULL */
};

/* Checks a host's options, which may be NULL, and copies them to `ours`. */
kvsched_status kvs_cluster_options_load(kvsched_cluster_options *ours,
                                        const kvsched_cluster_options *options,
                                        kvsched_error *error);

#endif
