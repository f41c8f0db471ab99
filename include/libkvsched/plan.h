/* Plans: the actions that meet a cluster's goals and empty its draining nodes. Actions apply in
 * order, and each is legal when its turn comes. Fair shares stay those of the cluster that was
 * given, except that with the goal `repair` or `placement` they also count the load that the plan
 * takes over from down nodes.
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

/* When goals conflict or the budget is short, a goal gives way to those above it. Each is a bit, so
 * that several make a set. */
typedef enum kvsched_goal {
    KVSCHED_GOAL_REPAIR = 1, /* no replica is on a down node */
    /* Crowding is as low as it can be, required labels and leader preferences hold, every leader's
     * node may lead and is not down, and no disk is over its limit. */
    KVSCHED_GOAL_PLACEMENT = 2,
    KVSCHED_GOAL_DATA = 4,    /* each node's bytes are within the tolerance of its share */
    KVSCHED_GOAL_LEADERS = 8, /* so is its count of leaders, give or take one more */
    KVSCHED_GOAL_GROUPS =
        16,                 /* no node is further over its share of a group's replicas than that */
    KVSCHED_GOAL_LOAD = 32, /* the imbalance is within the tolerance */
} kvsched_goal;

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

    /* A set of kvsched_goal; by name, a list such as "repair,load", or "all". The default is
     * `load`, which is the one that `policy` plans for. Draining nodes are emptied whatever the
     * goals. */
    uint64_t goals;
} kvsched_plan_options;

void kvsched_plan_options_init(kvsched_plan_options *options, size_t struct_size);

/* Runs the planner. A plan that leaves a goal unmet is no failure: see its goals and blockers. */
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
    uint64_t goals,
        unmet_goals; /* sets of kvsched_goal; an unmet one need not have been asked for */
    /* A proven lower bound on the bytes that any legal plan copies, if it meets the goals that were
     * asked for, or comes as close to each as this plan does. It is at most `copied_bytes`. */
    uint64_t least_bytes;
} kvsched_plan_summary;

void kvsched_plan_summarize(const kvsched_plan *plan, kvsched_plan_summary *summary,
                            size_t struct_size);

/* How far the cluster is from a goal, before and after the plan. For `repair` that is the number of
 * replicas on down nodes, and for `placement` the number of misplaced regions and overfull disks.
 * For the others it is the worst node's distance from its share, as a fraction of that share, and
 * after the one extra that `leaders` and `groups` allow. */
typedef struct kvsched_goal_report {
    size_t struct_size;
    kvsched_goal goal;
    bool requested, met_before, met_after;
    const char *name;
    double before, after;
    char message[512]; /* of an unmet goal: what is wrong, and what would meet it or prevents it */
} kvsched_goal_report;

/* Fills in the index-th of all the goals, in their order, or returns false past the last. */
bool kvsched_plan_goal(const kvsched_plan *plan, size_t index, kvsched_goal_report *report,
                       size_t struct_size);

/* The index-th warning, or NULL past the last: first the cluster's, and then the plan's own, which
 * include the message of each unmet goal. The plan owns the text. */
const char *kvsched_plan_warning(const kvsched_plan *plan, size_t index);

/* What a plan with a budget of `copied_bytes` would achieve. */
typedef struct kvsched_budget_point {
    size_t struct_size;
    uint64_t copied_bytes, moves;
    double imbalance;
} kvsched_budget_point;

/* Fills in the index-th point, in rising order of bytes and falling order of imbalance, or returns
 * false past the last. Only a plan that misses the goal `load` has any. */
bool kvsched_plan_budget_point(const kvsched_plan *plan, size_t index, kvsched_budget_point *point,
                               size_t struct_size);

/* Why a node stays above the tolerance, or a draining one keeps replicas. */
typedef enum kvsched_cause {
    KVSCHED_CAUSE_NO_GAIN = 0, /* the planner found no legal action worth its cost */
    KVSCHED_CAUSE_BUDGET = 1,
    KVSCHED_CAUSE_UNSPLITTABLE = 2,
    KVSCHED_CAUSE_PINNED = 3,
    KVSCHED_CAUSE_DOWN_REPLICA = 4,
    KVSCHED_CAUSE_NO_TARGET = 5, /* every up node has a replica already */
    KVSCHED_CAUSE_ZONES = 6,     /* the region would be more crowded */
    KVSCHED_CAUSE_HOSTS = 7,
    KVSCHED_CAUSE_NEVER_LEADS = 8,
    KVSCHED_CAUSE_DISKS = 9,
    KVSCHED_CAUSE_VETO = 10,
    KVSCHED_CAUSE_LABELS = 11,
    KVSCHED_CAUSE_LEADER_PREFERENCE = 12,
    KVSCHED_CAUSE_IMMOVABLE = 13,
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

/* ---- Checking a saved plan ---- */

/* A saved plan, replayed on a newer cluster. Each of its actions turns out to be done already, to
 * be legal and still to do, or to be illegal. An illegal one is left out, and the replay goes on.
 * Like a plan, a replay doesn't change, and doesn't refer to the cluster. */
typedef struct kvsched_replay kvsched_replay;

/* Sets `goals` and `tolerance` to the saved plan's, where it gives them. */
kvsched_status kvsched_replay_read_options(const kvsched_file *saved, kvsched_plan_options *options,
                                           kvsched_error *error);

/* `saved` is what kvsched_plan_write_json() wrote, in this release or an earlier one. The actions
 * are held to the options' `goals`, `split`, budget and `veto`, and no planner runs. With NULL
 * options, the goals and the tolerance are the saved plan's. An illegal action is no failure. */
kvsched_status kvsched_replay_create(const kvsched_cluster *cluster, const kvsched_file *saved,
                                     const kvsched_plan_options *options, kvsched_replay **replay,
                                     kvsched_error *error);
void kvsched_replay_destroy(kvsched_replay *replay);

/* The legal actions that are still to do, with what they achieve. Its parts have ids that are free
 * in the newer cluster, and it has no budget points. The replay owns it. */
const kvsched_plan *kvsched_replay_plan(const kvsched_replay *replay);

typedef struct kvsched_replay_summary {
    size_t struct_size;
    size_t done, remaining, illegal; /* counts of the saved plan's actions */
} kvsched_replay_summary;

void kvsched_replay_summarize(const kvsched_replay *replay, kvsched_replay_summary *summary,
                              size_t struct_size);

enum {
    KVSCHED_MAX_ILLEGAL_ACTIONS = 10000 /* that a replay describes; it counts them all */
};

typedef struct kvsched_illegal_action {
    size_t struct_size;
    size_t index; /* among the saved plan's actions */
    kvsched_op op;
    uint64_t region, from, to; /* by the saved plan's ids; a split has no `from` or `to` */
    /* "no_region", "no_node", "moved", or a blocker's cause as the JSON plan spells it. */
    const char *cause;
    char message[256];
} kvsched_illegal_action;

/* Fills in the index-th illegal action, in the saved plan's order, or returns false past the last.
 */
bool kvsched_replay_illegal_action(const kvsched_replay *replay, size_t index,
                                   kvsched_illegal_action *action, size_t struct_size);

/* Writes the replay's plan, with the verdict in the further member "check". */
kvsched_status kvsched_replay_write_json(const kvsched_replay *replay, kvsched_write_fn write,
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
