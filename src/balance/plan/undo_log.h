/* Applies steps to a plan's cluster, and logs them so that they can be rolled back. */
#ifndef KVS_BALANCE_PLAN_UNDO_LOG_H
#define KVS_BALANCE_PLAN_UNDO_LOG_H

#include "balance/plan/plan.h"

/* Applies a step that the rules allow. It fails only for lack of memory, and then changes nothing.
 * A split's new region goes at the end of the cluster's, which may move them all in memory. */
kvsched_status kvs_plan_push(kvsched_plan *plan, kvs_step step, kvs_reason reason);

/* The same, with a copy of `text` as the reason. */
kvsched_status kvs_plan_push_with_text(kvsched_plan *plan, kvs_step step, const char *text);

/* Undoes all but the first `count` steps. */
void kvs_plan_rollback(kvsched_plan *plan, size_t count);

/* For a plan with no steps. The caller frees the copy, which is NULL if memory ran out. */
kvs_node *kvs_plan_copy_nodes(const kvsched_plan *plan);

/* Undoes all steps, and with that copy also the rounding errors that they left in the sums. What
 * follows then doesn't depend on what came before. */
void kvs_plan_restart(kvsched_plan *plan, const kvs_node *first_nodes);

/* Replaces the plan's steps with those of records that were copied from it. */
kvsched_status kvs_plan_replace_steps(kvsched_plan *plan, const kvs_step_record *records,
                                      size_t count);

/* Derives the totals and the lists of incoming steps from the records. */
void kvs_plan_reindex(kvsched_plan *plan);

/* Applies again the undone steps whose records are still in place, until there are `count`. */
void kvs_plan_redo(kvsched_plan *plan, size_t count);

#endif
