/* Keeps the best of the plans that the stages make in turn, and what each of them achieves. */
#ifndef KVS_BALANCE_PLANNERS_GOALS_CANDIDATES_H
#define KVS_BALANCE_PLANNERS_GOALS_CANDIDATES_H

#include "balance/planners/goals/rank.h"

/* A copy of a plan's steps. It starts zeroed, and then holds no plan. */
typedef struct kvs_candidate {
    bool exists, budget_exhausted;
    kvs_rank rank;
    kvs_plan_totals totals;
    KVS_ARRAY(kvs_step_record) records;
} kvs_candidate;

/* Copies the plan, whose rank this is, unless the candidate ranks as well. */
kvsched_status kvs_keep_if_better(kvs_candidate *candidate, const kvsched_plan *plan,
                                  const kvs_rank *rank, double margin);
kvsched_status kvs_restore_candidate(kvsched_plan *plan, const kvs_candidate *candidate);
void kvs_candidate_free(const kvsched_plan *plan, kvs_candidate *candidate);

/* The plan's own budget is lifted or changed between the stages, so this has the host's. */
typedef struct kvs_candidates {
    kvsched_plan *plan;
    uint64_t max_moves, max_bytes;
    kvs_candidate affordable; /* the best within that budget, if there is a budget */
    KVS_ARRAY(kvs_rank) ranks;
} kvs_candidates;

bool kvs_fits_host_budget(const kvs_candidates *candidates, const kvs_candidate *candidate);

/* Offers the plan as it stands, also to replace `best`. That may cost the fraction `premium` less,
 * and still be replaced. */
kvsched_status kvs_offer_plan(kvs_candidates *candidates, kvs_candidate *best, double premium);

/* Forgets the ranks from `first` on that copy more than `whole`, the plan for no budget. A budget
 * that large gives `whole` itself. */
void kvs_forget_dearer_plans(kvs_candidates *candidates, size_t first, const kvs_rank *whole);

/* Replaces the plan's budget points with those of the plans that do best on the goals before
 * `load`. Each is reached by planning again with its bytes as the budget. */
kvsched_status kvs_list_candidate_points(const kvs_candidates *candidates);

void kvs_candidates_free(kvs_candidates *candidates);

#endif
