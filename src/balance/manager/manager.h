/* The manager's struct. Once a beat the manager takes a snapshot of its view, decides whether to
 * plan, and turns the plan into tasks. Between beats it orders tasks as the caps allow, and takes
 * in their outcomes. */
#ifndef KVS_BALANCE_MANAGER_MANAGER_H
#define KVS_BALANCE_MANAGER_MANAGER_H

#include <libkvsched/manager.h>

#include "balance/manager/pending_splits.h"
#include "balance/manager/state.h"
#include "balance/manager/tasks.h"

enum {
    /* Arbitrary sizes that hold a blocker's message, and a short reason from the host. */
    KVS_ACTIVITY_MESSAGE_BYTES = 384,
    KVS_FAILURE_MESSAGE_BYTES = 256
};

/* Where a call from the host comes from, which decides whether it is allowed. */
typedef enum kvs_call_context {
    KVS_OUTSIDE_RUN,      /* any call is allowed */
    KVS_IN_RUN,           /* from a planner or a veto: none that changes the manager */
    KVS_IN_ORDER_CALLBACK /* of those, only kvsched_manager_finish() */
} kvs_call_context;

/* The view at the last beat, as planners read it. Running transfers and moves count as done, and
 * dispatch applies those that it starts. A node has the same index here as in the view. */
typedef struct kvs_snapshot {
    kvsched_cluster *cluster;         /* NULL before the first beat, or if taking it failed */
    KVS_ARRAY(uint32_t) view_indexes; /* of each of its regions */
    bool under_floor; /* it leaves out a dimension that would be over the tolerance */
} kvs_snapshot;

typedef struct kvs_last_plan {
    kvsched_plan *plan; /* the latest that was adopted or shown in a dry run, or NULL */
    bool truncated;     /* the task list took only its first actions */
    /* Even after it the planner would have work, such as a drain that it could not finish. That
     * work waits for the retry timer, so that the planner doesn't run at every beat. */
    bool leaves_work;
} kvs_last_plan;

/* When planning is next due without a new overload. */
typedef struct kvs_plan_timers {
    uint64_t retry_ns;    /* for work that the last plan could not do */
    uint64_t retry_beats; /* the wait before that, which doubles while plans achieve nothing */
    uint64_t review_ns;   /* for a plan that was made on young averages; or KVSCHED_NEVER */
    uint64_t merge_ns;    /* for the next search for regions to merge */
} kvs_plan_timers;

typedef struct kvs_dispatcher {
    uint64_t last_order_id;
    /* Counts the passes over the tasks. A pass marks nodes and regions with its number, so that no
     * mark needs clearing. */
    uint64_t pass;
    uint64_t next_move_ns; /* when the copy rate allows another move */
    uint64_t next_pass_ns; /* when a wait or a deadline next ends; 0 asks for a pass at once */
} kvs_dispatcher;

/* Besides the invariants of its parts, which invariants.c also checks:
 *  - A region has at most one running order, and the running orders are within the caps.
 *  - Between calls, the next dispatch pass is no later than any running order's deadline.
 *  - Tasks wait only in the mode ACT, and never in the state MONITORING.
 *  - No split is in progress in the states MONITORING, EXECUTING and MEASURED.
 *  - In MONITORING, EXECUTING and MEASURING there is a snapshot, and its indexes fit the view.
 *  - A paused manager stays INVALIDATED. */
struct kvsched_manager {
    /* Fixed at creation. */
    kvsched_manager_options options;
    kvsched_plan_options plan_options;
    kvsched_planner planner;
    kvsched_allocator allocator;

    /* What an operator has set. Node states are in the view. */
    kvsched_mode mode;
    kvs_map pins; /* a set of region ids */

    kvs_call_context call_context;
    kvs_beat_clock clock;
    kvs_view view;
    kvs_snapshot snapshot;

    kvs_manager_state state;
    uint64_t swinging_beats; /* in a row, in which some node's total swung */
    kvs_last_plan last_plan;
    kvs_plan_timers timers;
    kvs_task_list tasks;
    kvs_pending_splits pending_splits;
    kvs_dispatcher dispatcher;

    /* Only reported to the host; no decision reads these. */
    kvsched_activity activity;
    char message[KVS_ACTIVITY_MESSAGE_BYTES], last_failure[KVS_FAILURE_MESSAGE_BYTES];
    kvsched_manager_counters counters;
};

/* The tolerance that plans aim at. */
static inline double kvs_aim(const kvsched_manager *manager)
{
    return manager->options.aim * manager->plan_options.tolerance;
}

/* How far a node that a plan has brought to its aim may rise before it is over the tolerance. */
static inline double kvs_headroom(const kvsched_manager *manager)
{
    return manager->plan_options.tolerance - kvs_aim(manager);
}

/* By an operator or by its leader. */
static inline bool kvs_is_pinned(const kvsched_manager *manager, const kvs_live_region *region)
{
    return region->pinned || kvs_map_get(&manager->pins, region->id) != KVS_ABSENT;
}

/* Whether a split is running, or is done and not yet measured. */
static inline bool kvs_splits_in_progress(const kvsched_manager *manager)
{
    return manager->tasks.running[KVSCHED_ORDER_SPLIT] || manager->pending_splits.regions.count;
}

#endif
