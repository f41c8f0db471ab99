/* Which steps are legal. Every planner's steps pass these checks. */
#ifndef KVS_BALANCE_PLAN_RULES_H
#define KVS_BALANCE_PLAN_RULES_H

#include "balance/plan/plan.h"

/* The least share of either half of a split. The splitter's defaults let it cut on 100 requests, of
 * which this is one. Of a full sample of 8,192 it is 82, which places the cut to about a tenth. */
#define KVS_MIN_SPLIT_SHARE 0.01

/* Says why a step doesn't match the region's current placement, or returns NULL if it does. */
const char *kvs_step_mismatch(const kvs_region *region, kvs_step step);

typedef struct kvs_verdict {
    bool forbidden;
    kvsched_cause cause; /* has a meaning only if the step is forbidden */
} kvs_verdict;

/* Whether a placement rule or the host's veto forbids the step. The step must match `region`, which
 * may be a scratch copy. The budget is not considered. */
kvs_verdict kvs_check_rules(const kvsched_plan *plan, const kvs_region *region, kvs_step step);

/* Only whether a move's target may hold the replica: not the rules on crowding and on leaders. */
kvs_verdict kvs_check_move_target(const kvsched_plan *plan, const kvs_region *region,
                                  kvs_step step);

static inline bool kvs_rules_allow(const kvsched_plan *plan, const kvs_region *region,
                                   kvs_step step)
{
    return !kvs_check_rules(plan, region, step).forbidden;
}

/* Whether the plan stays within `max_moves` and `max_bytes` if it takes the step. */
bool kvs_within_budget(const kvsched_plan *plan, const kvs_region *region, kvs_step step);

/* All three checks, on the step's region as the plan has it now, and that of `min_split_share`. */
bool kvs_plan_can_apply(const kvsched_plan *plan, kvs_step step);

#endif
