/* A copy of a plan's steps and its score, from which the plan can be rebuilt. */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_SAVED_PLAN_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_SAVED_PLAN_H

#include "balance/planners/least_move/objective.h"

typedef struct kvs_saved_step {
    kvs_step step;
    kvs_reason reason;
    /* The position of the step before it on its region, or of the split that made that region, in
     * which case `on_part` is set; KVS_ABSENT if there is neither. */
    uint32_t previous;
    bool on_part;
    bool skipped;      /* the next restore leaves it out */
    bool has_followup; /* while a plan is restored: a later step that is kept depends on it */
    /* Since it was last replayed: its region, and the part that it split off. Leaving out or
     * reordering splits renumbers the parts. Either is KVS_ABSENT if the plan lacks it. */
    uint32_t region, part;
} kvs_saved_step;

/* Zeroed, it is empty. Lowering the count of its steps leaves a valid plan with a stale score. */
typedef struct kvs_saved_plan {
    KVS_ARRAY(kvs_saved_step) steps;
    kvs_score score; /* by the limit and the costs at the time of saving */
} kvs_saved_plan;

kvsched_status kvs_save_plan(kvs_search *search, kvs_saved_plan *saved);

/* Saves the plan if it is at least as good as the saved one. */
kvsched_status kvs_save_plan_unless_worse(kvs_search *search, kvs_saved_plan *saved);

/* The step at a position, with its region as the plan numbers it now. Its `previous` step must have
 * been replayed. */
kvs_step kvs_saved_step_now(const kvs_saved_plan *saved, size_t position);

/* Adds the step at a position to the plan if it is `taken`, and notes that for the later ones. */
kvsched_status kvs_replay_step(kvs_search *search, kvs_saved_plan *saved, size_t position,
                               bool taken);

/* Replaces the plan's steps with the saved ones. It leaves out those that are marked as skipped,
 * those that are illegal or pass the ceiling without them, and each split that no later step uses.
 * Clears the marks. */
kvsched_status kvs_restore_plan(kvs_search *search, kvs_saved_plan *saved);

/* Restores the plan and saves it again, which scores it by the present limit and costs. */
kvsched_status kvs_refresh_plan(kvs_search *search, kvs_saved_plan *saved);

void kvs_saved_plan_free(kvs_search *search, kvs_saved_plan *saved);

#endif
