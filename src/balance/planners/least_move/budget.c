#include "balance/planners/least_move/budget.h"

#include "balance/plan/prefixes.h"
#include "balance/plan/undo_log.h"
#include "balance/planners/least_move/greedy.h"
#include "balance/planners/least_move/local_search.h"
#include "balance/planners/least_move/stages.h"
#include "balance/planners/least_move/trim.h"
#include "balance/planners/least_move/worst_first.h"
#include "core/error.h"
#include "core/minmax.h"

/* The values in this file are heuristic, not derived. `make bench-plan` shows their effect. */

/* When bytes are short, one weighs this much more than usual against the cost of an action. */
#define SHORT_BYTE_WEIGHT 10
/* The search ends once the worst node is known to be this close to the lowest that it could be. */
#define LOAD_PRECISION 1e-4
/* Each new plan aims this fraction of the way from the best plan's worst node down to the highest
 * limit that has failed. The best plan is seldom far from the best possible. */
#define PROBE_DEPTH 0.25
/* The work for each phase, as a multiple of that for the plan with no budget. Their sum leaves room
 * within three times that plan's time for the search over whole regions, which a short budget makes
 * necessary more often. */
#define WORK_FOR_POINTS 0.4
#define PROGRAM_WORK_FOR_POINT 0.06
#define WORK_FOR_PROBES 0.4
#define WORK_FOR_DESCENT 0.25
#define WORK_FOR_REST 0.4
/* The least that those multiply: about a millisecond, which is less than starting a program. */
#define MIN_WORK 1e6
/* Local search first aims this far under the worst node, as a fraction of its excess. */
#define FIRST_DESCENT 0.05

/* The budget points come from plans for limits this far from the first worst node to the lowest. */
static const double point_depths[] = {0.4, 0.65, 0.82, 0.93};

enum {
    MAX_PROBES = 6,
    GREEDY_BISECTIONS = 7,
    DESCENTS = 8
};

typedef struct budget_fit {
    kvs_search *search;
    kvs_saved_plan *best;
    kvs_saved_plan trial;
    double lowest, work; /* the worst node and the work of the plan that had no budget */
    uint64_t undrained;  /* by that plan */
    bool is_short;       /* that plan is over the budget */
} budget_fit;

/* Saves the plan as the best if it drains more, or as much and leaves the worst node lower. */
static kvsched_status keep_if_lower(budget_fit *fit)
{
    return kvs_outcome_compare(fit->search, kvs_plan_score(fit->search), fit->best->score) < 0
               ? kvs_save_plan(fit->search, fit->best)
               : KVSCHED_OK;
}

/* Bisects for the lowest limit that the greedy stage can reach from the plan with what is left of
 * the budget, and keeps the best result. */
static kvsched_status spend_remainder(budget_fit *fit)
{
    kvs_search *search = fit->search;
    size_t count = search->plan->records.count;
    double low = fit->lowest, high = kvs_plan_score(search).highest;
    KVS_TRY(keep_if_lower(fit));
    for (int turn = 0; turn < GREEDY_BISECTIONS && high - low > LOAD_PRECISION; turn++) {
        kvs_aim_to_reach(search, high - PROBE_DEPTH * (high - low));
        KVS_TRY(kvs_greedy_complete(search));
        KVS_TRY(keep_if_lower(fit));
        *(kvs_plan_score(search).penalty == 0 ? &high : &low) = search->limit;
        kvs_plan_rollback(search->plan, count);
    }
    return KVSCHED_OK;
}

/* Makes `trial` a plan for a limit, as if there were no budget. `work` is for the program. */
static kvsched_status plan_for_limit(budget_fit *fit, double limit, double work)
{
    kvs_search *search = fit->search;
    kvs_enforce_budget(search, false);
    kvs_aim_to_reach(search, limit);
    KVS_TRY(kvs_construct_plan(search, &fit->trial, search->plan->options.effort > 0 ? work : 0));
    return kvs_order_worst_first(search, &fit->trial);
}

/* Adds a budget point for the plan, for its shortest prefix, and for the prefixes that leave the
 * worst node `below` a level. Above it, a plan that was made for the limit is much cheaper. */
static kvsched_status add_points(kvsched_plan *plan, double below)
{
    size_t kept = plan->budget_points.count + 1;
    KVS_TRY(kvs_add_prefix_points(plan, plan, 0));
    kvsched_budget_point *points = plan->budget_points.items;
    for (size_t i = kept; i < plan->budget_points.count; i++)
        if (1 + points[i].imbalance < below || i + 1 == plan->budget_points.count)
            points[kept++] = points[i];
    plan->budget_points.count = kept;
    return KVSCHED_OK;
}

/* Nothing here that leads to a point depends on the budget. So planning again with a point's bytes
 * makes the same plan, which then fits, and is kept unless a better one is found. */
static kvsched_status find_points(budget_fit *fit)
{
    kvs_search *search = fit->search;
    double range = search->ceiling - fit->lowest, work_left = WORK_FOR_POINTS * fit->work;
    for (size_t i = 0; i < KVS_COUNT(point_depths) && range > LOAD_PRECISION && work_left > 0;
         i++) {
        kvs_search_restart(search);
        search->min_step_load = search->least_useful_load;
        search->work_limit = fit->work;
        KVS_TRY(plan_for_limit(fit, search->ceiling - point_depths[i] * range,
                               PROGRAM_WORK_FOR_POINT * fit->work));
        work_left -= search->work;
        /* A plan that drains less, or beats the plan with no budget, would not be chosen. */
        if (fit->trial.score.undrained == fit->undrained && fit->trial.score.highest > fit->lowest)
            KVS_TRY(add_points(search->plan, 0));
        if (fit->is_short) {
            KVS_TRY(kvs_cut_to_budget(search, &fit->trial));
            KVS_TRY(keep_if_lower(fit));
        }
    }
    return KVSCHED_OK;
}

/* Plans afresh for limits near the best plan's worst node, and fits each plan to the budget. */
static kvsched_status probe_limits(budget_fit *fit)
{
    kvs_search *search = fit->search;
    double low = fit->lowest;
    for (int turn = 0; turn < MAX_PROBES && search->work < search->work_limit; turn++) {
        double high = fit->best->score.highest;
        if (high - fit->lowest <= LOAD_PRECISION)
            break;
        low = low < high - LOAD_PRECISION ? low : fit->lowest;
        double limit = high - PROBE_DEPTH * (high - low), work_limit = search->work_limit;
        /* A probe that has begun is finished, as half of one is of no use. */
        search->work_limit = search->work + fit->work;
        KVS_TRY(plan_for_limit(fit, limit, WORK_FOR_PROBES * fit->work / 2));
        if (fit->trial.score.penalty > 0 || !kvs_fits_budget(search))
            low = limit;
        KVS_TRY(kvs_cut_to_budget(search, &fit->trial));
        KVS_TRY(spend_remainder(fit));
        search->work_limit = work_limit;
    }
    return KVSCHED_OK;
}

/* Runs local search within the budget, each time for a limit a little under the best plan's worst
 * node. It goes twice as far after a success, and half as far after a failure. */
static kvsched_status descend(budget_fit *fit)
{
    kvs_search *search = fit->search;
    double work = search->work_limit - search->work;
    double depth = FIRST_DESCENT * (fit->best->score.highest - 1);
    for (int turn = 0; turn < DESCENTS && search->work < search->work_limit; turn++) {
        if (fit->best->score.highest - fit->lowest <= LOAD_PRECISION)
            break;
        kvs_aim_to_reach(search, kvs_max(fit->best->score.highest - depth, fit->lowest));
        KVS_TRY(kvs_restore_plan(search, fit->best));
        KVS_TRY(kvs_save_plan(search, &fit->trial));
        KVS_TRY(kvs_local_search(search, &fit->trial, work / DESCENTS));
        depth = fit->trial.score.penalty == 0 ? 2 * depth : depth / 2;
        KVS_TRY(kvs_restore_plan(search, &fit->trial));
        KVS_TRY(keep_if_lower(fit));
    }
    return KVSCHED_OK;
}

static void allow_work(budget_fit *fit, double multiple)
{
    fit->search->work_limit = fit->search->work + multiple * fit->work;
}

static kvsched_status lower_the_worst_node(budget_fit *fit)
{
    kvs_search *search = fit->search;
    /* If the number of moves is limited, it matters more than their bytes. */
    search->move_surcharge = search->max_moves == UINT64_MAX ? 0 : search->node_cost;
    search->byte_weight = search->max_bytes == UINT64_MAX ? 1 : SHORT_BYTE_WEIGHT;
    search->min_step_load = search->least_useful_load;
    kvs_enforce_budget(search, true);
    KVS_TRY(kvs_refresh_plan(search, fit->best));
    allow_work(fit, WORK_FOR_PROBES);
    KVS_TRY(spend_remainder(fit));
    KVS_TRY(probe_limits(fit));
    allow_work(fit, WORK_FOR_DESCENT);
    return descend(fit);
}

static kvsched_status run_fit(budget_fit *fit)
{
    kvs_search *search = fit->search;
    /* Where the tolerance is out of reach, the plan's last steps show how little they still buy. */
    double deepest = point_depths[KVS_COUNT(point_depths) - 1];
    double last_limit = search->ceiling - deepest * (search->ceiling - fit->lowest);
    KVS_TRY(add_points(search->plan, fit->best->score.penalty > 0 ? last_limit : 0));
    if (fit->is_short)
        KVS_TRY(kvs_cut_to_budget(search, fit->best));
    search->byte_weight = SHORT_BYTE_WEIGHT;
    KVS_TRY(find_points(fit));
    if (fit->is_short)
        KVS_TRY(lower_the_worst_node(fit));
    search->move_surcharge = 0;
    search->byte_weight = 1;
    allow_work(fit, WORK_FOR_REST);
    return fit->is_short ? kvs_trim_plan(search, fit->best) : KVSCHED_OK;
}

kvsched_status kvs_explore_budgets(kvs_search *search, kvs_saved_plan *best)
{
    budget_fit fit = {
        .search = search,
        .best = best,
        .lowest = kvs_max(best->score.highest, search->limit),
        .work = kvs_max(search->work, MIN_WORK),
        .undrained = best->score.undrained,
        .is_short = !kvs_fits_budget(search),
    };
    /* With other goals this plan is only a part of the whole, whose points are found later. */
    if (!fit.is_short && search->plan->options.goals != KVSCHED_GOAL_LOAD)
        return KVSCHED_OK;
    kvsched_status status = run_fit(&fit);
    kvs_saved_plan_free(search, &fit.trial);
    return status;
}
