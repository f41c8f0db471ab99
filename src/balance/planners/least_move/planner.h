/* `least-move`: the cheapest plan that reaches the tolerance, where the cost is the bytes copied
 * plus a fixed cost for each action.
 *
 * A greedy stage makes a first plan. Column generation starts from it and, where regions can be
 * split, ends near the optimum. Local search then improves the better of the two plans.
 *
 * The stages ignore the budget. A plan that misses the tolerance is ordered and trimmed (trim.h),
 * and one that is over the budget is then fitted to it (budget.h). */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_PLANNER_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_PLANNER_H

#include <libkvsched/plan.h>

extern const kvsched_planner kvs_least_move_planner;

#endif
