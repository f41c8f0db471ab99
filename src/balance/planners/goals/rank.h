/* Ranks whole plans as an operator would: by each goal's worst node, in the order of the goals. */
#ifndef KVS_BALANCE_PLANNERS_GOALS_RANK_H
#define KVS_BALANCE_PLANNERS_GOALS_RANK_H

#include "balance/planners/goals/rows.h"

enum {
    KVS_RANK_DOWN,
    KVS_RANK_DRAINING,
    KVS_RANK_MISPLACED,
    KVS_RANK_ROWS, /* the first of one for each kind of row before load */
    KVS_RANKED_GOALS = KVS_RANK_ROWS + KVS_ROW_LOAD
};

/* A figure is 0 if its goal was not asked for, or is as well met as the rules allow. */
typedef struct kvs_rank {
    double shortfalls[KVS_RANKED_GOALS];
    double overload; /* the imbalance less the tolerance */
    double cost;     /* with a price on the overload of all nodes together */
    kvsched_budget_point point;
} kvs_rank;

kvsched_status kvs_rank_plan(const kvsched_plan *plan, kvs_rank *rank);

/* Each is negative if `a` is better, and 0 for a tie. The first looks only at the goals before
 * `load`. In the second, cost decides between overloads that differ by at most `margin`. */
int kvs_shortfalls_compare(const kvs_rank *a, const kvs_rank *b);
int kvs_rank_compare(const kvs_rank *a, const kvs_rank *b, double margin);

static inline bool kvs_rank_is_flawless(const kvs_rank *rank)
{
    return rank->overload == 0 && kvs_shortfalls_compare(rank, &(kvs_rank){0}) == 0;
}

#endif
