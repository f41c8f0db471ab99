/* A copy of a plan's steps and its score, from which the plan can be rebuilt. */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_SAVED_PLAN_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_SAVED_PLAN_H

#include "balance/planners/least_move/objective.h"

typedef struct kvs_saved_step {
    kvs_step step;
    kvs_reason reason;
    uint32_t part; /* of a split: the region that it made in the last restore, or KVS_ABSENT */
    bool skipped;  /* the next restore leaves it out */
} kvs_saved_step;

/* Zeroed, it is empty. Invariant: the steps' region `first_part + i` is made by the split at
 * `split_positions[i]`, which comes before any step on that region. */
typedef struct kvs_saved_plan {
    KVS_ARRAY(kvs_saved_step) steps;
    KVS_ARRAY(uint32_t) split_positions;
    kvs_score score; /* by the limit and the costs at the time of saving */
} kvs_saved_plan;

kvsched_status kvs_save_plan(kvs_search *search, kvs_saved_plan *saved);

/* Saves the plan if it is at least as good as the saved one. */
kvsched_status kvs_save_plan_unless_worse(kvs_search *search, kvs_saved_plan *saved);

/* Replaces the plan's steps with the saved ones, except those that are marked as skipped and those
 * that are illegal or pass the ceiling without them. Clears the marks. */
kvsched_status kvs_restore_plan(kvs_search *search, kvs_saved_plan *saved);

void kvs_saved_plan_free(kvs_search *search, kvs_saved_plan *saved);

#endif
