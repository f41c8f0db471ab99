/* Plans: the actions that bring a cluster's imbalance within a tolerance and empty its draining
 * nodes. Actions apply in order, and each is legal when its turn comes. Fair shares stay those of
 * the cluster that was given.
 *
 * A finished plan doesn't change, so threads may share it. It doesn't refer to that cluster. */
#ifndef LIBKVSCHED_PLAN_H
#define LIBKVSCHED_PLAN_H

#include "cluster.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct kvsched_plan kvsched_plan;
typedef struct kvsched_planner kvsched_planner;

typedef enum kvsched_op {
    KVSCHED_TRANSFER_LEADER = 0, /* `from` and `to` swap roles */
    KVSCHED_MOVE_REPLICA = 1,    /* if `from` led, `to` leads */
    KVSCHED_SPLIT = 2, /* `new_region` takes `share` of the loads and bytes, on the same nodes */
} kvsched_op;

typedef struct kvsched_action {
    size_t struct_size;
    kvsched_op op;
    bool moves_leader; /* a move whose `from` leads */
    uint64_t region;
    uint64_t from, to;
    double share;
    uint64_t new_region;   /* the plan's own name for the part; the store will give it another */
    uint64_t copied_bytes; /* by a move */
    char reason[160];
} kvsched_action;

typedef struct kvsched_plan_options {
    kvsched_options base;
    const char *policy; /* "least-move", the default, or another built-in planner */
    double tolerance;
    bool split;
    uint64_t max_moves, max_bytes; /* the budget; UINT64_MAX by default */
    uint64_t action_cost_bytes;    /* what any action costs, beside the bytes that it copies */
    double effort;                 /* scales how long `least-move` looks for a cheaper plan */
    uint64_t seed;
    /* `alor` lets no node lead more than this multiple, 1 at least, of its speed's share of the
     * regions. 0, the default, is no cap. */
    double leader_cap;

    const kvsched_planner *custom_policy; /* if set, used instead of `policy` */
    /* Returns true to forbid an action that is otherwise legal. `region` is as it would stand by
     * then; for a part that the plan split off, both arguments carry the id of the region that it
     * came from. It is asked about far more actions than are taken, must give the same answer each
     * time, and may call anything but the plan's own functions. So may `progress`. */
    bool (*veto)(void *context, const kvsched_region *region, const kvsched_action *action);
    void (*progress)(void *context, double fraction); /* rises, and ends at 1 */
    void *context; /* for those two; a planner has its own, as the manager replaces this one */
} kvsched_plan_options;

void kvsched_plan_options_init(kvsched_plan_options *options, size_t struct_size);

/* Runs the planner. A plan that stays above the tolerance is no failure: see its blockers. */
kvsched_status kvsched_plan_create(const kvsched_cluster *cluster,
                                   const kvsched_plan_options *options, kvsched_plan **plan,
                                   kvsched_error *error);
void kvsched_plan_destroy(kvsched_plan *plan);

/* Fills in the index-th action, or returns false past the last. */
bool kvsched_plan_action(const kvsched_plan *plan, size_t index, kvsched_action *action,
                         size_t struct_size);

/* The cluster as the actions leave it, with split-off regions at its end. The plan owns it. */
const kvsched_cluster *kvsched_plan_cluster(const kvsched_plan *plan);

typedef struct kvsched_plan_summary {
    size_t struct_size;
    double before, after; /* imbalance */
    uint64_t transfers, moves, splits, copied_bytes;
    size_t action_count, blocker_count;
} kvsched_plan_summary;

void kvsched_plan_summarize(const kvsched_plan *plan, kvsched_plan_summary *summary,
                            size_t struct_size);

/* Why a node stays above the tolerance, or a draining one keeps replicas. */
typedef enum kvsched_cause {
    KVSCHED_CAUSE_NO_GAIN = 0, /* the planner found no legal action worth its cost */
    KVSCHED_CAUSE_BUDGET = 1,
    KVSCHED_CAUSE_UNSPLITTABLE = 2,
    KVSCHED_CAUSE_PINNED = 3,
    KVSCHED_CAUSE_DOWN_REPLICA = 4,
    KVSCHED_CAUSE_NO_TARGET = 5, /* every up node has a replica already */
    KVSCHED_CAUSE_ZONES = 6,
    KVSCHED_CAUSE_HOSTS = 7,
    KVSCHED_CAUSE_NEVER_LEADS = 8,
    KVSCHED_CAUSE_DISKS = 9,
    KVSCHED_CAUSE_VETO = 10,
} kvsched_cause;

typedef struct kvsched_blocker {
    size_t struct_size;
    kvsched_cause cause;
    uint64_t node;
    uint64_t region; /* the heaviest on the node that this cause holds there */
    char message[256];
} kvsched_blocker;

/* Fills in the index-th blocker, worst node first, or returns false past the last. */
bool kvsched_plan_blocker(const kvsched_plan *plan, size_t index, kvsched_blocker *blocker,
                          size_t struct_size);

kvsched_status kvsched_plan_write_json(const kvsched_plan *plan, kvsched_write_fn write,
                                       void *context, kvsched_error *error);

/* ---- Writing a planner ---- */

struct kvsched_planner {
    size_t struct_size;
    const char *name;
    /* Reads kvsched_plan_cluster(), and adds actions with kvsched_plan_add(). It runs only when
     * there is work. Any status but KVSCHED_OK fails kvsched_plan_create(). */
    kvsched_status (*plan)(void *context, kvsched_plan *plan, const kvsched_plan_options *options,
                           kvsched_error *error);
    /* NULL: there is work while the imbalance is above the tolerance or a draining node has
     * replicas. */
    bool (*has_work)(void *context, const kvsched_cluster *cluster,
                     const kvsched_plan_options *options);
    void *context;
};

/* Appends an action and applies it to the plan's cluster; only from within a planner. It fills in
 * `new_region`, `copied_bytes` and `moves_leader`, and later a `reason` that was left empty. An
 * illegal or vetoed action gives KVSCHED_REFUSED, and one past the budget KVSCHED_LIMIT. */
kvsched_status kvsched_plan_add(kvsched_plan *plan, kvsched_action *action, kvsched_error *error);

#ifdef __cplusplus
}
#endif

#endif
