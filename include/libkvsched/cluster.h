/* A snapshot of a cluster: its nodes, its regions, and the load that each region puts on each node.
 *
 * A node's fair share of a dimension is the load on all nodes that aren't down, times its capacity
 * over that of all up nodes. Its excess is the largest `load / fair share - 1` over the dimensions
 * that have load, and the cluster's imbalance is the largest excess of an up node.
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
};

typedef struct kvsched_cluster kvsched_cluster;

typedef enum kvsched_node_state {
    KVSCHED_NODE_UP = 0,
    KVSCHED_NODE_DRAINING = 1, /* serves, but is to be emptied */
    KVSCHED_NODE_DOWN = 2, /* its regions take only leader transfers; repair is the store's job */
} kvsched_node_state;

typedef struct kvsched_node {
    size_t struct_size;
    uint64_t id;
    kvsched_node_state state;
    bool never_leads;                        /* is given no leadership; it may keep what it has */
    double capacity[KVSCHED_MAX_DIMENSIONS]; /* relative to the other nodes'; 0 means 1 */
    const char *zone;     /* no move makes a region span fewer zones; NULL: a zone of its own */
    const char *host;     /* no move puts two replicas on one host; NULL: a host of its own */
    uint64_t disk_bytes;  /* no move fills it past 95%; 0: unlimited */
    uint64_t other_bytes; /* disk taken by anything but the regions of this snapshot */
    double speed;         /* for the `alor` planner, relative to the other nodes'; 0 means 1 */

    /* Filled in by kvsched_cluster_node(), and ignored otherwise. */
    double load[KVSCHED_MAX_DIMENSIONS];
    double fair_share[KVSCHED_MAX_DIMENSIONS]; /* 0 unless the node is up */
    uint64_t region_bytes, replica_count, leader_count;
} kvsched_node;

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

/* Add a node before the regions that name it. Negative, infinite and NaN numbers are refused. */
kvsched_status kvsched_cluster_add_node(kvsched_cluster *cluster, const kvsched_node *node,
                                        kvsched_error *error);
kvsched_status kvsched_cluster_add_region(kvsched_cluster *cluster, const kvsched_region *region,
                                          kvsched_error *error);

/* Nodes and regions keep the order in which they were added. Each call fills in the index-th, or
 * returns false past the last. A node's strings last as long as the cluster. */
bool kvsched_cluster_node(const kvsched_cluster *cluster, size_t index, kvsched_node *node,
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

/* Builds a cluster from one cluster file, or from any of the four dumps of TiKV's placement driver
 * (stores, regions, hot reads, hot writes). The text is UTF-8 or UTF-16. The files name the
 * dimensions, so `options` gives only the allocator. */
kvsched_status kvsched_cluster_read_json(const kvsched_cluster_options *options,
                                         const kvsched_file *files, size_t file_count,
                                         kvsched_cluster **cluster, kvsched_error *error);

kvsched_status kvsched_cluster_write_json(const kvsched_cluster *cluster, kvsched_write_fn write,
                                          void *context, kvsched_error *error);

#ifdef __cplusplus
}
#endif

#endif
