/* What `least-move` minimises: the cost of its actions, plus a penalty for the overload left. */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_OBJECTIVE_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_OBJECTIVE_H

#include "balance/planners/least_move/search.h"

/* The fixed part of the penalty for any overload, which rewards getting a node all the way under
 * the limit. The value is heuristic. */
#define KVS_PENALTY_OFFSET 0.002

/* A transfer takes milliseconds and leaves nothing behind, whereas a split leaves a region for
 * good. So this many transfers cost as much as one other action. The ratio is a judgement. */
#define KVS_TRANSFERS_PER_ACTION 3

/* The penalty for being `over` the limit in one dimension. Its slope rises from 1 to 3, so that
 * overload that can't be removed is spread over the nodes. */
static inline double kvs_penalty(double over)
{
    return over > 0 ? KVS_PENALTY_OFFSET + over + 2 * over * over / (1 + over) : 0;
}

static inline double kvs_action_cost(const kvs_search *search)
{
    return (double)search->plan->options.action_cost_bytes;
}

static inline double kvs_transfer_cost(const kvs_search *search)
{
    return kvs_action_cost(search) / KVS_TRANSFERS_PER_ACTION;
}

static inline double kvs_move_cost(const kvs_search *search, double bytes)
{
    return kvs_action_cost(search) + search->move_surcharge + search->byte_weight * bytes;
}

/* Plans are ranked by `undrained` first, and then by `cost` plus the weighted `penalty`. */
typedef struct kvs_score {
    uint64_t undrained; /* replicas left on draining nodes */
    double penalty;     /* exactly 0 if no node is over the limit */
    double highest;     /* the worst node's relative load */
    double cost;
} kvs_score;

kvs_score kvs_plan_score(const kvs_search *search);

/* Negative, zero or positive, as `a` is better than, as good as or worse than `b`. */
int kvs_score_compare(const kvs_search *search, kvs_score a, kvs_score b);

/* The same for finished plans, by what an operator sees: `undrained`, then the worst node unless
 * both are within the tolerance, and then the cost. */
int kvs_outcome_compare(const kvs_search *search, kvs_score a, kvs_score b);

#endif
