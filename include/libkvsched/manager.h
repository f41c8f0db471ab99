/* The manager keeps a live cluster balanced, with any planner.
 *
 * Give it every heartbeat, and call kvsched_manager_run(): it gives orders through the callbacks in
 * its options. Carry each out, and report its end with kvsched_manager_finish(). It keeps nothing
 * that heartbeats can't rebuild, except what kvsched_manager_set_mode(), _set_node_state() and
 * _pin() told it: repeat those after a restart.
 *
 * Its patience is counted in beats, the longest interval at which a node reports, so a store that
 * reports faster is balanced faster with no other setting changed.
 *
 * One thread at a time may use a manager. An order's callback may call kvsched_manager_finish(),
 * _explain() and _stats(). Other calls from a callback give KVSCHED_REFUSED, and it must not
 * destroy the manager.
 */
#ifndef LIBKVSCHED_MANAGER_H
#define LIBKVSCHED_MANAGER_H

#include "plan.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct kvsched_manager kvsched_manager;

/* The first three have the values of kvsched_op. */
typedef enum kvsched_order_kind {
    KVSCHED_ORDER_TRANSFER = 0,
    KVSCHED_ORDER_MOVE = 1,
    KVSCHED_ORDER_SPLIT = 2,
    KVSCHED_ORDER_MERGE = 3,
} kvsched_order_kind;

/* Valid during the callback. A region has one order at a time. */
typedef struct kvsched_order {
    size_t struct_size;
    kvsched_order_kind kind; /* so that one function can serve as every callback */
    uint64_t id;
    uint64_t region;
    uint64_t epoch;       /* the region's, as the manager knows it */
    uint64_t leader;      /* the node that leads it, and so the one to ask */
    uint64_t deadline_ns; /* give up by then, as the order then stops counting against the caps */
    uint64_t timeout_ns;  /* the same from now, for a node that has another clock */
    const char *reason;

    uint64_t from, to;     /* a transfer or a move. If `from` leads, `to` must end up leading */
    uint64_t copied_bytes; /* a move */
    /* A split, to pass to kvsched_splitter_start(): a new region, on the same nodes, is to take
     * this share of the load in this dimension. */
    size_t dimension;
    double share;
    uint64_t neighbour; /* a merge: `region` absorbs this one, which follows it on the same nodes */
} kvsched_order;

/* Starts to carry out an order. Returning false fails it, and it then needs no finish. */
typedef bool (*kvsched_order_fn)(void *context, const kvsched_order *order);

typedef struct kvsched_manager_options {
    kvsched_options base;

    /* When to act. The tolerance is that of `plan`. */
    double aim;             /* plans aim at this fraction of the tolerance; 0.5 */
    double noise_errors;    /* standard errors by which a fresh excess must pass it; 3 */
    uint64_t min_beats;     /* of measuring, after a start or a split, before a plan; 6 */
    uint64_t average_beats; /* after which an average is trusted; 72 */
    double max_swing;       /* a node's total changing by more than this pauses balancing; 0.2 */
    uint64_t swing_beats;   /* the longest such pause; 30 */
    uint64_t settle_beats;  /* for which a moved region's reported loads are ignored; 6 */
    uint64_t return_beats;  /* before a region may go back to a node that it left; 30 */
    uint64_t down_beats;    /* of silence, after which a node is down; 6 */
    /* A dimension is left alone while every node's load over its capacity is under the floor. It is
     * in the heartbeats' units, so the default is 0. */
    double load_floor[KVSCHED_MAX_DIMENSIONS]; /* "cpu_floor", "io_floor", "third_floor", ... */

    /* How fast to act. */
    uint64_t max_running_moves;     /* 8 */
    uint64_t max_node_moves;        /* running into or out of one node; 2 */
    uint64_t max_running_transfers; /* 64 */
    uint64_t copy_rate_bytes;       /* a second, over the cluster; 200 MiB */
    uint64_t timeout_ns;            /* of an order; 2 min */
    uint64_t slowest_copy_bytes;    /* a second: a move also gets the time that this takes; 1 MiB */
    uint64_t backoff_beats;         /* after a failure, doubling with each in a row; 2 */

    /* Two neighbours merge if each is small and cold. */
    uint64_t merge_bytes; /* the size of a small region; 20 MiB */
    double merge_load;    /* the load of a cold one, over its node's fair share; 0.001 */
    uint64_t merge_beats; /* between merges; 6 */

    /* The planner, its tolerance and the host's veto. Its budget holds for each plan. */
    const kvsched_plan_options *plan;
    /* The dimensions' names, for reasons and messages; borrowed. NULL: "cpu", "io" and so on. */
    const char *dimensions[KVSCHED_MAX_DIMENSIONS];

    /* Leave out what the store can't do, and the manager does without. */
    kvsched_order_fn transfer_leader, move_replica, split, merge;
    void *context;
} kvsched_manager_options;

void kvsched_manager_options_init(kvsched_manager_options *options, size_t struct_size);

kvsched_status kvsched_manager_create(const kvsched_manager_options *options,
                                      kvsched_manager **manager, kvsched_error *error);
void kvsched_manager_destroy(kvsched_manager *manager);

/* Takes one message from a monitor. A node joins by sending one. KVSCHED_STALE, which is harmless,
 * for a message that is repeated or out of date; KVSCHED_INVALID for a malformed one. */
kvsched_status kvsched_manager_heartbeat(kvsched_manager *manager, const void *message,
                                         size_t size_bytes, uint64_t now_ns, kvsched_error *error);

/* Does what is due, and sets `*next_ns`, also when it fails, to when it should run again. Any other
 * call that changes the manager may bring that time forward, so call this after them too. It reads
 * all regions once a beat, and may then plan; between beats it is quick. */
kvsched_status kvsched_manager_run(kvsched_manager *manager, uint64_t now_ns, uint64_t *next_ns,
                                   kvsched_error *error);

typedef struct kvsched_order_outcome {
    size_t struct_size;
    uint64_t order;
    /* KVSCHED_OK; KVSCHED_REFUSED if the splitter found that no split would help;
     * KVSCHED_NOT_FOUND if the region no longer exists; anything else for a failure. */
    kvsched_status status;
    const char *reason;  /* why not, for kvsched_manager_explain(); may be NULL */
    uint64_t epoch;      /* the region's now; 0 means one more than the order's */
    uint64_t new_region; /* a split: the part that took the share */
    double share;        /* a split: the share that it took; 0 means the one ordered */
} kvsched_order_outcome;

/* Reports how an order ended. KVSCHED_STALE if it had already ended or timed out: heartbeats then
 * tell the manager what happened. */
kvsched_status kvsched_manager_finish(kvsched_manager *manager,
                                      const kvsched_order_outcome *outcome, uint64_t now_ns,
                                      kvsched_error *error);

/* ---- For operators ---- */

typedef enum kvsched_mode {
    KVSCHED_MODE_ACT = 0,
    KVSCHED_MODE_PAUSE = 1,   /* goes on measuring, and lets running orders end */
    KVSCHED_MODE_DRY_RUN = 2, /* also plans, for kvsched_manager_explain(), but gives no order */
} kvsched_mode;

kvsched_status kvsched_manager_set_mode(kvsched_manager *manager, kvsched_mode mode,
                                        kvsched_error *error);

/* Drains a node, or marks it down at once. KVSCHED_NODE_UP leaves it to its heartbeats again. */
kvsched_status kvsched_manager_set_node_state(kvsched_manager *manager, uint64_t node,
                                              kvsched_node_state state, kvsched_error *error);

/* No order touches a pinned region. It need not be known yet. */
kvsched_status kvsched_manager_pin(kvsched_manager *manager, uint64_t region, bool pinned,
                                   kvsched_error *error);

typedef enum kvsched_activity {
    KVSCHED_ACTIVITY_LEARNING = 0, /* too little has been heard */
    KVSCHED_ACTIVITY_BALANCED = 1, /* the planner has no work */
    KVSCHED_ACTIVITY_WITHIN_NOISE = 2,
    KVSCHED_ACTIVITY_UNDER_FLOOR = 3,
    KVSCHED_ACTIVITY_SWINGING = 4,
    KVSCHED_ACTIVITY_ACTING = 5,    /* orders are running, or wait for a cap or a back-off */
    KVSCHED_ACTIVITY_MEASURING = 6, /* the parts of a split */
    KVSCHED_ACTIVITY_BLOCKED = 7,   /* there is work, and no action would do it */
    KVSCHED_ACTIVITY_PAUSED = 8,
    KVSCHED_ACTIVITY_DRY_RUN = 9, /* has a plan that it would carry out */
} kvsched_activity;

/* All that it points at is the manager's, until the next kvsched_manager_run(). */
typedef struct kvsched_explanation {
    size_t struct_size;
    kvsched_activity activity;
    const char *name;         /* the activity in a word or two; never freed */
    const char *message;      /* the activity in a sentence, with its nodes and figures */
    const char *last_failure; /* of an order; "" if there has been none */
    /* With smoothed loads, and running orders counted as done. NULL before the first beat. */
    const kvsched_cluster *cluster;
    const kvsched_plan *plan; /* the latest, with its reasons and blockers; NULL if none */
} kvsched_explanation;

void kvsched_manager_explain(const kvsched_manager *manager, kvsched_explanation *explanation,
                             size_t struct_size);

typedef struct kvsched_manager_counters {
    kvsched_stats base;
    double imbalance; /* of the smoothed loads */
    uint64_t activity, nodes_up, nodes_down, regions, orders_waiting, orders_running;
    uint64_t heartbeats, stale_heartbeats, refused_heartbeats, stale_regions, load_shifts;
    uint64_t plans, transfers, moves, splits, merges, copied_bytes;
    uint64_t failures, timeouts, declined_splits;
} kvsched_manager_counters;

void kvsched_manager_stats(const kvsched_manager *manager, kvsched_manager_counters *stats,
                           size_t struct_size);

#ifdef __cplusplus
}
#endif

#endif
