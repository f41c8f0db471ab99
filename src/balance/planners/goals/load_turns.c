#include "balance/planners/goals/load_turns.h"

#include "balance/plan/undo_log.h"
#include "balance/planners/goals/rewind.h"
#include "balance/planners/goals/searches.h"
#include "balance/planners/invoke.h"
#include "balance/planners/least_move/planner.h"
#include "core/error.h"

/* A plan with no splits is preferred unless it costs this fraction more. The value is a judgement.
 */
#define SPLIT_FREE_PREMIUM 0.01

/* `least-move` fills nodes exactly to its tolerance. It is given one that is this fraction lower,
 * so that the next search has room to pass cold regions on. The value is heuristic. */
#define TOLERANCE_RESERVE 0.02

/* Another turn follows one that took this fraction off the overload. The value is heuristic. */
#define GAIN_FOR_ANOTHER_TURN 0.05

enum {
    MAX_LOAD_TURNS = 4,
    MAX_TURNS_WITH_BUDGET_SPENT = 2
};

static kvsched_status plan_and_give_back(kvsched_plan *plan, const kvsched_planner *planner,
                                         double reserve, kvsched_error *error)
{
    size_t steps = plan->records.count;
    kvsched_plan_options given = plan->options;
    bool budget_spent = plan->budget_exhausted;
    plan->options.tolerance *= 1 - reserve;
    /* With the budget spent on earlier goals, there are few bytes left to be saved. */
    plan->options.effort = budget_spent ? 0 : given.effort;
    kvsched_status status = kvs_invoke_planner(plan, planner, error);
    plan->options = given;
    plan->budget_exhausted |= budget_spent;
    if (status != KVSCHED_OK || plan->records.count == steps)
        return status;
    kvs_follow_shares(plan);
    return kvs_meet_goals(plan, KVS_LOAD_KEPT);
}

kvsched_status kvs_add_planner_steps(kvsched_plan *plan, const kvsched_planner *planner,
                                     kvsched_error *error)
{
    size_t steps = plan->records.count;
    kvs_rank before, after;
    if (!kvs_planner_has_work(planner, plan->cluster, &plan->options))
        return KVSCHED_OK;
    KVS_TRY(kvs_rank_plan(plan, &before));
    KVS_TRY(plan_and_give_back(plan, planner, 0, error));
    KVS_TRY(kvs_rank_plan(plan, &after));
    if (kvs_shortfalls_compare(&after, &before) > 0) {
        kvs_plan_rollback(plan, steps);
        kvs_follow_shares(plan);
    }
    return KVSCHED_OK;
}

static kvsched_status take_turn(kvs_candidates *candidates, kvs_candidate *best)
{
    kvsched_plan *plan = candidates->plan;
    KVS_TRY(plan_and_give_back(plan, &kvs_least_move_planner, TOLERANCE_RESERVE, NULL));
    if (!kvs_has_idle_split(plan))
        KVS_TRY(kvs_offer_plan(candidates, best, 0));
    for (int descends = 0; descends <= kvs_affords_extra_search(plan); descends++) {
        kvsched_status status = kvs_consolidate(plan, descends);
        if (status != KVSCHED_OK)
            return status == KVSCHED_REFUSED ? KVSCHED_OK : status;
        KVS_TRY(kvs_offer_plan(candidates, best, 0));
    }
    return KVSCHED_OK;
}

/* Where much load must move, one search for all the goals copies less than the planner and a search
 * that makes up for it, and needs no splits. Where a few regions are hot, splits copy less. */
static kvsched_status offer_one_search(kvs_candidates *candidates, kvs_candidate *best)
{
    kvsched_plan *plan = candidates->plan;
    kvs_plan_rollback(plan, 0);
    kvs_follow_shares(plan);
    KVS_TRY(kvs_move_whole_regions(plan, KVS_LOAD_REACHED));
    return kvs_offer_plan(candidates, best, SPLIT_FREE_PREMIUM);
}

kvsched_status kvs_take_load_turns(kvs_candidates *candidates, kvs_candidate *best)
{
    kvsched_plan *plan = candidates->plan;
    bool unlimited = plan->options.max_moves == UINT64_MAX && plan->options.max_bytes == UINT64_MAX;
    int turns = plan->budget_exhausted ? MAX_TURNS_WITH_BUDGET_SPENT : MAX_LOAD_TURNS;
    for (int turn = 0; turn < turns; turn++) {
        kvs_rank before = best->rank;
        if (!kvs_planner_has_work(&kvs_least_move_planner, plan->cluster, &plan->options))
            break;
        KVS_TRY(take_turn(candidates, best));
        if (turn == 0 && unlimited && kvs_affords_extra_search(plan))
            KVS_TRY(offer_one_search(candidates, best));
        KVS_TRY(kvs_restore_candidate(plan, best));
        if (kvs_shortfalls_compare(&best->rank, &before) == 0 &&
            best->rank.overload >= (1 - GAIN_FOR_ANOTHER_TURN) * before.overload)
            break;
    }
    return KVSCHED_OK;
}
