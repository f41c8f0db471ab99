/* A target placement for each region of a plan's cluster, while the regions stay where they are. */
#ifndef KVS_BALANCE_PLANNERS_GOALS_ASSIGNMENT_H
#define KVS_BALANCE_PLANNERS_GOALS_ASSIGNMENT_H

#include "balance/cluster/crowding.h"
#include "balance/planners/goals/rows.h"

/* What it takes to reach targets. */
typedef struct kvs_expense {
    double bytes, moves, transfers;
} kvs_expense;

/* Invariants: `rows` count the targets, and `expense` is their sum. A target's slot has the role of
 * the region's own slot. The nodes' `bytes` count the targets too, so that the rules judge a disk
 * as it will end. kvs_assignment_withdraw() puts both back. */
typedef struct kvs_assignment {
    kvsched_plan *plan;
    kvs_placement *targets; /* by region */
    kvs_rows rows;
    kvs_spread_table spreads;
    kvs_expense expense;
    kvs_expense budget; /* infinite, unless the search is to keep within what the plan has left */
    /* A target that mends a defect may overfill a disk, whose row then drives other regions off. */
    bool overbooks;
} kvs_assignment;

/* Each region's target starts as its placement. Free the assignment also when this fails. */
kvsched_status kvs_assignment_build(kvs_assignment *assignment, kvsched_plan *plan,
                                    kvs_load_aim load_aim);
void kvs_assignment_free(kvs_assignment *assignment);

/* If the leader's replica moves, it can take the leadership along. */
static inline bool kvs_needs_transfer(const kvs_region *region, const kvs_placement *target)
{
    return target->leader != region->leader && (kvs_has_replica(region, target->leader) ||
                                                kvs_placed_on(region, target, region->leader));
}

kvs_expense kvs_expense_of(const kvs_region *region, const kvs_placement *target);

/* In bytes, with the cost of the actions themselves. */
double kvs_expense_cost(const kvsched_plan *plan, kvs_expense expense);

/* What is left of the plan's budget. */
kvs_expense kvs_budget_left(const kvsched_plan *plan);

/* Fails only for lack of memory, and then changes nothing. */
kvsched_status kvs_assign(kvs_assignment *assignment, uint32_t index, const kvs_placement *target);

/* Makes the rows' usage and the nodes count the regions where they are. The targets and the rows'
 * bounds stay, for the steps to be derived from. */
void kvs_assignment_withdraw(kvs_assignment *assignment);

#endif
