/* The cluster as heartbeats and finished orders have shown it. A load belongs to a region's role,
 * not to a node, so it follows a move at once, long before any statistic does. */
#ifndef KVS_BALANCE_MANAGER_VIEW_H
#define KVS_BALANCE_MANAGER_VIEW_H

#include "balance/manager/estimate.h"
#include "balance/monitor/heartbeat.h"

typedef enum kvs_role {
    KVS_FOLLOWER,
    KVS_LEADER,
    KVS_ROLES
} kvs_role;

typedef struct kvs_backoff {
    uint64_t until_ns;
    unsigned failures; /* in a row */
} kvs_backoff;

typedef struct kvs_live_node {
    uint64_t id, epoch, sequences[KVS_LAYERS];
    uint64_t seen; /* of the last 64 region messages, a bit for each that came; the newest is 1 */
    kvs_node_report report;
    uint64_t reports;  /* 0 for a node that others have only named */
    uint64_t heard_ns; /* or when it was first named; 0 until the next beat */
    uint64_t back_ns;  /* when it last broke a silence, in which no region could be heard of */
    kvsched_node_state state, set_state;
    bool known; /* enough of its regions have been heard of */

    float previous_load[KVS_DIMS];
    double jitter[KVS_DIMS]; /* the variance of its total over the square of it */
    uint64_t jitter_samples;
    uint64_t stirred_until_ns; /* until then our own orders explain changes in its total */

    double stuck_excess[KVS_DIMS]; /* where the last plan had to leave it; 0 if within tolerance */
    kvs_backoff backoff;           /* as a target */
    unsigned running_moves, running_orders;
    double leaving_bytes;
    bool splitting;
    uint64_t shedding_pass; /* the last dispatch in which an order off it had to wait */
} kvs_live_node;

/* In the order in which reports use it: a follower's up to its loads, and a leader's to the hashes.
 */
typedef struct kvs_live_region {
    uint64_t epoch, heard_ns;
    uint64_t settled_ns; /* reported loads are ignored until then */
    uint8_t replica_count;
    bool pinned, unsplittable;
    bool gone;      /* kept for a while, so that a late heartbeat can't bring it back */
    bool unheard;   /* a part of a split whose leader has not told its epoch yet */
    bool measuring; /* a part of a split that no plan has seen yet */
    uint16_t leader;
    kvs_estimate loads[KVS_ROLES];
    uint64_t id, size_bytes;
    uint64_t sequence; /* of the last message from its leader that told of it */
    uint16_t replicas[KVSCHED_MAX_REPLICAS];
    uint64_t start_hash, end_hash; /* 0: unknown, or no bound */
    uint64_t no_return_until_ns;
    uint32_t left_node;

    kvs_backoff backoff, split_backoff;
    uint64_t busy_pass; /* the last dispatch in which it had an earlier order */
} kvs_live_region;

typedef struct kvs_view {
    const kvsched_allocator *allocator;
    KVS_ARRAY(kvs_live_node) nodes; /* never removed, so their indexes last */
    KVS_ARRAY(kvs_live_region) regions;
    kvs_map node_index, region_index;
    unsigned dims; /* 0 before the first heartbeat */
} kvs_view;

void kvs_view_free(kvs_view *view);

/* Finds a node, or adds one of which nothing is known. */
kvsched_status kvs_view_name_node(kvs_view *view, uint64_t id, uint32_t *index,
                                  kvsched_error *error);

/* Takes back the nodes added since there were `count`. */
void kvs_view_truncate_nodes(kvs_view *view, size_t count);

kvsched_status kvs_view_reserve_regions(kvs_view *view, size_t extra, kvsched_error *error);

/* There must be room. The region has no replica yet. */
kvs_live_region *kvs_view_add_region(kvs_view *view, uint64_t id);

/* The last region takes its place. */
void kvs_view_remove_region(kvs_view *view, size_t index);

/* NULL if it is unknown or gone. */
kvs_live_region *kvs_view_region(const kvs_view *view, uint64_t id);

/* Gives `from`'s role to `to`, as far as heartbeats haven't shown it already. */
void kvs_live_region_shift(kvs_live_region *region, bool moves, uint32_t from, uint32_t to);

#endif
