/* What the prefixes of a plan achieve. */
#ifndef KVS_BALANCE_PLAN_PREFIXES_H
#define KVS_BALANCE_PLAN_PREFIXES_H

#include "balance/plan/plan.h"

kvsched_budget_point kvs_whole_point(const kvsched_plan *plan);

/* Appends to the `budget_points` of `into`, in no order, a point for the whole of `plan` and for
 * each prefix that ends just before a move. It leaves out prefixes of fewer than `min_steps` steps,
 * and those that stop short of a step off a draining node: a budget goes to both of these first. */
kvsched_status kvs_add_prefix_points(kvsched_plan *into, const kvsched_plan *plan,
                                     size_t min_steps);

static inline bool kvs_totals_fit(const kvs_plan_totals *totals, uint64_t max_moves,
                                  uint64_t max_bytes)
{
    return totals->moves <= max_moves &&
           (max_bytes == UINT64_MAX || totals->bytes <= (double)max_bytes);
}

/* Cuts the plan back to fit a budget, and then to the shortest prefix with the lowest imbalance,
 * short of undoing another step off a draining node. A step may raise its target for a while, so
 * that need not be the longest. */
void kvs_cut_to_best_prefix(kvsched_plan *plan, uint64_t max_moves, uint64_t max_bytes);

#endif
