/* The cluster as planners see it: nodes and regions by index. */
#ifndef KVS_BALANCE_CLUSTER_CLUSTER_H
#define KVS_BALANCE_CLUSTER_CLUSTER_H

#include <libkvsched/cluster.h>

#include "balance/cluster/group.h"
#include "balance/cluster/node.h"
#include "balance/cluster/region.h"
#include "core/map.h"
#include "core/memory.h"

/* Invariants: `node_index` and `region_index` map exactly the ids in `nodes` and `regions` to their
 * positions. A plan's steps leave the totals, and so the fair shares, as they were. */
struct kvsched_cluster {
    kvsched_allocator allocator;
    KVS_ARRAY(kvs_node) nodes;
    KVS_ARRAY(kvs_region) regions;
    KVS_ARRAY(kvs_group) groups;
    kvs_map node_index, region_index;
    kvs_map group_index;             /* by the hash of a name, or the first free value after it */
    unsigned levels;                 /* of the nodes' locations; 0 if none has one */
    unsigned dims;                   /* how many dimensions are in use */
    char *dimensions[KVS_DIMS];      /* their names */
    double total_load[KVS_DIMS];     /* of the replicas on nodes that are not down */
    double total_capacity[KVS_DIMS]; /* of the nodes that are up */
    double capacity_per_load[KVS_DIMS]; /* their ratio; 0 for a dimension with no load */
    uint64_t highest_region_id;
    uint64_t quoted_ids_from; /* JSON spells ids from here up as strings, as its input did */
    char *assumptions;        /* what an importer had to assume, a line for each; may be NULL */
    char *warnings;           /* what looked wrong to it, likewise */
    size_t partial_regions;   /* those of which it may have left a replica out */
};

/* The group that a value of kvs_region's `group` names, or NULL for 0. */
static inline const kvs_group *kvs_numbered_group(const kvsched_cluster *cluster, size_t number)
{
    return number ? &cluster->groups.items[number - 1] : NULL;
}

/* NULL if the region has none. */
static inline const kvs_group *kvs_group_of(const kvsched_cluster *cluster,
                                            const kvs_region *region)
{
    return kvs_numbered_group(cluster, region->group);
}

/* Checks a host's options, which may be NULL, and copies them to `ours`. */
kvsched_status kvs_cluster_options_load(kvsched_cluster_options *ours,
                                        const kvsched_cluster_options *options,
                                        kvsched_error *error);

#endif
