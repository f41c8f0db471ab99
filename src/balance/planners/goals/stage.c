#include "balance/planners/goals/stage.h"

#include "balance/cluster/load.h"
#include "balance/plan/invariants.h"
#include "balance/plan/undo_log.h"
#include "balance/planners/goals/data_splits.h"
#include "balance/planners/goals/descent.h"
#include "balance/planners/goals/outcome.h"
#include "balance/planners/goals/rewind.h"
#include "balance/planners/goals/schedule.h"
#include "balance/planners/invoke.h"
#include "balance/planners/least_move/planner.h"
#include "core/error.h"

/* A plan with no splits is preferred unless it costs this fraction more. The value is a judgement.
 */
#define SPLIT_FREE_PREMIUM 0.01

/* `least-move` fills nodes exactly to its tolerance. It is given one that is this fraction lower,
 * so that the last search has room to pass cold regions on. The value is heuristic. */
#define TOLERANCE_RESERVE 0.02

/* Where the tolerance is out of reach, removing a fair share of overload is worth this multiple of
 * the cost of emptying a node, as it is to `least-move`. */
#define LOAD_WORTH 3

enum {
    MAX_SEARCH_TURNS = 6,
    MAX_STRICT_SEARCHES = 2,
    MAX_REWINDS = 3,
    MAX_PLANNER_TURNS = 4,
    /* A larger cluster is not planned a second way, as that would take seconds. */
    MAX_REGIONS_FOR_TWO_PLANS = 200000
};

static void follow_shares(kvsched_plan *plan)
{
    if (kvs_goals_relieve_down_nodes(plan->options.goals))
        kvs_cluster_recount_load(plan->cluster);
}

/* Ends a search that has had `status` so far. */
static kvsched_status finish_search(kvs_assignment *assignment, kvsched_status status,
                                    bool *complete)
{
    kvsched_plan *plan = assignment->plan;
    if (status == KVSCHED_OK)
        status = kvs_schedule(assignment, complete);
    else
        kvs_assignment_withdraw(assignment);
    follow_shares(plan);
    KVS_CHECK(kvs_plan_check(plan));
    kvs_plan_report_progress(plan);
    return status;
}

static kvsched_status search_and_schedule(kvsched_plan *plan, kvs_load_aim load_aim, bool strictly,
                                          bool *complete)
{
    kvs_assignment assignment;
    kvsched_status status = kvs_assignment_build(&assignment, plan, load_aim);
    if (status == KVSCHED_OK) {
        assignment.budget = strictly ? kvs_budget_left(plan) : assignment.budget;
        assignment.overbooks = !strictly;
        status = finish_search(&assignment, kvs_descend(&assignment), complete);
    }
    kvs_assignment_free(&assignment);
    return status;
}

/* The first search of a turn ignores the budget, so that the schedule can give it to the goals in
 * order. It also counts on disk space that it has yet to free. If the schedule can't take all of
 * that, strict searches follow, which do neither. Their moves may free space for another turn. */
static kvsched_status move_whole_regions(kvsched_plan *plan, kvs_load_aim load_aim)
{
    for (int turn = 0; turn < MAX_SEARCH_TURNS; turn++) {
        size_t steps = plan->records.count;
        bool complete = false;
        KVS_TRY(search_and_schedule(plan, load_aim, plan->budget_exhausted, &complete));
        if (complete)
            break;
        for (int search = 0; search < MAX_STRICT_SEARCHES && !complete; search++)
            KVS_TRY(search_and_schedule(plan, load_aim, true, &complete));
        if (plan->budget_exhausted || plan->records.count == steps)
            break;
    }
    return KVSCHED_OK;
}

static kvsched_status meet_goals(kvsched_plan *plan, kvs_load_aim load_aim)
{
    KVS_TRY(move_whole_regions(plan, load_aim));
    size_t steps = plan->records.count;
    if (!plan->budget_exhausted)
        KVS_TRY(kvs_split_for_data(plan));
    return plan->records.count > steps ? move_whole_regions(plan, load_aim) : KVSCHED_OK;
}

static kvsched_status measure_outcome(const kvsched_plan *plan, kvs_outcome *outcome)
{
    const kvs_plan_totals *totals = &plan->totals;
    kvs_expense expense = {totals->bytes, (double)(totals->moves + totals->splits),
                           (double)totals->transfers};
    kvs_rows rows;
    kvsched_status status = kvs_rows_build(&rows, plan, KVS_LOAD_REACHED);
    if (status == KVSCHED_OK)
        *outcome = kvs_outcome_of(&rows, kvs_expense_cost(plan, expense));
    kvs_rows_free(&rows);
    return status;
}

/* `load` is the last goal, so the planner's steps are dropped if the others can't be made good,
 * or only at a cost that is out of proportion.
 * `again` says whether making them good took back some of what the planner achieved. */
static kvsched_status plan_load(kvsched_plan *plan, const kvsched_planner *planner, bool jointly,
                                bool *again, kvsched_error *error)
{
    size_t steps_before = plan->records.count;
    kvsched_plan_options given = plan->options;
    bool budget_spent = plan->budget_exhausted;
    kvs_outcome before, after;
    *again = false;
    KVS_TRY(measure_outcome(plan, &before));
    plan->options.tolerance *= jointly ? 1 - TOLERANCE_RESERVE : 1;
    /* With the budget spent on earlier goals, there are few bytes left to be saved. */
    plan->options.effort = budget_spent ? 0 : given.effort;
    kvsched_status status = kvs_invoke_planner(plan, planner, error);
    plan->options = given;
    plan->budget_exhausted |= budget_spent;
    if (status != KVSCHED_OK || plan->records.count == steps_before)
        return status;
    follow_shares(plan);
    size_t planner_end = plan->records.count;
    bool reached = !kvs_planner_has_work(planner, plan->cluster, &given);
    KVS_TRY(meet_goals(plan, KVS_LOAD_KEPT));
    KVS_TRY(measure_outcome(plan, &after));
    int order = kvs_violations_compare(&after, &before, KVS_ROW_LOAD);
    double load_worth = LOAD_WORTH * after.node_cost;
    bool wasteful = jointly && !reached &&
                    after.cost - before.cost > load_worth * (before.violations[KVS_ROW_LOAD] -
                                                             after.violations[KVS_ROW_LOAD]);
    if (order > 0 || (order == 0 && wasteful && plan->records.count > planner_end)) {
        kvs_plan_rollback(plan, steps_before);
        follow_shares(plan);
    } else {
        *again = jointly && reached && !plan->budget_exhausted &&
                 kvs_planner_has_work(planner, plan->cluster, &given);
    }
    return KVSCHED_OK;
}

/* Where much load must move, one search for all the goals copies less than the planner and a search
 * that makes up for it, and needs no splits. Where a few regions are hot, splits copy less. */
static kvsched_status plan_without_splits(kvsched_plan *plan)
{
    kvs_plan_rollback(plan, 0);
    follow_shares(plan);
    return move_whole_regions(plan, KVS_LOAD_REACHED);
}

/* Starts a search from where the plan's steps end, as if only its splits had been taken. */
static kvsched_status reschedule(kvsched_plan *plan, bool descends)
{
    kvs_placement *ends;
    kvs_assignment assignment;
    bool complete = false;
    kvsched_status status = kvs_rewind_to_splits(plan, &ends);
    if (status == KVSCHED_OK) {
        status = kvs_assignment_build(&assignment, plan, KVS_LOAD_REACHED);
        bool built = status == KVSCHED_OK;
        for (uint32_t r = 0; status == KVSCHED_OK && r < plan->cluster->regions.count; r++)
            status = kvs_assign(&assignment, r, &ends[r]);
        if (status == KVSCHED_OK) {
            kvs_rows_update_bounds(&assignment.rows);
            status = descends ? kvs_descend(&assignment) : KVSCHED_OK;
        }
        if (built)
            status = finish_search(&assignment, status, &complete);
        status = status == KVSCHED_OK && !complete ? KVSCHED_REFUSED : status;
        kvs_assignment_free(&assignment);
    }
    kvs_free(&plan->allocator, ends);
    return status;
}

/* Each stage paid for its moves as if the earlier ones were done. One search from the start sees
 * that redirecting a move is free, and has the planner's parts to work with. */
static kvsched_status consolidate(kvsched_plan *plan)
{
    KVS_TRY(reschedule(plan, true));
    for (int turn = 0; turn < MAX_REWINDS && kvs_has_idle_split(plan); turn++)
        KVS_TRY(reschedule(plan, false));
    return kvs_has_idle_split(plan) ? KVSCHED_REFUSED : KVSCHED_OK;
}

/* Where the load is out of reach, only the planner knows how much is worth copying. So another plan
 * must reach it. */
static bool is_improvement(const kvs_outcome *other, const kvs_outcome *first, double premium)
{
    int order = kvs_violations_compare(other, first, KVS_ROW_LOAD + 1);
    return other->violations[KVS_ROW_LOAD] == 0 &&
           (order < 0 || (order == 0 && other->cost <= first->cost * (1 + premium)));
}

/* Replaces the plan with what `replan` makes of it, unless that is worse or is KVSCHED_REFUSED. It
 * may cost the fraction `premium` more. */
static kvsched_status try_other_plan(kvsched_plan *plan,
                                     kvsched_status (*replan)(kvsched_plan *plan), double premium)
{
    size_t count = plan->records.count;
    bool budget_exhausted = plan->budget_exhausted;
    kvs_outcome first, other;
    KVS_TRY(measure_outcome(plan, &first));
    kvs_step_record *saved = kvs_alloc(&plan->allocator, count, sizeof *saved);
    if (!saved)
        return KVSCHED_NO_MEMORY;
    if (count)
        memcpy(saved, plan->records.items, count * sizeof *saved);
    plan->budget_exhausted = false;
    kvsched_status status = replan(plan);
    follow_shares(plan);
    if (status == KVSCHED_OK)
        status = measure_outcome(plan, &other);
    if (status == KVSCHED_REFUSED ||
        (status == KVSCHED_OK && !is_improvement(&other, &first, premium))) {
        status = kvs_plan_replace_steps(plan, saved, count);
        plan->budget_exhausted = budget_exhausted;
        follow_shares(plan);
    }
    kvs_free(&plan->allocator, saved);
    return status;
}

kvsched_status kvs_plan_goals(kvsched_plan *plan, const kvsched_planner *planner,
                              kvsched_error *error)
{
    const kvsched_plan_options *options = &plan->options;
    bool for_load = kvs_has_goal(options->goals, KVS_LOAD);
    bool jointly = for_load && planner->plan == kvs_least_move_planner.plan;
    if (options->goals != KVSCHED_GOAL_LOAD)
        KVS_TRY(meet_goals(plan, jointly ? KVS_LOAD_STEERED : KVS_LOAD_IGNORED));
    if (!for_load || !kvs_planner_has_work(planner, plan->cluster, options))
        return KVSCHED_OK;
    if (options->goals == KVSCHED_GOAL_LOAD)
        return kvs_invoke_planner(plan, planner, error);
    bool again = true, budget_spent = plan->budget_exhausted;
    for (int turn = 0; turn < MAX_PLANNER_TURNS && again; turn++)
        KVS_TRY(plan_load(plan, planner, jointly, &again, error));
    bool affordable = options->effort > 0 && !budget_spent &&
                      plan->cluster->regions.count <= MAX_REGIONS_FOR_TWO_PLANS;
    if (!jointly || !affordable)
        return KVSCHED_OK;
    KVS_TRY(try_other_plan(plan, consolidate, 0));
    return try_other_plan(plan, plan_without_splits, SPLIT_FREE_PREMIUM);
}
