#include "balance/planners/goals/searches.h"

#include "balance/cluster/load.h"
#include "balance/plan/invariants.h"
#include "balance/planners/goals/data_splits.h"
#include "balance/planners/goals/descent.h"
#include "balance/planners/goals/rewind.h"
#include "balance/planners/goals/schedule.h"
#include "core/error.h"

/* These bounds are heuristic. A search that has nothing left to gain ends its loop sooner. */
enum {
    MAX_SEARCH_TURNS = 6,
    MAX_STRICT_SEARCHES = 2,
    MAX_REWINDS = 3
};

void kvs_follow_shares(kvsched_plan *plan)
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
    kvs_follow_shares(plan);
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
kvsched_status kvs_move_whole_regions(kvsched_plan *plan, kvs_load_aim load_aim)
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

kvsched_status kvs_meet_goals(kvsched_plan *plan, kvs_load_aim load_aim)
{
    KVS_TRY(kvs_move_whole_regions(plan, load_aim));
    size_t steps = plan->records.count;
    if (!plan->budget_exhausted)
        KVS_TRY(kvs_split_for_data(plan));
    return plan->records.count > steps ? kvs_move_whole_regions(plan, load_aim) : KVSCHED_OK;
}

static kvsched_status search_from(kvs_assignment *assignment, const kvs_placement *ends,
                                  bool descends)
{
    assignment->budget = kvs_budget_left(assignment->plan);
    for (uint32_t r = 0; r < assignment->plan->cluster->regions.count; r++)
        if (memcmp(&ends[r], &assignment->targets[r], sizeof *ends) != 0)
            KVS_TRY(kvs_assign(assignment, r, &ends[r]));
    kvs_rows_update_bounds(&assignment->rows);
    return descends ? kvs_descend(assignment) : KVSCHED_OK;
}

static kvsched_status reschedule(kvsched_plan *plan, bool descends)
{
    kvs_placement *ends;
    kvsched_status status = kvs_rewind_to_splits(plan, &ends);
    if (status == KVSCHED_OK) {
        kvs_assignment assignment;
        bool complete;
        kvs_load_aim load_aim =
            kvs_has_goal(plan->options.goals, KVS_LOAD) ? KVS_LOAD_REACHED : KVS_LOAD_IGNORED;
        kvs_follow_shares(plan);
        status = kvs_assignment_build(&assignment, plan, load_aim);
        if (status == KVSCHED_OK)
            status =
                finish_search(&assignment, search_from(&assignment, ends, descends), &complete);
        kvs_assignment_free(&assignment);
    }
    kvs_free(&plan->allocator, ends);
    return status;
}

kvsched_status kvs_consolidate(kvsched_plan *plan, bool descends)
{
    KVS_TRY(reschedule(plan, descends));
    for (int turn = 0; turn < MAX_REWINDS && kvs_has_idle_split(plan); turn++)
        KVS_TRY(reschedule(plan, false));
    return kvs_has_idle_split(plan) ? KVSCHED_REFUSED : KVSCHED_OK;
}
