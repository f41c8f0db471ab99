/* A plan: a copy of the cluster, and the log of the steps that have been applied to it. */
#ifndef KVS_BALANCE_PLAN_PLAN_H
#define KVS_BALANCE_PLAN_PLAN_H

#include <libkvsched/plan.h>

#include "balance/cluster/cluster.h"
#include "balance/plan/goal.h"
#include "balance/plan/reason.h"
#include "balance/plan/step.h"

/* An applied step, with what is needed to undo it. */
typedef struct kvs_step_record {
    kvs_step step;
    kvs_region before;          /* the step's region, just before the step */
    uint32_t part;              /* of a split: the region that it made */
    uint32_t previous_incoming; /* otherwise: the last record with the same `to`, or KVS_ABSENT */
    kvs_reason reason;
    /* Of a split in a finished plan: whether later steps take any of the new part, and any of the
     * rest of the region, off the reason's node. */
    bool sheds_part, sheds_rest;
    union {
        size_t text_offset; /* of a TEXT reason: where it starts in the plan's `reason_texts` */
        /* Of a goal's reason, or a LOAD reason in a finished plan: what the node held before the
         * step, over its share, less 1. */
        double excess;
    } detail;
} kvs_step_record;

typedef struct kvs_plan_totals {
    uint64_t transfers, moves, splits;
    double bytes; /* copied by the moves */
} kvs_plan_totals;

/* Invariants:
 * - Applying the records' steps in order to the host's cluster gives `cluster`. Each record's
 *   `before` is its region at its turn, and the i-th split makes the i-th region past the host's.
 * - Each step was legal at its turn, and together they are within the budget.
 * - `totals` are the sums over the records.
 * - `last_incoming` and `previous_incoming` link exactly each node's incoming steps, latest first.
 * - The reason of a transfer or a move names no node but its `from` or `to`.
 * - Each blocker's node is draining or over the tolerance. */
struct kvsched_plan {
    kvsched_allocator allocator;
    kvsched_plan_options options;
    kvsched_cluster *cluster; /* as the steps so far leave it */
    KVS_ARRAY(kvs_step_record) records;
    KVS_ARRAY(char) reason_texts; /* strings, end to end; a rollback leaves them in place */
    uint32_t *last_incoming;      /* for each node, its latest record as `to`, or KVS_ABSENT */
    KVS_ARRAY(kvsched_blocker) blockers; /* worst node first; empty until the planner has ended */
    /* These four are for the host, and are filled in by kvsched_plan_create() at its end. */
    kvsched_goal_report goal_reports[KVS_GOAL_COUNT];
    KVS_ARRAY(char *) warnings;
    KVS_ARRAY(kvsched_budget_point) budget_points;
    double least_bytes;
    /* What the plan would take with no budget, if the stages found that to be more. Otherwise 0. */
    kvsched_budget_point unbudgeted;
    kvs_plan_totals totals;
    double imbalance_before;
    double progress;        /* the fraction that was last reported to the host */
    double min_split_share; /* the running planner's own bound on each half of a split, or 0 */
    uint64_t first_new_id;  /* the ids of split-off regions count up from here */
    bool hides_splits;      /* splits that a running planner is not shown made some regions */
    bool finished;          /* the planner has ended, so no step may be added */
    bool planner_satisfied; /* the planner has its own `has_work`, which now says no */
    bool budget_exhausted;  /* the planner passed over a step because of the budget */
};

/* Makes a plan with no steps. The options must have been checked. */
kvsched_status kvs_plan_create_empty(const kvsched_cluster *cluster,
                                     const kvsched_plan_options *options, kvsched_plan **plan,
                                     kvsched_error *error);

/* Tells the host that a stage of planning has ended. A host's own planner reports for itself. */
void kvs_plan_report_progress(kvsched_plan *plan);

/* Appends a copy of the `length` bytes at `text` to the warnings. */
kvsched_status kvs_plan_warn(kvsched_plan *plan, const char *text, size_t length);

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

#endif
