/* The cluster as planners see it: nodes and regions by index. */
#ifndef KVS_BALANCE_CLUSTER_CLUSTER_H
#define KVS_BALANCE_CLUSTER_CLUSTER_H

#include <libkvsched/cluster.h>

#include "core/map.h"
#include "core/memory.h"

#define KVS_DIMS KVSCHED_MAX_DIMENSIONS
#define KVS_DISK_FULL 0.95

typedef struct kvs_node {
    /* Dimensions past the cluster's own are zero throughout, so loops may run over all four. */
    double load[KVS_DIMS], inverse_capacity[KVS_DIMS];
    double bytes, byte_limit; /* what its regions take, and may take */
    uint32_t zone, host;      /* each the index of the first node with the same name */
    uint32_t replica_count, leader_count;
    kvsched_node given; /* with the defaults filled in; the cluster owns the strings */
} kvs_node;

typedef struct kvs_region {
    double leader_load[KVS_DIMS], follower_load[KVS_DIMS];
    double bytes; /* real, as the shares of a split are */
    uint64_t id;
    uint32_t origin;    /* the region that a plan split this one from, or its own index */
    uint32_t next_part; /* a chain through all that a plan split off this one; 0 ends it */
    uint16_t replicas[KVSCHED_MAX_REPLICAS], leader;
    uint8_t replica_count;
    bool splittable, pinned;
    bool degraded; /* has a replica on a down node */
} kvs_region;

struct kvsched_cluster {
    kvsched_allocator allocator;
    KVS_ARRAY(kvs_node) nodes;
    KVS_ARRAY(kvs_region) regions;
    kvs_map node_index, region_index;
    unsigned dims;
    char *dimensions[KVS_DIMS];
    double total_load[KVS_DIMS], total_capacity[KVS_DIMS];
    double capacity_per_load[KVS_DIMS]; /* 0 for a dimension with no load */
    uint64_t highest_region_id;
    uint64_t quoted_ids_from; /* JSON spells ids from here up as strings, as its input did */
    char *assumptions;
};

kvsched_status kvs_cluster_options_load(kvsched_cluster_options *ours,
                                        const kvsched_cluster_options *options,
                                        kvsched_error *error);

kvsched_status kvs_cluster_copy(const kvsched_cluster *cluster, const kvsched_allocator *allocator,
                                kvsched_cluster **copy, kvsched_error *error);

/* Adds a region's loads and bytes to its nodes (`sign` 1), or takes them off (-1). */
void kvs_cluster_account(kvsched_cluster *cluster, const kvs_region *region, int sign);

double kvs_cluster_imbalance(const kvsched_cluster *cluster);
uint64_t kvs_cluster_draining_replicas(const kvsched_cluster *cluster);
kvsched_region kvs_region_export(const kvsched_cluster *cluster, const kvs_region *region);

/* Rounds to a count of bytes, saturating. */
uint64_t kvs_whole_bytes(double bytes);

static inline bool kvs_is_up(const kvs_node *node)
{
    return node->given.state == KVSCHED_NODE_UP;
}

static inline bool kvs_is_draining(const kvs_node *node)
{
    return node->given.state == KVSCHED_NODE_DRAINING;
}

/* The node's level is its load over its fair share. This is what one unit of load adds to it. */
static inline double kvs_scale(const kvsched_cluster *cluster, const kvs_node *node, unsigned dim)
{
    return cluster->capacity_per_load[dim] * node->inverse_capacity[dim];
}

static inline double kvs_level(const kvsched_cluster *cluster, const kvs_node *node, unsigned dim)
{
    return node->load[dim] * kvs_scale(cluster, node, dim);
}

static inline unsigned kvs_worst_dimension(const kvsched_cluster *cluster, const kvs_node *node)
{
    unsigned worst = 0;
    for (unsigned dim = 1; dim < cluster->dims; dim++)
        if (kvs_level(cluster, node, dim) > kvs_level(cluster, node, worst))
            worst = dim;
    return worst;
}

static inline double kvs_worst_level(const kvsched_cluster *cluster, const kvs_node *node)
{
    return kvs_level(cluster, node, kvs_worst_dimension(cluster, node));
}

/* The node's place among the region's replicas, or -1. */
static inline int kvs_slot(const kvs_region *region, uint32_t node)
{
    for (int slot = 0; slot < region->replica_count; slot++)
        if (region->replicas[slot] == node)
            return slot;
    return -1;
}

static inline bool kvs_holds(const kvs_region *region, uint32_t node)
{
    return kvs_slot(region, node) >= 0;
}

/* The load that a replica on `node` bears. */
static inline const double *kvs_borne(const kvs_region *region, uint32_t node)
{
    return region->leader == node ? region->leader_load : region->follower_load;
}

#endif
