/* The cluster as heartbeats and finished orders have shown it. A load belongs to a region's role,
 * not to a node, so it follows a move at once, long before any statistic does. */
#ifndef KVS_BALANCE_MANAGER_VIEW_H
#define KVS_BALANCE_MANAGER_VIEW_H

#include "balance/manager/backoff.h"
#include "balance/manager/estimate.h"
#include "balance/monitor/heartbeat.h"

typedef enum kvs_role {
    KVS_FOLLOWER,
    KVS_LEADER,
    KVS_ROLES
} kvs_role;

/* A node's share of the running orders. tasks.c keeps each field equal to a count over them. */
typedef struct kvs_node_orders {
    unsigned relocations;   /* transfers and moves into or out of the node */
    unsigned moves;         /* the moves among those */
    unsigned splits;        /* of regions that it led when they were ordered; at most 1 */
    uint64_t leaving_bytes; /* of the moves out of it, which are still on its disk */
} kvs_node_orders;

typedef struct kvs_live_node {
    uint64_t id;
    uint64_t epoch;                 /* rises when the node restarts */
    uint64_t sequences[KVS_LAYERS]; /* the highest received in this epoch */
    /* A sliding window over region messages: bit i says that the highest less i was received. */
    uint64_t received_window;

    kvs_node_report report; /* the latest */
    uint64_t reports;       /* 0 for a node that has only been named, by a leader or an operator */
    /* The time of that report. With none, it is that of the first beat that saw the node, and 0
     * until then. */
    uint64_t heard_ns;
    uint64_t reconnected_ns; /* when it last reported after a silence */
    bool regions_known;      /* its regions have been reported, or waited for long enough */

    kvsched_node_state operator_state; /* from kvsched_manager_set_node_state() */
    kvsched_node_state state;          /* the worse of that and its own, as of the last beat */

    float previous_load[KVS_DIMS];      /* its total in the report before the latest */
    double relative_variance[KVS_DIMS]; /* of its total: the variance over the square of the mean */
    uint64_t variance_samples;

    kvs_node_orders running;
    uint64_t settled_ns; /* until then, an order that has ended explains changes in its total */
    kvs_backoff backoff; /* as a target */
    /* The last dispatch pass in which a task that takes load off the node had to wait. */
    uint64_t outflow_waiting_pass;
    /* The excess over its fair share that the last plan left, if over the tolerance; or else 0. */
    double residual_excess[KVS_DIMS];
} kvs_live_node;

/* It has at least one replica, its replicas are on distinct nodes, and one of them leads.
 *
 * The fields are ordered for the prefetch in ingest.c. A follower's report touches only those up to
 * its own load, and most leaders' reports only those before the hashes. */
typedef struct kvs_live_region {
    uint64_t epoch;      /* rises with each change of leader, replicas or range */
    uint64_t heard_ns;   /* when any replica last reported it */
    uint64_t settled_ns; /* loads reported before then lag a transfer or a move, and are ignored */
    uint8_t replica_count;
    bool pinned, unsplittable; /* by its leader's report; an operator's pins are in the manager */
    /* It no longer exists. The record stays until it expires, so that a late heartbeat of the same
     * epoch can't bring the region back. */
    bool tombstone;
    bool epoch_unknown; /* a split made it, and its leader has not reported it yet */
    bool measuring;     /* it is in a pending split, so its load is not known well enough to move */
    uint16_t leader;    /* a node's index, as are `replicas` and `previous_node` */
    kvs_estimate loads[KVS_ROLES];
    uint64_t id, size_bytes;
    uint64_t sequence; /* of the last message in which its leader reported it */
    uint16_t replicas[KVSCHED_MAX_REPLICAS];
    uint64_t start_hash, end_hash; /* of its range's keys; 0 if unknown or unbounded */

    /* Plans may not send it back to the node that it last left until this time. */
    uint64_t no_return_until_ns;
    uint32_t previous_node;

    kvs_backoff backoff;       /* after failed orders */
    kvs_backoff split_backoff; /* after declined splits */
    uint64_t busy_pass;        /* the last dispatch pass that met an unfinished task of it */
} kvs_live_region;

/* Each index maps exactly the ids in its array to their positions. */
typedef struct kvs_view {
    const kvsched_allocator *allocator;
    KVS_ARRAY(kvs_live_node) nodes;     /* never removed, so a node's index is stable */
    KVS_ARRAY(kvs_live_region) regions; /* removed only at the start of a beat */
    kvs_map node_index, region_index;
    unsigned dims; /* 0 before the first heartbeat */
} kvs_view;

void kvs_view_free(kvs_view *view);

static inline kvs_live_node *kvs_view_node(const kvs_view *view, size_t index)
{
    return &view->nodes.items[index];
}

/* A node that is added has only its id. */
kvsched_status kvs_view_find_or_add_node(kvs_view *view, uint64_t id, uint32_t *index,
                                         kvsched_error *error);

/* Undoes the additions made since there were `count` nodes. Nothing may refer to those yet. */
void kvs_view_truncate_nodes(kvs_view *view, size_t count);

kvsched_status kvs_view_reserve_regions(kvs_view *view, size_t extra, kvsched_error *error);

/* There must be room. The caller must give the region its replicas. */
kvs_live_region *kvs_view_add_region(kvs_view *view, uint64_t id);

/* The last region takes its place. */
void kvs_view_remove_region(kvs_view *view, size_t index);

/* NULL if the region is unknown or a tombstone. */
kvs_live_region *kvs_view_region(const kvs_view *view, uint64_t id);

/* Whether the node has missed `down_beats` of its own intervals, or beats if it never reported. */
bool kvs_live_node_is_silent(const kvs_live_node *node, const kvs_beat_clock *clock,
                             uint64_t down_beats);

/* Whether the manager's own orders can explain a change in the node's total. */
static inline bool kvs_live_node_is_settling(const kvs_live_node *node, const kvs_beat_clock *clock)
{
    return node->running.relocations || clock->now_ns < node->settled_ns;
}

/* Applies a move or a leader transfer, except for what heartbeats have shown of it already. */
void kvs_live_region_relocate(kvs_live_region *region, bool is_move, uint32_t from, uint32_t to);

#endif
