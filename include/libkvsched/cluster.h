/* A snapshot of a cluster: its nodes, its regions, and the load that each region puts on each node.
 *
 * A node's fair share of a dimension is the load on all nodes that aren't down, times its capacity
 * over that of all up nodes. Its excess is the largest `load / fair share - 1` over the dimensions
 * that have load, and the cluster's imbalance is the largest excess of an up node.
 *
 * A region's crowding is, for each level of location, the number of pairs of its replicas that
 * share a domain, compared widest level first. No move raises it, except a repair that has no other
 * target. Learners are counted apart from the replicas that vote.
 *
 * Threads may share a cluster while nobody adds to it. */
#ifndef LIBKVSCHED_CLUSTER_H
#define LIBKVSCHED_CLUSTER_H

#include "core.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    KVSCHED_MAX_DIMENSIONS = 4,
    KVSCHED_MAX_REPLICAS = 16,
    KVSCHED_MAX_NODES = 10000,
    KVSCHED_MAX_REGIONS = 16000000,
    KVSCHED_MAX_LEVELS = 8, /* of a location */
    KVSCHED_MAX_GROUPS = 65535,
};

typedef struct kvsched_cluster kvsched_cluster;

typedef enum kvsched_node_state {
    KVSCHED_NODE_UP = 0,
    KVSCHED_NODE_DRAINING = 1, /* serves, but is to be emptied */
    KVSCHED_NODE_DOWN = 2,     /* its regions take only leader transfers, and repairs */
} kvsched_node_state;

/* Keys and values are compared exactly. */
typedef struct kvsched_label {
    const char *key, *value;
} kvsched_label;

typedef struct kvsched_node {
    size_t struct_size;
    uint64_t id;
    kvsched_node_state state;
    bool never_leads;                        /* is given no leadership */
    double capacity[KVSCHED_MAX_DIMENSIONS]; /* relative to the other nodes'; 0 means 1 */
    const char *zone;     /* a `location` of one level; with neither, it is alone in its zone */
    const char *host;     /* no move puts two replicas on one host; NULL: a host of its own */
    uint64_t disk_bytes;  /* no move fills it past `max_disk_usage`; 0: unlimited */
    uint64_t other_bytes; /* disk taken by anything but the regions of this snapshot */
    double speed;         /* for the `alor` planner, relative to the other nodes'; 0 means 1 */

    /* Filled in by kvsched_cluster_node(), and ignored otherwise. */
    double load[KVSCHED_MAX_DIMENSIONS];
    double fair_share[KVSCHED_MAX_DIMENSIONS]; /* 0 unless the node is up */
    uint64_t region_bytes, replica_count, leader_count;

    /* Its failure domains, widest first, up to the first NULL. A domain is a prefix, so "rack3" of
     * two zones is two racks. Every node gives as many levels, and `zone` may only repeat one. */
    const char *location[KVSCHED_MAX_LEVELS];
    const kvsched_label *labels; /* what groups choose nodes by */
    size_t label_count;
    bool cordoned; /* is given no new replicas, but keeps those that it has */
    double other_load[KVSCHED_MAX_DIMENSIONS]; /* load that no region of this snapshot explains */
    double max_disk_usage;                     /* a fraction of `disk_bytes`; 0 means 0.95 */
    /* Its share of the data follows `disk_bytes`, and its share of the leaders the first
     * `capacity`. These multiply those; 0 means 1. */
    double data_weight, leader_weight;
} kvsched_node;

/* Regions that belong together: a table, a tenant or a key range. */
typedef struct kvsched_group {
    size_t struct_size;
    const char *name;
    const kvsched_label *require; /* a move's target has all of these */
    size_t require_count;
    /* Leadership never passes from an up node that has all of these to one that doesn't. */
    const kvsched_label *prefer_leader;
    size_t prefer_leader_count;
} kvsched_group;

/* A replica keeps its role when it moves. Each counts with the region's full size and
 * `follower_load`, which overstates a witness. */
typedef enum kvsched_role {
    KVSCHED_ROLE_VOTER = 0,
    KVSCHED_ROLE_LEARNER = 1, /* neither votes nor leads */
    KVSCHED_ROLE_WITNESS = 2, /* votes, but can't lead, and is no source for a repair */
} kvsched_role;

typedef struct kvsched_region {
    size_t struct_size;
    uint64_t id;
    uint64_t size_bytes; /* of one replica: what a move copies */
    bool unsplittable;
    bool pinned; /* no action touches it */
    uint32_t replica_count;
    uint64_t replicas[KVSCHED_MAX_REPLICAS];      /* node ids */
    uint64_t leader;                              /* one of `replicas` */
    double leader_load[KVSCHED_MAX_DIMENSIONS];   /* on the leader's node, in any unit */
    double follower_load[KVSCHED_MAX_DIMENSIONS]; /* on each other replica's node */

    uint8_t roles[KVSCHED_MAX_REPLICAS]; /* a kvsched_role for each of `replicas` */
    bool immovable;                      /* it takes only leader transfers */
    const char *group;                   /* the name of a group, or NULL */
} kvsched_region;

typedef struct kvsched_cluster_options {
    kvsched_options base;
    /* The dimensions' names, up to the first NULL. With none, they are "cpu" and "io". */
    const char *dimensions[KVSCHED_MAX_DIMENSIONS];
} kvsched_cluster_options;

void kvsched_cluster_options_init(kvsched_cluster_options *options, size_t struct_size);

kvsched_status kvsched_cluster_create(const kvsched_cluster_options *options,
                                      kvsched_cluster **cluster, kvsched_error *error);
void kvsched_cluster_destroy(kvsched_cluster *cluster);

/* Add a node or a group before the regions that name it. Negative, infinite and NaN numbers are
 * refused. */
kvsched_status kvsched_cluster_add_node(kvsched_cluster *cluster, const kvsched_node *node,
                                        kvsched_error *error);
kvsched_status kvsched_cluster_add_group(kvsched_cluster *cluster, const kvsched_group *group,
                                         kvsched_error *error);
kvsched_status kvsched_cluster_add_region(kvsched_cluster *cluster, const kvsched_region *region,
                                          kvsched_error *error);

/* Nodes, groups and regions keep the order in which they were added. Each call fills in the
 * index-th, or returns false past the last. Strings and labels last as long as the cluster. */
bool kvsched_cluster_node(const kvsched_cluster *cluster, size_t index, kvsched_node *node,
                          size_t struct_size);
bool kvsched_cluster_group(const kvsched_cluster *cluster, size_t index, kvsched_group *group,
                           size_t struct_size);
bool kvsched_cluster_region(const kvsched_cluster *cluster, size_t index, kvsched_region *region,
                            size_t struct_size);

typedef struct kvsched_cluster_summary {
    size_t struct_size;
    size_t node_count, region_count, dimension_count;
    const char *dimensions[KVSCHED_MAX_DIMENSIONS];
    double imbalance;
    uint64_t draining_replicas; /* replicas on draining nodes */
    const char *assumptions;    /* what reading a dump had to assume, a line each; "" if nothing */
    const char *warnings;       /* what looked wrong in the files, in the same form */
    size_t group_count, level_count;
    /* Regions of a dump that have, or may have, replicas beyond those listed, such as TiFlash's. */
    size_t partial_regions;
} kvsched_cluster_summary;

/* The summary's strings last as long as the cluster. */
void kvsched_cluster_summarize(const kvsched_cluster *cluster, kvsched_cluster_summary *summary,
                               size_t struct_size);

/* ---- JSON ---- */

typedef enum kvsched_file_kind {
    KVSCHED_FILE_BY_SHAPE = 0,
    KVSCHED_FILE_PD_HOT_READ = 1, /* PD's two hot-region dumps have one shape; these settle it */
    KVSCHED_FILE_PD_HOT_WRITE = 2,
} kvsched_file_kind;

typedef struct kvsched_file {
    size_t struct_size;
    kvsched_file_kind kind;
    const char *name; /* for messages; may be NULL */
    const void *bytes;
    size_t size_bytes;
} kvsched_file;

/* Builds a cluster from one cluster file, or from any number of dumps of TiKV's placement driver:
 * stores, regions, hot reads, hot writes, config and placement rules, as docs/tikv.md describes.
 * Where dumps overlap and no epoch decides, the later file wins. The text is UTF-8 or UTF-16. The
 * files name the dimensions, so `options` gives only the allocator. */
kvsched_status kvsched_cluster_read_json(const kvsched_cluster_options *options,
                                         const kvsched_file *files, size_t file_count,
                                         kvsched_cluster **cluster, kvsched_error *error);

kvsched_status kvsched_cluster_write_json(const kvsched_cluster *cluster, kvsched_write_fn write,
                                          void *context, kvsched_error *error);

#ifdef __cplusplus
}
#endif

#endif
