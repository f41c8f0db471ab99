#include "balance/planners/least_move/trim.h"

#include "balance/plan/prefixes.h"
#include "balance/plan/undo_log.h"
#include "balance/planners/least_move/greedy.h"
#include "balance/planners/least_move/headroom.h"
#include "balance/planners/least_move/worst_first.h"
#include "core/error.h"
#include "core/minmax.h"

enum {
    /* The later steps may lower the worst node further, and then raise it again. Each round leaves
     * less of that, and this arbitrary bound ends them. */
    MAX_TRIM_ROUNDS = 4,
    WORK_PER_SCORED_NODE = 6
};

static void keep_best_prefix(kvs_search *search, uint64_t max_moves, uint64_t max_bytes)
{
    kvsched_plan *plan = search->plan;
    kvs_cut_to_best_prefix(plan, max_moves, max_bytes);
    search->work +=
        WORK_PER_SCORED_NODE * (double)kvs_plan_node_count(plan) * (double)plan->records.count;
}

kvsched_status kvs_cut_to_budget(kvs_search *search, kvs_saved_plan *saved)
{
    keep_best_prefix(search, search->max_moves, search->max_bytes);
    saved->steps.count = search->plan->records.count;
    kvs_enforce_budget(search, true);
    return kvs_refresh_plan(search, saved);
}

/* Rebuilds the plan from a prefix, and then balances the rest under the search's ceiling. */
static kvsched_status extend_prefix(kvs_search *search, kvs_saved_plan *saved, size_t length)
{
    kvs_plan_rollback(search->plan, 0);
    for (size_t i = 0; i < saved->steps.count; i++) {
        kvs_step step = kvs_saved_step_now(saved, i);
        bool taken = i < length || (step.region != KVS_ABSENT && kvs_step_is_safe(search, step));
        KVS_TRY(kvs_replay_step(search, saved, i, taken));
    }
    KVS_TRY(kvs_greedy_complete(search));
    return kvs_save_plan(search, saved);
}

kvsched_status kvs_trim_plan(kvs_search *search, kvs_saved_plan *saved)
{
    double ceiling = search->ceiling;
    kvs_aim_to_improve(search);
    KVS_TRY(kvs_order_worst_first(search, saved));
    for (int round = 0; round < MAX_TRIM_ROUNDS; round++) {
        keep_best_prefix(search, UINT64_MAX, UINT64_MAX);
        double lowest = kvs_plan_score(search).highest;
        if (round && lowest + KVS_SEARCH_MARGIN >= saved->score.highest)
            break;
        search->ceiling = kvs_min(lowest, ceiling);
        kvsched_status status = extend_prefix(search, saved, search->plan->records.count);
        search->ceiling = ceiling;
        KVS_TRY(status);
    }
    return kvs_refresh_plan(search, saved);
}
