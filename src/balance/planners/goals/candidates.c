#include "balance/planners/goals/candidates.h"

#include "balance/plan/prefixes.h"
#include "balance/plan/undo_log.h"
#include "balance/planners/goals/searches.h"
#include "core/check.h"
#include "core/error.h"

/* A plan that misses the tolerance must lower the imbalance by this much to be worth any cost. The
 * value is a judgement. */
#define WORTHWHILE_IMBALANCE 0.002

static kvsched_status keep_plan(kvs_candidate *candidate, const kvsched_plan *plan,
                                const kvs_rank *rank)
{
    candidate->records.count = 0;
    if (!KVS_RESERVE(&plan->allocator, candidate->records, plan->records.count))
        return KVSCHED_NO_MEMORY;
    if (plan->records.count)
        memcpy(candidate->records.items, plan->records.items,
               plan->records.count * sizeof *plan->records.items);
    candidate->records.count = plan->records.count;
    candidate->exists = true;
    candidate->budget_exhausted = plan->budget_exhausted;
    candidate->rank = *rank;
    candidate->totals = plan->totals;
    return KVSCHED_OK;
}

kvsched_status kvs_keep_if_better(kvs_candidate *candidate, const kvsched_plan *plan,
                                  const kvs_rank *rank, double margin)
{
    bool better = !candidate->exists || kvs_rank_compare(rank, &candidate->rank, margin) < 0;
    return better ? keep_plan(candidate, plan, rank) : KVSCHED_OK;
}

kvsched_status kvs_restore_candidate(kvsched_plan *plan, const kvs_candidate *candidate)
{
    assert(candidate->exists);
    KVS_TRY(kvs_plan_replace_steps(plan, candidate->records.items, candidate->records.count));
    plan->budget_exhausted = candidate->budget_exhausted;
    kvs_follow_shares(plan);
    return KVSCHED_OK;
}

void kvs_candidate_free(const kvsched_plan *plan, kvs_candidate *candidate)
{
    kvs_free(&plan->allocator, candidate->records.items);
    *candidate = (kvs_candidate){0};
}

bool kvs_fits_host_budget(const kvs_candidates *candidates, const kvs_candidate *candidate)
{
    return kvs_totals_fit(&candidate->totals, candidates->max_moves, candidates->max_bytes);
}

kvsched_status kvs_offer_plan(kvs_candidates *candidates, kvs_candidate *best, double premium)
{
    const kvsched_plan *plan = candidates->plan;
    kvs_rank rank;
    KVS_TRY(kvs_rank_plan(plan, &rank));
    if (!KVS_RESERVE(&plan->allocator, candidates->ranks, 1))
        return KVSCHED_NO_MEMORY;
    candidates->ranks.items[candidates->ranks.count++] = rank;
    bool has_budget = candidates->max_moves != UINT64_MAX || candidates->max_bytes != UINT64_MAX;
    if (has_budget && kvs_totals_fit(&plan->totals, candidates->max_moves, candidates->max_bytes))
        KVS_TRY(kvs_keep_if_better(&candidates->affordable, plan, &rank, 0));
    rank.cost /= 1 + premium;
    return kvs_keep_if_better(best, plan, &rank, WORTHWHILE_IMBALANCE);
}

void kvs_forget_dearer_plans(kvs_candidates *candidates, size_t first, const kvs_rank *whole)
{
    kvs_rank *ranks = candidates->ranks.items;
    size_t kept = first;
    for (size_t i = first; i < candidates->ranks.count; i++)
        if (ranks[i].point.copied_bytes < whole->point.copied_bytes ||
            kvs_rank_compare(&ranks[i], whole, 0) >= 0)
            ranks[kept++] = ranks[i];
    candidates->ranks.count = kept;
}

kvsched_status kvs_list_candidate_points(const kvs_candidates *candidates)
{
    kvsched_plan *plan = candidates->plan;
    const kvs_rank *ranks = candidates->ranks.items, *best = ranks;
    plan->budget_points.count = 0;
    if (!KVS_RESERVE(&plan->allocator, plan->budget_points, candidates->ranks.count))
        return KVSCHED_NO_MEMORY;
    for (size_t i = 1; i < candidates->ranks.count; i++)
        best = kvs_shortfalls_compare(&ranks[i], best) < 0 ? &ranks[i] : best;
    for (size_t i = 0; i < candidates->ranks.count; i++)
        if (kvs_shortfalls_compare(&ranks[i], best) == 0)
            plan->budget_points.items[plan->budget_points.count++] = ranks[i].point;
    return KVSCHED_OK;
}

void kvs_candidates_free(kvs_candidates *candidates)
{
    kvs_candidate_free(candidates->plan, &candidates->affordable);
    kvs_free(&candidates->plan->allocator, candidates->ranks.items);
}
