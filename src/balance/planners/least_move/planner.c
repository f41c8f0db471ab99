#include "balance/planners/least_move/planner.h"

#include <string.h>

#include "balance/plan/rules.h"
#include "balance/plan/undo_log.h"
#include "balance/planners/least_move/budget.h"
#include "balance/planners/least_move/floor.h"
#include "balance/planners/least_move/greedy.h"
#include "balance/planners/least_move/stages.h"
#include "balance/planners/least_move/trim.h"
#include "balance/planners/least_move/worst_first.h"
#include "core/error.h"
#include "core/minmax.h"

/* What catch_up() may spend, as a multiple of the work for its plan. The value is heuristic. */
#define CATCH_UP_WORK 0.25

enum {
    /* In a cluster with more nodes or more regions, the search without splits can take ten times as
     * long as the one with them. It then runs only if that one fails although it has the budget. */
    MAX_NODES_TO_SEARCH_TWICE = 200,
    MAX_REGIONS_TO_SEARCH_TWICE = 20000
};

typedef struct search_result {
    kvs_saved_plan plan;
    double work;        /* for the plan with no budget */
    uint64_t undrained; /* by that plan */
    bool short_of_budget;
} search_result;

/* One whole search, with or without splits as the plan's options now say. It depends on no earlier
 * search, and until it turns out to be over the budget, not on that either. So a budget that is
 * large enough changes nothing, and planning again with any of the budget points reaches it. */
static kvsched_status find_plan(kvs_search *search, double lowest, search_result *result)
{
    kvs_search_restart(search);
    kvs_enforce_budget(search, false);
    KVS_TRY(kvs_run_stages(search, &result->plan, lowest));
    KVS_TRY(kvs_refresh_plan(search, &result->plan));
    result->work = search->work;
    result->undrained = result->plan.score.undrained;
    if (result->plan.score.penalty > 0)
        KVS_TRY(kvs_trim_plan(search, &result->plan));
    else if (kvs_fits_budget(search))
        return KVSCHED_OK;
    else
        KVS_TRY(kvs_order_worst_first(search, &result->plan));
    result->short_of_budget = !kvs_fits_budget(search);
    return kvs_explore_budgets(search, &result->plan);
}

static bool whole_regions_may_do_better(const kvs_search *search, const search_result *with_splits,
                                        double lowest)
{
    const kvsched_plan *plan = search->plan;
    kvs_score score = with_splits->plan.score;
    bool large = kvs_plan_node_count(plan) > MAX_NODES_TO_SEARCH_TWICE ||
                 search->first_part > MAX_REGIONS_TO_SEARCH_TWICE;
    if (large && (with_splits->short_of_budget || (score.penalty == 0 && !score.undrained)))
        return false;
    return score.undrained ||
           lowest <= kvs_max(score.highest, 1 + plan->options.tolerance) + KVS_SEARCH_MARGIN;
}

static bool any_region_splits(const kvsched_cluster *cluster)
{
    for (size_t r = 0; r < cluster->regions.count; r++)
        if (cluster->regions.items[r].splittable)
            return true;
    return false;
}

/* The plan with splits is often far cheaper, and only a little behind on the worst node. This
 * extends it until it is level with `rival`, if the greedy stage can. */
static kvsched_status catch_up(kvs_search *search, search_result *result, kvs_score rival)
{
    kvs_saved_plan *saved = &result->plan;
    KVS_TRY(kvs_restore_plan(search, saved));
    search->work_limit = search->work + CATCH_UP_WORK * result->work;
    kvs_aim_to_reach(search, kvs_max(rival.highest + KVS_SEARCH_MARGIN / 2,
                                     1 + search->plan->options.tolerance));
    KVS_TRY(kvs_greedy_complete(search));
    if (kvs_outcome_compare(search, kvs_plan_score(search), rival) >= 0)
        return KVSCHED_OK;
    KVS_TRY(kvs_save_plan(search, saved));
    return kvs_trim_plan(search, saved);
}

/* The budget points up to `boundary` came from one search, and the rest from another. If one of the
 * two drains more, any budget that is large enough would go to its plan. */
static void keep_points_of_fuller_drain(kvsched_plan *plan, size_t boundary, uint64_t first_left,
                                        uint64_t second_left)
{
    kvsched_budget_point *points = plan->budget_points.items;
    if (second_left > first_left) {
        plan->budget_points.count = boundary;
    } else if (second_left < first_left && boundary) {
        plan->budget_points.count -= boundary;
        memmove(points, points + boundary, plan->budget_points.count * sizeof *points);
    }
}

/* Splits widen the search, but no heuristic is sure to gain by that. So the search is repeated just
 * as it runs when they are forbidden, and the better plan is kept. */
static kvsched_status choose_plan(kvs_search *search, search_result *first, search_result *whole)
{
    kvsched_plan *plan = search->plan;
    kvs_load_floor lowest = kvs_find_load_floor(plan->cluster);
    bool splits = plan->options.split = plan->options.split && any_region_splits(plan->cluster);
    search_result *chosen = first;
    KVS_TRY(find_plan(search, splits ? lowest.with_splits : lowest.without_splits, first));
    if (splits && whole_regions_may_do_better(search, first, lowest.without_splits)) {
        size_t points = plan->budget_points.count;
        plan->options.split = false;
        KVS_TRY(find_plan(search, lowest.without_splits, whole));
        plan->options.split = true;
        keep_points_of_fuller_drain(plan, points, first->undrained, whole->undrained);
        kvs_enforce_budget(search, true);
        if (kvs_outcome_compare(search, whole->plan.score, first->plan.score) < 0)
            KVS_TRY(catch_up(search, first, whole->plan.score));
        if (kvs_outcome_compare(search, whole->plan.score, first->plan.score) < 0)
            chosen = whole;
    }
    plan->budget_exhausted = first->short_of_budget || chosen->short_of_budget;
    kvs_search_restart(search);
    kvs_enforce_budget(search, true);
    return kvs_restore_plan(search, &chosen->plan);
}

static kvsched_status plan_least_move(void *context, kvsched_plan *plan,
                                      const kvsched_plan_options *options, kvsched_error *error)
{
    (void)context, (void)error;
    kvsched_plan_options given = *options;
    bool exhausted_before = plan->budget_exhausted;
    search_result first = {0}, whole = {0};
    kvs_search search;
    plan->min_split_share = KVS_MIN_SPLIT_SHARE;
    kvsched_status status = kvs_search_init(&search, plan);
    if (status == KVSCHED_OK)
        status = choose_plan(&search, &first, &whole);
    if (status != KVSCHED_OK)
        kvs_plan_rollback(plan, 0); /* it may be over the budget */
    plan->options.split = given.split;
    plan->budget_exhausted |= exhausted_before;
    plan->min_split_share = 0;
    kvs_enforce_budget(&search, true);
    kvs_saved_plan_free(&search, &first.plan);
    kvs_saved_plan_free(&search, &whole.plan);
    kvs_search_free(&search);
    return status;
}

const kvsched_planner kvs_least_move_planner = {sizeof(kvsched_planner), "least-move",
                                                plan_least_move};
