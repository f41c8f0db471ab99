/* When to run the planner, and which plans to adopt or drop. The manager plans above the tolerance
 * and aims below it, keeps a plan while it would still work, and retries ever less often what can't
 * be done. */
#ifndef KVS_BALANCE_MANAGER_REPLAN_H
#define KVS_BALANCE_MANAGER_REPLAN_H

#include "balance/manager/overload.h"

/* With no task waiting: plans if there is an overload or other work, or if a timer is due. Also
 * gives the snapshot's overload. */
kvsched_status kvs_plan_if_due(kvsched_manager *manager, kvs_overload *overload,
                               kvsched_error *error);

/* Drops the waiting tasks, unless they are still legal and would still do their job. If they would
 * and `try_new_plan` is set, a new plan that is no worse replaces them. */
kvsched_status kvs_validate_plan(kvsched_manager *manager, bool try_new_plan, kvsched_error *error);

/* Drops the waiting tasks, and lets any work that remains be planned without waiting for a retry.
 */
void kvs_drop_plan(kvsched_manager *manager);

/* Also forgets what earlier plans could not do, which says nothing of a cluster that has changed.
 */
void kvs_reset_planning(kvsched_manager *manager);

#endif
