#include "balance/planners/least_move/column_generation.h"

#include <math.h>

#include "balance/cluster/load.h"
#include "balance/plan/invariants.h"
#include "balance/plan/rules.h"
#include "balance/plan/undo_log.h"
#include "balance/planners/least_move/greedy.h"
#include "balance/planners/least_move/objective.h"
#include "balance/planners/least_move/ordering.h"
#include "balance/planners/least_move/pricing.h"
#include "balance/planners/least_move/saved_plan.h"
#include "balance/planners/program/solver.h"
#include "core/error.h"
#include "core/minmax.h"

/* The values in this file are heuristic, not derived. `make bench-plan` shows their effect. */

/* The solver only approaches the rows' limits, so they are tightened by this fraction of the
 * tolerance, and by the least margin at any rate. */
#define MARGIN_OF_TOLERANCE 0.002
#define LEAST_MARGIN 1e-7
/* A unit of overflow costs at most this many times an average node's data. A higher cost would
 * drown the other costs in rounding errors. */
#define MAX_OVERFLOW_COST 1e3
/* The fractional program counts as solved at this residual. */
#define SOLVED_RESIDUAL 2e-3
/* A sweep must also change the cost by at most this fraction: under stiff penalties the rows hold
 * long before the cost has stopped falling. */
#define SETTLED_COST_CHANGE 2e-4
/* The fractional program may take this fraction of the work, and the rest is for rounding. */
#define FRACTIONAL_WORK 0.35
/* Rounding starts with penalties so soft that most regions merge their columns: as if a unit's
 * price were this many splits. They grow by a constant factor in each sweep, so that the splits
 * which gain most come back first, and at the last stiffness the rows hold. */
#define FIRST_PRICE_IN_SPLITS 3
#define LEAST_STIFFENING 1.1
#define LAST_STIFFNESS 1e3

enum {
    MIN_FRACTIONAL_SWEEPS = 20,
    MAX_FRACTIONAL_SWEEPS = 200,
    MIN_ROUNDING_SWEEPS = 10,
    MAX_ROUNDING_SWEEPS = 200
};

typedef struct program_plan {
    kvs_program program;
    kvs_pricing pricing;
    kvs_solver solver;
    kvs_goals goals;   /* where the solution puts each region and part */
    double margin;     /* by which the rows are tightened, in units */
    double sweep_work; /* a guess at the next sweep's */
    kvs_saved_plan best;
} program_plan;

/* Each up node has a row for each dimension, and one for its disk if the plan might fill it. */
static void limit_nodes(program_plan *p)
{
    const kvs_search *search = p->pricing.search;
    const kvsched_cluster *cluster = search->plan->cluster;
    for (uint32_t n = 0; n < cluster->nodes.count; n++) {
        const kvs_node *node = &cluster->nodes.items[n];
        if (!kvs_is_up(node))
            continue;
        for (unsigned dim = 0; dim < cluster->dims; dim++) {
            if (cluster->capacity_per_load[dim] == 0)
                continue;
            double share = 1 / kvs_inverse_fair_share(cluster, node, dim);
            if (share >= KVS_MIN_ROW_UNIT)
                p->program.rows[kvs_node_row(n, dim)] = (kvs_program_row){
                    -INFINITY, (search->limit - p->margin) * share - node->spec.other_load[dim],
                    share};
        }
        if (node->byte_limit - node->bytes < search->node_cost)
            p->program.rows[kvs_node_row(n, KVS_BYTES_ROW)] = (kvs_program_row){
                -INFINITY, kvs_max(node->byte_limit - p->margin * search->node_cost, node->bytes),
                search->node_cost};
    }
}

static kvsched_status add_goal(program_plan *p, uint32_t region, kvs_placement placement)
{
    if (!KVS_RESERVE(p->program.allocator, p->goals, 1))
        return KVSCHED_NO_MEMORY;
    p->goals.items[p->goals.count++] = (kvs_goal){region, placement};
    return KVSCHED_OK;
}

typedef struct placed_part {
    uint32_t origin;
    kvs_placement placement;
    double bytes;
} placed_part;

typedef KVS_ARRAY(placed_part) part_list;

/* Lists each region or part that has a step of its own or was split off. */
static kvsched_status list_placed_parts(const kvsched_plan *plan, part_list *parts)
{
    bool *listed = kvs_alloc(&plan->allocator, plan->cluster->regions.count, sizeof *listed);
    bool allocated = listed && KVS_RESERVE(&plan->allocator, *parts, plan->records.count);
    for (size_t i = 0; allocated && i < plan->records.count; i++) {
        const kvs_step_record *record = &plan->records.items[i];
        uint32_t index = record->step.op == KVSCHED_SPLIT ? record->part : record->step.region;
        const kvs_region *part = kvs_plan_region(plan, index);
        if (!listed[index])
            parts->items[parts->count++] =
                (placed_part){part->origin, kvs_placement_of(part), part->bytes};
        listed[index] = true;
    }
    kvs_free(&plan->allocator, listed);
    return allocated ? KVSCHED_OK : KVSCHED_NO_MEMORY;
}

/* Undoes the plan, and starts the program from where it left each region's parts. */
static kvsched_status take_over_plan(program_plan *p)
{
    kvsched_plan *plan = p->pricing.search->plan;
    part_list parts = {0};
    kvsched_status status = list_placed_parts(plan, &parts);
    kvs_plan_rollback(plan, 0);
    if (status == KVSCHED_OK)
        status = kvs_program_init(&p->program, plan->cluster, NULL, &plan->allocator);
    for (size_t i = 0; status == KVSCHED_OK && i < parts.count; i++) {
        const placed_part *part = &parts.items[i];
        kvs_column column =
            kvs_column_of(&p->pricing, kvs_plan_region(plan, part->origin), part->placement);
        status = kvs_program_place_part(&p->program, part->origin, column, part->bytes);
    }
    kvs_free(&plan->allocator, parts.items);
    return status;
}

/* Whether a step could take `min_step_load` off an average node. */
static bool is_worth_a_step(const kvs_search *search, const kvs_region *region)
{
    const kvsched_cluster *cluster = search->plan->cluster;
    for (unsigned dim = 0; dim < cluster->dims; dim++)
        if (kvs_max(region->leader_load[dim], region->follower_load[dim]) *
                (double)cluster->nodes.count >=
            search->min_step_load * cluster->total_load[dim])
            return true;
    return false;
}

static kvs_column cheapest_legal_column(void *context, uint32_t index)
{
    const program_plan *p = context;
    const kvs_region *region = &p->program.cluster->regions.items[index];
    if (region->pinned ||
        (!p->program.first_columns[index] && !is_worth_a_step(p->pricing.search, region)))
        return kvs_original_column(region);
    return kvs_column_of(&p->pricing, region, kvs_cheapest_placement(&p->pricing, index));
}

static double program_work(const program_plan *p)
{
    return p->pricing.search->work + p->solver.lagrangian.work;
}

/* Solves the program as if splits were free. */
static kvsched_status solve_fractional(program_plan *p, double work)
{
    kvs_solver *solver = &p->solver;
    double start = program_work(p);
    KVS_TRY(kvs_solver_start(solver));
    for (bool solved = false; !solved;) {
        double cost_before = p->program.cost;
        KVS_TRY(kvs_solver_sweep(solver));
        bool settled = fabs(p->program.cost - cost_before) <= SETTLED_COST_CHANGE * cost_before;
        solved = solver->sweeps >= MAX_FRACTIONAL_SWEEPS || program_work(p) >= start + work ||
                 (solver->sweeps >= MIN_FRACTIONAL_SWEEPS && settled &&
                  kvs_solver_residual(solver) <= SOLVED_RESIDUAL);
    }
    p->sweep_work = (program_work(p) - start) / solver->sweeps;
    return KVSCHED_OK;
}

/* A factor that reaches the last stiffness in the sweeps that are left. Square roots are the same
 * on every machine, which pow() is not. */
static double stiffening(double stiffness, double sweeps_left)
{
    double factor = LAST_STIFFNESS / stiffness;
    for (unsigned sweeps = 2; sweeps <= sweeps_left; sweeps *= 2)
        factor = sqrt(factor);
    return kvs_max(factor, LEAST_STIFFENING);
}

/* Charges for splits, and presses the rows under their limits. Unless `keeps_whole`, any region may
 * be split. */
static kvsched_status round_solution(program_plan *p, bool keeps_whole, double work)
{
    const kvsched_plan *plan = p->pricing.search->plan;
    kvs_solver *solver = &p->solver;
    double split_cost = kvs_max(kvs_action_cost(p->pricing.search), 1);
    double deadline = program_work(p) + work;
    solver->lagrangian.split_cost = keeps_whole && !plan->options.split ? INFINITY : split_cost;
    solver->lagrangian.min_share = plan->min_split_share + KVS_SEARCH_MARGIN;
    solver->lagrangian.keeps_whole = keeps_whole;
    solver->stiffness = kvs_min(1, FIRST_PRICE_IN_SPLITS * split_cost / solver->typical_price);
    for (int sweep = 0; sweep < MAX_ROUNDING_SWEEPS; sweep++) {
        double before = program_work(p);
        double sweeps_left =
            kvs_min((deadline - before) / p->sweep_work, MAX_ROUNDING_SWEEPS - sweep);
        if (sweeps_left <= 0 || solver->stiffness >= LAST_STIFFNESS ||
            (sweep >= MIN_ROUNDING_SWEEPS && kvs_solver_violation(solver) <= p->margin))
            break;
        solver->stiffness *= stiffening(solver->stiffness, sweeps_left);
        KVS_TRY(kvs_solver_sweep(solver));
        p->sweep_work = program_work(p) - before;
    }
    return KVSCHED_OK;
}

/* A split serves a node that only one of its halves leaves. If both leave the same nodes, for
 * different targets, it serves one of those. */
static kvs_reason split_reason(const program_plan *p, uint32_t index, const kvs_placement *part,
                               const kvs_placement *rest)
{
    const kvs_region *region = &p->program.cluster->regions.items[index];
    kvs_placement start = kvs_placement_of(region);
    kvs_reason reason = kvs_priced_reason(&p->pricing, region, rest, part);
    if (reason.kind == KVS_REASON_NONE)
        reason = kvs_priced_reason(&p->pricing, region, part, rest);
    if (reason.kind == KVS_REASON_NONE)
        reason = kvs_priced_reason(&p->pricing, region, &start, part);
    return reason;
}

/* Makes a goal of each of the region's columns. The largest keeps the region's id, and the others
 * are split off. */
static kvsched_status add_goals_of_region(program_plan *p, uint32_t index)
{
    kvsched_plan *plan = p->pricing.search->plan;
    const kvs_column *columns = p->program.columns.items;
    uint32_t largest = kvs_largest_column(&p->program, index);
    const kvs_placement *rest = &columns[largest].placement;
    double left = 1;
    for (uint32_t at = p->program.first_columns[index]; at; at = columns[at].next) {
        kvs_step split = kvs_split(index, columns[at].share / left);
        if (at == largest || columns[at].share < KVS_SEARCH_MARGIN ||
            !kvs_plan_can_apply(plan, split))
            continue;
        KVS_TRY(add_goal(p, (uint32_t)plan->cluster->regions.count, columns[at].placement));
        KVS_TRY(kvs_plan_push(plan, split, split_reason(p, index, &columns[at].placement, rest)));
        left -= columns[at].share;
    }
    return add_goal(p, index, *rest);
}

/* Rounds the solution, and replaces the plan with the steps that reach it. */
static kvsched_status plan_rounded(program_plan *p, bool keeps_whole, double work)
{
    kvs_search *search = p->pricing.search;
    kvs_plan_rollback(search->plan, 0);
    KVS_TRY(round_solution(p, keeps_whole, work));
    p->goals.count = 0;
    for (uint32_t index = 0; index < search->first_part; index++)
        if (p->program.first_columns[index])
            KVS_TRY(add_goals_of_region(p, index));
    KVS_TRY(kvs_order_steps(&p->pricing, &p->goals));
    KVS_CHECK(kvs_plan_check(search->plan));
    return kvs_greedy_complete(search);
}

static bool mixes_an_unsplittable_region(const program_plan *p)
{
    const kvsched_plan *plan = p->pricing.search->plan;
    for (uint32_t index = 0; index < plan->cluster->regions.count; index++)
        if (kvs_is_mixed(&p->program, index) &&
            !(plan->options.split && kvs_plan_region(plan, index)->splittable))
            return true;
    return false;
}

static kvsched_status run_program(program_plan *p, double work)
{
    kvs_search *search = p->pricing.search;
    double rounding_work = (1 - FRACTIONAL_WORK) * work;
    KVS_TRY(take_over_plan(p));
    limit_nodes(p);
    KVS_TRY(solve_fractional(p, FRACTIONAL_WORK * work));
    if (!mixes_an_unsplittable_region(p))
        return plan_rounded(p, true, rounding_work);
    /* Such a region can go where most of it is, and leave the rest to the greedy stage. Or the
     * solver can keep it whole, and make up for that with others. Each often beats the other. */
    KVS_TRY(plan_rounded(p, false, rounding_work / 2));
    KVS_TRY(kvs_save_plan(search, &p->best));
    KVS_TRY(plan_rounded(p, true, rounding_work / 2));
    KVS_TRY(kvs_save_plan_unless_worse(search, &p->best));
    return kvs_restore_plan(search, &p->best);
}

kvsched_status kvs_column_generation(kvs_search *search, double work)
{
    const kvsched_plan *plan = search->plan;
    double overflow_cost = fmin(search->penalty_weight, MAX_OVERFLOW_COST * search->node_cost);
    double spent = plan->totals.bytes + kvs_action_cost(search) * (double)(plan->records.count + 1);
    program_plan p = {
        .program.allocator = &plan->allocator,
        .pricing = {search, &p.program, overflow_cost},
        .solver = {{&p.program, overflow_cost}, cheapest_legal_column, &p, spent},
        .margin = kvs_max(MARGIN_OF_TOLERANCE * plan->options.tolerance, LEAST_MARGIN),
    };
    kvsched_status status = run_program(&p, work);
    search->work = program_work(&p);
    kvs_saved_plan_free(search, &p.best);
    kvs_solver_free(&p.solver);
    kvs_program_free(&p.program);
    kvs_free(&plan->allocator, p.goals.items);
    return status;
}
