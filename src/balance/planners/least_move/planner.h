/* `least-move`: the cheapest plan that reaches the tolerance, where the cost is the bytes copied
 * plus a fixed cost for each action.
 *
 * A greedy stage makes a first plan. Column generation starts from it and, where regions can be
 * split, ends near the optimum. Local search then improves the better of the two plans. */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_PLANNER_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_PLANNER_H

#include <libkvsched/plan.h>

extern const kvsched_planner kvs_least_move_planner;

#endif
