/* A plan under construction: a cluster, and a stack of steps that can be taken back. */
#ifndef KVS_BALANCE_PLAN_PLAN_H
#define KVS_BALANCE_PLAN_PLAN_H

#include <libkvsched/plan.h>

#include "balance/cluster/cluster.h"

/* A level this little over a limit is rounding, not overload. */
#define KVS_ROUNDING 1e-12

/* An action by indexes. A split's new region goes at the end of the cluster's. */
typedef struct kvs_step {
    kvsched_op op;
    uint32_t region, from, to;
    double share;
} kvs_step;

typedef struct kvs_record {
    kvs_step step;
    kvs_region before;
    uint32_t part;            /* the region that a split made */
    uint32_t earlier_arrival; /* the record before this one with the same `to`, or KVS_ABSENT */
    char reason[sizeof((kvsched_action *)0)->reason]; /* if empty, written when the plan ends */
} kvs_record;

typedef struct kvs_tally {
    uint64_t transfers, moves, splits;
    double bytes;
} kvs_tally;

struct kvsched_plan {
    kvsched_allocator allocator;
    kvsched_plan_options options;
    kvsched_cluster *cluster;
    KVS_ARRAY(kvs_record) records;
    uint32_t *last_arrival; /* for each node, its latest record as `to`, or KVS_ABSENT */
    KVS_ARRAY(kvsched_blocker) blockers;
    kvs_tally tally;
    double before;
    uint64_t first_new_id;
    bool finished;
    bool met_own_aim;        /* the planner says when it has work, and has none left */
    bool wanted_more_budget; /* set by a planner that the budget held back */
};

/* Checks a host's options, and finds the planner that they choose. */
kvsched_status kvs_plan_options_load(kvsched_plan_options *ours, const kvsched_plan_options *theirs,
                                     kvsched_planner *planner, kvsched_error *error);

bool kvs_planner_has_work(const kvsched_planner *planner, const kvsched_cluster *cluster,
                          const kvsched_plan_options *options);

/* ---- steps.c ---- */

/* Applies a step that the rules allow. It fails only for want of memory. */
kvsched_status kvs_plan_push(kvsched_plan *plan, kvs_step step);

/* Takes back all but the first `count` steps. */
void kvs_plan_rewind(kvsched_plan *plan, size_t count);

/* What a transfer or a move does to a region's placement. */
void kvs_region_apply(kvs_region *region, kvs_step step);
void kvs_region_scale(kvs_region *region, double share);

/* The public form of a step on `region`, without `new_region` and `reason`. */
kvsched_action kvs_step_export(const kvsched_cluster *cluster, const kvs_region *region,
                               kvs_step step);

/* ---- rules.c ---- */

#define KVS_ALLOWED KVSCHED_CAUSE_NO_GAIN

/* The rule that forbids a well-formed step on `region`, which need not be in the cluster, or
 * KVS_ALLOWED. The budget is left to kvs_plan_affords(). */
kvsched_cause kvs_forbids(const kvsched_plan *plan, const kvs_region *region, kvs_step step);
bool kvs_plan_affords(const kvsched_plan *plan, const kvs_region *region, kvs_step step);

/* Whether the step is well formed, allowed and within the budget, as the plan stands. */
bool kvs_plan_permits(const kvsched_plan *plan, kvs_step step);

/* ---- reasons.c, blockers.c: run when the planner has ended ---- */

void kvs_plan_write_reasons(kvsched_plan *plan);
kvsched_status kvs_plan_find_blockers(kvsched_plan *plan);

/* A cause as a word for JSON, and as a clause about a region. */
const char *kvs_cause_name(kvsched_cause cause);
const char *kvs_cause_text(kvsched_cause cause);

static inline kvs_region *kvs_plan_region(const kvsched_plan *plan, uint32_t region)
{
    return &plan->cluster->regions.items[region];
}

static inline kvs_node *kvs_plan_node(const kvsched_plan *plan, uint32_t node)
{
    return &plan->cluster->nodes.items[node];
}

static inline uint32_t kvs_plan_node_count(const kvsched_plan *plan)
{
    return (uint32_t)plan->cluster->nodes.count;
}

static inline kvs_step kvs_transfer(uint32_t region, uint32_t from, uint32_t to)
{
    return (kvs_step){KVSCHED_TRANSFER_LEADER, region, from, to, 0};
}

static inline kvs_step kvs_move(uint32_t region, uint32_t from, uint32_t to)
{
    return (kvs_step){KVSCHED_MOVE_REPLICA, region, from, to, 0};
}

static inline kvs_step kvs_split(uint32_t region, double share)
{
    return (kvs_step){KVSCHED_SPLIT, region, 0, 0, share};
}

#endif
