/* Once a beat the manager takes a snapshot of its view, decides whether to plan, and turns the plan
 * into tasks. Between beats it starts tasks as the caps allow, and takes in their outcomes. */
#ifndef KVS_BALANCE_MANAGER_MANAGER_H
#define KVS_BALANCE_MANAGER_MANAGER_H

#include <libkvsched/manager.h>

#include "balance/manager/view.h"
#include "balance/plan/plan.h"
#include "core/error.h"
#include "core/time.h"

enum {
    /* A task fails this often before its plan is dropped, and a region or a target node this often
     * before plans avoid it. */
    KVS_TRIES = 3,
    /* A region that missed this many refreshes no longer exists. */
    KVS_MISSED_REFRESHES = 4,
    KVS_ORDER_KINDS = KVSCHED_ORDER_MERGE + 1
};

typedef enum kvs_task_state {
    KVS_WAITING,
    KVS_RUNNING,
    KVS_ENDED
} kvs_task_state;

typedef struct kvs_task {

    kvs_task_state state;
    unsigned tries;
    uint32_t maker; /* the split, not yet done, that makes its region; or KVS_ABSENT */
    uint32_t from, to, leader;
    uint64_t forecast_part; /* a split's new region, in the latest forecast */
    kvsched_order order;
    char reason[sizeof((kvsched_action *)0)->reason];
} kvs_task;

/* A region that was split, or came from a split, since the last plan. */
typedef struct kvs_part {
    uint64_t region;
    size_t family;                 /* the index of the part that was the whole */
    kvs_estimate whole[KVS_ROLES]; /* only in that part */
} kvs_part;

struct kvsched_manager {
    kvsched_manager_options options;
    kvsched_plan_options plan_options;
    kvsched_planner planner;
    kvsched_allocator allocator;
    kvsched_mode mode;
    bool in_run, ordering; /* a callback of any kind may be running; one with an order is */

    kvs_view view;
    kvs_map pins;
    uint64_t now_ns, beat_ns, next_beat_ns, beats;

    kvsched_cluster *snapshot;
    KVS_ARRAY(uint32_t) sources; /* the view's index of each of its regions */
    bool under_floor;            /* it leaves out a dimension that would be over the tolerance */

    kvsched_plan *plan;
    bool plan_cut_short, plan_left_work;
    bool upset; /* something that the plan relied on has changed */
    uint64_t review_ns, retry_ns, retry_beats, swinging_beats, next_merge_ns;

    KVS_ARRAY(kvs_task) tasks;
    size_t waiting, running[KVS_ORDER_KINDS];
    uint64_t last_order, pass, next_copy_ns, wake_ns;
    bool may_start;

    KVS_ARRAY(kvs_part) parts;
    uint64_t last_split_ns;
    bool parts_measured; /* and no decision has been made since */

    kvsched_activity activity;
    char message[384], last_failure[256];
    kvsched_manager_counters counters;
};

/* ---- manager.c ---- */

/* Refuses a call from a callback, and otherwise moves the clock on. */
kvsched_status kvs_manager_enter(kvsched_manager *manager, uint64_t now_ns, kvsched_error *error);

void kvs_manager_say(kvsched_manager *manager, kvsched_activity activity, const char *format, ...)
    KVS_PRINTF(3);

/* ---- options.c ---- */

kvsched_status kvs_manager_load_options(kvsched_manager *manager,
                                        const kvsched_manager_options *options,
                                        kvsched_error *error);

/* ---- beat.c, snapshot.c, decide.c, merge.c ---- */

kvsched_status kvs_manager_beat(kvsched_manager *manager, kvsched_error *error);
kvsched_status kvs_take_snapshot(kvsched_manager *manager, kvsched_error *error);

/* Plans, if there is reason to. */
kvsched_status kvs_decide(kvsched_manager *manager, kvsched_error *error);

/* Adds a task that merges two small, cold neighbours or brings them together, if it is time. */
kvsched_status kvs_plan_merge(kvsched_manager *manager, kvsched_error *error);

/* ---- noise.c ---- */

/* The node that is most surely over the tolerance. */
typedef struct kvs_finding {
    bool beyond_noise;
    bool trusted; /* its load has been averaged for `average_beats` */
    bool stuck;   /* some node is over, but no further than the last plan had to leave it */
    uint64_t node;
    unsigned dim;
    double excess, error;
} kvs_finding;

/* `cluster` is the snapshot, or comes from it. A `review` asks instead which node is not surely
 * within the tolerance. */
kvsched_status kvs_weigh_noise(const kvsched_manager *manager, const kvsched_cluster *cluster,
                               bool review, kvs_finding *finding, kvsched_error *error);

/* ---- planning.c ---- */

/* Runs the planner on the snapshot, keeping it off what has failed and from undoing recent work. */
kvsched_status kvs_make_plan(kvsched_manager *manager, double tolerance, bool split,
                             kvsched_plan **plan, kvsched_error *error);

/* The waiting tasks as a plan on the snapshot, or NULL if one is no longer legal. */
kvsched_status kvs_forecast(kvsched_manager *manager, kvsched_plan **forecast,
                            kvsched_error *error);

/* ---- tasks.c, dispatch.c, outcome.c ---- */

/* Replaces the waiting tasks with the plan's. */
kvsched_status kvs_tasks_adopt(kvsched_manager *manager, const kvsched_plan *plan,
                               kvsched_error *error);

/* Replaces them with one, whose reason the caller then writes. NULL for want of memory. */
kvs_task *kvs_tasks_add_one(kvsched_manager *manager, kvsched_order_kind kind, uint64_t region);

void kvs_task_set_ends(const kvsched_manager *manager, kvs_task *task, uint32_t from, uint32_t to);
void kvs_tasks_drop_waiting(kvsched_manager *manager);
void kvs_task_set_state(kvsched_manager *manager, kvs_task *task, kvs_task_state state);
size_t kvs_tasks_running(const kvsched_manager *manager);

/* Starts the tasks that may start, and sets `wake_ns`. */
void kvs_dispatch(kvsched_manager *manager);

/* Ends a running task that did not succeed. */
void kvs_task_fail(kvsched_manager *manager, kvs_task *task, kvsched_status status,
                   const char *reason);

/* ---- parts.c ---- */

/* Takes in a finished split. It fails, changing nothing, only for want of room. */
kvsched_status kvs_parts_add(kvsched_manager *manager, const kvs_task *task,
                             const kvsched_order_outcome *outcome, kvsched_error *error);

/* Once all parts have been measured, forgets them and sets `parts_measured`. */
kvsched_status kvs_parts_conclude(kvsched_manager *manager, kvsched_error *error);

/* Whether it takes load from one node to another. */
static inline bool kvs_task_shifts(const kvs_task *task)
{
    return task->order.kind == KVSCHED_ORDER_TRANSFER || task->order.kind == KVSCHED_ORDER_MOVE;
}

static inline uint64_t kvs_in_beats(const kvsched_manager *manager, uint64_t beats)
{
    return kvs_time_add(manager->now_ns, kvs_ns_truncate((double)beats * (double)manager->beat_ns));
}

static inline bool kvs_is_silent(const kvsched_manager *manager, const kvs_live_node *node)
{
    uint64_t interval_ns =
        node->reports ? node->report.interval_ns[KVS_NODE_LAYER] : manager->beat_ns;
    return manager->now_ns >
           kvs_time_add(node->heard_ns,
                        kvs_ns_truncate((double)manager->options.down_beats * (double)interval_ns));
}

static inline double kvs_aim(const kvsched_manager *manager)
{
    return manager->options.aim * manager->plan_options.tolerance;
}

/* How far a node that a plan has just levelled may rise before it is over the tolerance again. */
static inline double kvs_headroom(const kvsched_manager *manager)
{
    return manager->plan_options.tolerance - kvs_aim(manager);
}

static inline kvs_live_node *kvs_live_node_at(const kvsched_manager *manager, size_t index)
{
    return &manager->view.nodes.items[index];
}

/* The view's record of a region of the snapshot, during a beat. */
static inline kvs_live_region *kvs_source(const kvsched_manager *manager, size_t index)
{
    return &manager->view.regions.items[manager->sources.items[index]];
}

/* The snapshot as an empty plan, for the rules on what is legal. */
static inline kvsched_plan kvs_rules(const kvsched_manager *manager)
{
    return (kvsched_plan){.options = manager->plan_options, .cluster = manager->snapshot};
}

#endif
