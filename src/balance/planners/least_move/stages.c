#include "balance/planners/least_move/stages.h"

#include "balance/plan/invariants.h"
#include "balance/plan/undo_log.h"
#include "balance/planners/least_move/column_generation.h"
#include "balance/planners/least_move/greedy.h"
#include "balance/planners/least_move/local_search.h"
#include "core/error.h"
#include "core/minmax.h"

/* The values in this file are heuristic, not derived. `make bench-plan` shows their effect. */

/* The operations allowed to each stage at an effort of 1. A billion take under a second, and only
 * a cluster of about a hundred nodes or more uses them all. */
#define COLUMN_GENERATION_WORK 4e8
#define LOCAL_SEARCH_WORK 1.5e8
/* The share of the second that may go to a cheap plan which just misses the limit. */
#define MENDING_SHARE 0.2
/* If local search takes this fraction off the cost of a plan with splits, the program had stopped
 * far from its optimum, and is solved a few more times, each from the best plan so far. */
#define RETRY_GAIN 0.1
/* The share of the effort that goes to a plan which is known to miss the limit. */
#define OUT_OF_REACH_EFFORT 0.35

enum {
    MAX_PROGRAM_ROUNDS = 3
};

/* Rounding the program's solution can leave a node just over the limit where the others are full,
 * so that no single step helps. Local search may find the few that do. */
static kvsched_status mend_near_miss(kvs_search *search, double work)
{
    kvs_saved_plan near_miss = {0};
    kvsched_status status = kvs_save_plan(search, &near_miss);
    if (status == KVSCHED_OK)
        status = kvs_local_search(search, &near_miss, work);
    if (status == KVSCHED_OK)
        status = kvs_restore_plan(search, &near_miss);
    kvs_saved_plan_free(search, &near_miss);
    return status;
}

kvsched_status kvs_construct_plan(kvs_search *search, kvs_saved_plan *saved, double work)
{
    assert(search->jitter == 0 && search->tabu_region == KVS_ABSENT);
    kvs_plan_rollback(search->plan, 0);
    KVS_TRY(kvs_greedy_complete(search));
    KVS_CHECK(kvs_plan_check(search->plan));
    KVS_TRY(kvs_save_plan(search, saved));
    kvs_plan_report_progress(search->plan);
    if (work <= 0)
        return KVSCHED_OK;
    KVS_TRY(kvs_column_generation(search, work));
    KVS_CHECK(kvs_plan_check(search->plan));
    kvs_plan_report_progress(search->plan);
    kvs_score score = kvs_plan_score(search);
    if (score.penalty > 0 && saved->score.penalty == 0 && score.cost < saved->score.cost)
        KVS_TRY(mend_near_miss(search, kvs_min(work, MENDING_SHARE * LOCAL_SEARCH_WORK)));
    return kvs_save_plan_unless_worse(search, saved);
}

static kvsched_status construct_and_improve(kvs_search *search, kvs_saved_plan *saved,
                                            double effort)
{
    KVS_TRY(kvs_construct_plan(search, saved, effort * COLUMN_GENERATION_WORK));
    double constructed = saved->score.cost;
    for (int round = 1;; round++) {
        KVS_TRY(kvs_local_search(search, saved, effort * LOCAL_SEARCH_WORK / round));
        bool missed = saved->score.penalty > 0;
        bool again = missed ? search->all_or_nothing && round == 1
                            : search->plan->totals.splits &&
                                  saved->score.cost < (1 - RETRY_GAIN) * constructed;
        if (!again || round == MAX_PROGRAM_ROUNDS)
            break;
        /* A plan that missed the limit may have led the program astray, so it then starts afresh.
         */
        kvs_plan_rollback(search->plan, 0);
        if (!missed)
            KVS_TRY(kvs_restore_plan(search, saved));
        KVS_TRY(kvs_column_generation(search, effort * COLUMN_GENERATION_WORK));
        KVS_TRY(kvs_save_plan_unless_worse(search, saved));
    }
    KVS_CHECK(kvs_plan_check(search->plan));
    return KVSCHED_OK;
}

kvsched_status kvs_run_stages(kvs_search *search, kvs_saved_plan *saved, double lowest)
{
    double effort = search->plan->options.effort;
    if (lowest <= search->limit + KVS_SEARCH_MARGIN) {
        kvs_aim_to_reach(search, search->limit);
        KVS_TRY(construct_and_improve(search, saved, effort));
        if (saved->score.penalty == 0)
            return KVSCHED_OK;
    }
    kvs_aim_to_improve(search);
    return construct_and_improve(search, saved, OUT_OF_REACH_EFFORT * effort);
}
