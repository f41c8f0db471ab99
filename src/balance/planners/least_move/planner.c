#include "balance/planners/least_move/planner.h"

#include <math.h>

#include "balance/cluster/load.h"
#include "balance/plan/invariants.h"
#include "balance/plan/replica_index.h"
#include "balance/plan/undo_log.h"
#include "balance/planners/least_move/column_generation.h"
#include "balance/planners/least_move/greedy.h"
#include "balance/planners/least_move/local_search.h"
#include "balance/planners/least_move/objective.h"
#include "balance/planners/least_move/saved_plan.h"
#include "core/error.h"

/* The values in this file are heuristic, not derived. `make bench-plan` shows their effect. */

/* What it is worth paying to remove a whole fair share of overload, as multiples of the cost of
 * moving an average node's data. The first weight applies while the tolerance may be in reach, and
 * is in effect infinite. The second applies once it is not: a region then moves only if it carries
 * a third of the average load for its size. */
#define WEIGHT_TO_REACH 1e9
#define WEIGHT_TO_IMPROVE 3
/* Transfers are so cheap that hundreds of cold regions would pass that test, for next to no gain.
 * So a step must also carry this fraction of an average replica's load. */
#define MIN_FRACTION_OF_AVERAGE 0.05

/* The operations allowed to each stage at an effort of 1. A billion take under a second, and only
 * a cluster of about a hundred nodes or more uses them all. */
#define COLUMN_GENERATION_WORK 4e8
#define LOCAL_SEARCH_WORK 1.5e8

/* The number of stages isn't known in advance, so each reports this fraction of what is left. */
#define PROGRESS_PER_STAGE 0.25

enum {
    BUDGET_BISECTIONS = 9
};

typedef struct least_move {
    kvs_search search;
    kvs_saved_plan best, trial;
    double progress;
} least_move;

static void report_progress(least_move *p)
{
    const kvsched_plan_options *options = &p->search.plan->options;
    p->progress += (1 - p->progress) * PROGRESS_PER_STAGE;
    if (options->progress)
        options->progress(options->context, p->progress);
}

static bool meets_limit(const kvs_saved_plan *saved)
{
    return saved->score.penalty == 0;
}

/* Runs the three stages from an empty plan, with a share of the usual effort, and saves the result.
 */
static kvsched_status run_stages(least_move *p, kvs_saved_plan *saved, double share)
{
    kvs_search *search = &p->search;
    double effort = share * search->plan->options.effort;
    assert(search->jitter == 0 && search->tabu_region == KVS_ABSENT);
    kvs_plan_rollback(search->plan, 0);
    KVS_TRY(kvs_greedy_complete(search));
    KVS_CHECK(kvs_plan_check(search->plan));
    KVS_TRY(kvs_save_plan(search, saved));
    report_progress(p);
    if (effort > 0) {
        KVS_TRY(kvs_column_generation(search, effort * COLUMN_GENERATION_WORK));
        KVS_CHECK(kvs_plan_check(search->plan));
        KVS_TRY(kvs_save_plan_unless_worse(search, saved));
        report_progress(p);
    }
    KVS_TRY(kvs_local_search(search, saved, effort * LOCAL_SEARCH_WORK));
    KVS_CHECK(kvs_plan_check(search->plan));
    return KVSCHED_OK;
}

/* Restores a saved plan, and extends it with what is left of the budget. */
static kvsched_status restore_and_extend(least_move *p, kvs_saved_plan *saved)
{
    KVS_TRY(kvs_restore_plan(&p->search, saved));
    p->search.plan->budget_exhausted = false;
    KVS_TRY(kvs_greedy_complete(&p->search));
    return kvs_save_plan(&p->search, saved);
}

/* A budget helps most where it lowers the worst node, so this bisects for the lowest limit that it
 * can reach. The plan for that limit is left in `best`. */
static kvsched_status fit_budget(least_move *p)
{
    kvs_search *search = &p->search;
    double wanted = search->limit, low = wanted;
    KVS_TRY(kvs_restore_plan(search, &p->best));
    double high = 1 + kvs_cluster_imbalance(search->plan->cluster);
    uint64_t undrained = p->best.score.undrained;
    double penalty_weight = search->penalty_weight;
    /* If the number of moves is limited, it matters more than their bytes. That limit also bounds
     * what a plan can waste, so overload gets its full weight again. */
    if (search->plan->options.max_moves != UINT64_MAX) {
        search->move_surcharge = search->node_cost;
        search->penalty_weight = WEIGHT_TO_REACH * search->node_cost;
    }
    for (int turn = 0; turn < BUDGET_BISECTIONS; turn++) {
        search->limit = turn ? (low + high) / 2 : wanted;
        KVS_TRY(run_stages(p, &p->trial, 1.0 / BUDGET_BISECTIONS));
        if (!meets_limit(&p->trial) || p->trial.score.undrained > undrained) {
            low = search->limit;
            continue;
        }
        kvs_saved_plan former = p->best;
        p->best = p->trial;
        p->trial = former;
        high = search->limit;
        if (!turn)
            break;
    }
    search->limit = wanted;
    search->move_surcharge = 0;
    search->penalty_weight = penalty_weight;
    return KVSCHED_OK;
}

static kvsched_status find_plan(least_move *p)
{
    kvs_search *search = &p->search;
    search->penalty_weight = WEIGHT_TO_REACH * search->node_cost;
    KVS_TRY(run_stages(p, &p->best, 1));
    if (meets_limit(&p->best))
        return restore_and_extend(p, &p->best);
    bool short_of_budget = search->plan->budget_exhausted;
    search->penalty_weight = WEIGHT_TO_IMPROVE * search->node_cost;
    search->min_step_load = MIN_FRACTION_OF_AVERAGE * kvs_plan_node_count(search->plan) /
                            (double)search->replica_index.starts[kvs_plan_node_count(search->plan)];
    KVS_TRY(run_stages(p, &p->best, 1));
    if (short_of_budget)
        KVS_TRY(fit_budget(p));
    return restore_and_extend(p, &p->best);
}

static double average_node_cost(const kvs_search *search)
{
    double cost = kvs_action_cost(search);
    for (uint32_t n = 0; n < kvs_plan_node_count(search->plan); n++) {
        const kvs_node *node = kvs_plan_node(search->plan, n);
        cost += node->bytes + kvs_action_cost(search) * node->replica_count;
    }
    return cost / kvs_plan_node_count(search->plan);
}

static kvsched_status plan_least_move(void *context, kvsched_plan *plan,
                                      const kvsched_plan_options *options, kvsched_error *error)
{
    (void)context, (void)error;
    least_move p = {.search = {
                        .plan = plan,
                        .first_part = (uint32_t)plan->cluster->regions.count,
                        .limit = 1 + options->tolerance,
                        .ceiling = 1 + fmax(plan->imbalance_before, options->tolerance),
                        .random = options->seed,
                        .tabu_region = KVS_ABSENT,
                    }};
    kvs_search *search = &p.search;
    search->node_cost = average_node_cost(search);
    search->sources =
        kvs_alloc(&plan->allocator, kvs_plan_node_count(plan), sizeof *search->sources);
    kvsched_status status =
        search->sources ? kvs_replica_index_build(&search->replica_index, plan) : KVSCHED_NO_MEMORY;
    if (status == KVSCHED_OK)
        status = find_plan(&p);
    kvs_saved_plan_free(search, &p.best);
    kvs_saved_plan_free(search, &p.trial);
    kvs_replica_index_free(&search->replica_index);
    kvs_free(&plan->allocator, search->sources);
    return status;
}

const kvsched_planner kvs_least_move_planner = {sizeof(kvsched_planner), "least-move",
                                                plan_least_move};
