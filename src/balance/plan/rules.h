/* Which steps are legal. Every planner's steps pass these checks. */
#ifndef KVS_BALANCE_PLAN_RULES_H
#define KVS_BALANCE_PLAN_RULES_H

#include "balance/plan/plan.h"

/* Says why a step doesn't match the region's current placement, or returns NULL if it does. */
const char *kvs_step_mismatch(const kvs_region *region, kvs_step step);

/* Whether a placement rule or the host's veto forbids the step. Only then is `cause` set. The step
 * must match `region`, which may be a scratch copy. The budget is not considered. */
bool kvs_find_violation(const kvsched_plan *plan, const kvs_region *region, kvs_step step,
                        kvsched_cause *cause);

static inline bool kvs_rules_allow(const kvsched_plan *plan, const kvs_region *region,
                                   kvs_step step)
{
    kvsched_cause unused;
    return !kvs_find_violation(plan, region, step, &unused);
}

/* Whether the plan stays within `max_moves` and `max_bytes` if it takes the step. */
bool kvs_within_budget(const kvsched_plan *plan, const kvs_region *region, kvs_step step);

/* All three checks, on the step's region as the plan has it now. */
bool kvs_plan_can_apply(const kvsched_plan *plan, kvs_step step);

#endif
