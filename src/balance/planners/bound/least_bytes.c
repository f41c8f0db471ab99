#include "balance/planners/bound/least_bytes.h"

#include <math.h>

#include "balance/plan/goal_measure.h"
#include "balance/planners/bound/limits.h"
#include "balance/planners/bound/relaxed_pricing.h"
#include "balance/planners/program/solver.h"
#include "core/check.h"
#include "core/error.h"
#include "core/minmax.h"

/* A sum of millions of terms is wrong by at most about this fraction of their magnitudes. */
#define ROUNDING_ERROR 1e-10

/* The other values in this file are heuristic. They affect how high the bound is, and not whether
 * it holds. `make bench-plan` shows their effect. */

/* The search ends when the bound is this close to the plan, or to a solution of the program that is
 * within the residual. */
#define CLOSE_ENOUGH 0.995
#define SOLVED_RESIDUAL 1e-3
/* The operations allowed to the sweeps at an effort of 1. */
#define BOUND_WORK 3.5e8
/* The highest price of a unit, as a multiple of the bytes that the plan copies. */
#define MAX_PRICE_PER_BYTE_COPIED 1e4

enum {
    MAX_SWEEPS = 500, /* at an effort of 1 */
    MIN_SWEEPS_BETWEEN_BOUNDS = 10,
    WORK_PER_REGION_BETWEEN_BOUNDS = 500
};

typedef struct bound_search {
    kvsched_plan *plan;
    kvs_program program;
    kvs_relaxed_pricing pricing;
    kvs_solver solver;
    double best; /* the highest bound so far */
} bound_search;

/* A plan that keeps the rows pays no more for their usage than their limits are worth. So it copies
 * at least the sum of the regions' cheapest columns, less that worth, whatever the prices are. A
 * region's parts together cost at least its cheapest column, as they share its load and bytes. */
static double lagrangian_bound(bound_search *search)
{
    const kvs_program *program = &search->program;
    double bound = 0, magnitude = 0;
    kvs_relaxed_pricing_prepare(&search->pricing, true);
    for (uint32_t region = 0; region < program->cluster->regions.count; region++) {
        kvs_column column;
        double total = kvs_relaxed_cheapest(&search->pricing, region, &column);
        bound += total;
        magnitude += fabs(total);
    }
    for (size_t row = 0; row < program->row_count; row++) {
        double price = program->prices[row];
        if (price == 0)
            continue;
        double worth = price * (price > 0 ? program->rows[row].high : program->rows[row].low);
        bound -= worth;
        magnitude += fabs(worth);
    }
    return bound - ROUNDING_ERROR * magnitude;
}

static bool is_close_to(const bound_search *search, double bytes)
{
    return search->best >= CLOSE_ENOUGH * bytes;
}

/* The guesses that are best in jobs that move data in bulk: each byte that a node must gain is
 * copied, or each that it must lose, or only those of the regions that have to move anyway. */
typedef enum price_guess {
    GUESS_DEFICITS,
    GUESS_EXCESSES,
    GUESS_FORCED_MOVES,
    GUESS_COUNT
} price_guess;

/* Returns false if the guess has nothing to say about this cluster. */
static bool set_guessed_prices(bound_search *search, price_guess guess)
{
    kvs_program *program = &search->program;
    const kvs_plan_totals *totals = &search->plan->totals;
    bool applies = false;
    for (uint32_t row = 0; row < KVS_CLUSTER_ROWS; row++) {
        bool priced = program->rows[row].unit > 0 && program->rows[row].high > 0;
        program->prices[row] = priced ? totals->bytes / (double)totals->moves : 0;
        applies |= guess == GUESS_FORCED_MOVES && program->rows[row].unit > 0;
    }
    for (uint32_t n = 0; n < program->cluster->nodes.count; n++) {
        uint32_t row = kvs_node_row(n, KVS_BYTES_ROW);
        double bytes = program->cluster->nodes.items[n].bytes;
        program->prices[row] = guess == GUESS_DEFICITS   ? -(bytes < program->rows[row].low)
                               : guess == GUESS_EXCESSES ? bytes > program->rows[row].high
                                                         : 0;
        applies |= program->prices[row] != 0;
    }
    return applies;
}

/* Leaves the program with the prices of the best guess. */
static void try_guesses(bound_search *search)
{
    price_guess best = GUESS_FORCED_MOVES;
    for (price_guess guess = 0;
         guess < GUESS_COUNT && !is_close_to(search, search->plan->totals.bytes); guess++) {
        double bound = set_guessed_prices(search, guess) ? lagrangian_bound(search) : 0;
        if (bound > search->best)
            search->best = bound, best = guess;
    }
    set_guessed_prices(search, best);
}

static kvsched_status start_from_part(bound_search *search, uint32_t index, const kvs_region *part)
{
    kvs_program *program = &search->program;
    const kvs_region *region = &program->cluster->regions.items[index];
    kvs_column column = kvs_original_column(part);
    column.misplaced = program->rows[KVS_MISPLACED_ROW].unit > 0 &&
                       program->rows[KVS_MISPLACED_ROW].high > 0 &&
                       kvs_misplacements(search->plan->cluster, &search->pricing.spreads, part);
    for (int slot = 0; slot < region->replica_count; slot++)
        column.cost += kvs_has_replica(region, part->replicas[slot]) ? 0 : region->bytes;
    return kvs_program_place_part(program, index, column, part->bytes);
}

/* Gives each region the placements of its parts in the plan, which keep the rows. */
static kvsched_status start_from_plan(bound_search *search)
{
    for (uint32_t index = 0; index < search->program.cluster->regions.count; index++) {
        uint32_t at = index;
        do {
            const kvs_region *part = kvs_plan_region(search->plan, at);
            KVS_TRY(start_from_part(search, index, part));
            at = part->next_part;
        } while (at);
    }
    return KVSCHED_OK;
}

static kvs_column sampled_cheapest_column(void *context, uint32_t region)
{
    kvs_column column;
    kvs_relaxed_cheapest(context, region, &column);
    return column;
}

static double work_so_far(const bound_search *search)
{
    return search->solver.lagrangian.work + search->pricing.work;
}

/* Sweeps, and takes the bound at intervals. That visits every region, so in a large cluster it is
 * taken only at the end. */
static kvsched_status improve_prices(bound_search *search)
{
    const kvsched_plan *plan = search->plan;
    kvs_solver *solver = &search->solver;
    double work_left = plan->options.effort * BOUND_WORK;
    double interval =
        WORK_PER_REGION_BETWEEN_BOUNDS * (double)search->program.cluster->regions.count;
    for (bool last = false; !last && !is_close_to(search, plan->totals.bytes);) {
        double start = work_so_far(search), spent = 0;
        for (int sweep = 0; !last && (sweep < MIN_SWEEPS_BETWEEN_BOUNDS || spent < interval);
             sweep++) {
            kvs_relaxed_pricing_prepare(&search->pricing, false);
            KVS_TRY(kvs_solver_sweep(solver));
            spent = work_so_far(search) - start;
            last = solver->sweeps >= plan->options.effort * MAX_SWEEPS || spent >= work_left;
        }
        work_left -= spent;
        search->best = kvs_max(lagrangian_bound(search), search->best);
        last |= kvs_solver_residual(solver) < SOLVED_RESIDUAL &&
                is_close_to(search, search->program.cost);
    }
    return KVSCHED_OK;
}

static kvsched_status search_for_bound(bound_search *search, const kvsched_cluster *given)
{
    const kvsched_plan *plan = search->plan;
    KVS_TRY(kvs_bound_program_init(&search->program, plan, given));
    KVS_TRY(kvs_relaxed_pricing_init(&search->pricing, &search->program,
                                     kvs_has_goal(plan->options.goals, KVS_REPAIR)));
    try_guesses(search);
    if (plan->options.effort == 0 || is_close_to(search, plan->totals.bytes))
        return KVSCHED_OK;
    KVS_TRY(start_from_plan(search));
    KVS_TRY(kvs_solver_start(&search->solver));
    return improve_prices(search);
}

kvsched_status kvs_plan_find_least_bytes(kvsched_plan *plan, const kvsched_cluster *given)
{
    double copied = plan->totals.bytes;
    plan->least_bytes = 0;
    if (!plan->totals.moves || copied <= 0)
        return KVSCHED_OK;
    bound_search search = {plan, .pricing.program = &search.program};
    search.solver = (kvs_solver){{&search.program, MAX_PRICE_PER_BYTE_COPIED * copied},
                                 sampled_cheapest_column,
                                 &search.pricing,
                                 copied};
    kvsched_status status = search_for_bound(&search, given);
    /* The plan's own total has rounding errors too, from the steps that were undone. */
    KVS_CHECK(assert(search.best <= copied * (1 + ROUNDING_ERROR) + 1));
    plan->least_bytes = kvs_min(search.best, copied);
    kvs_solver_free(&search.solver);
    kvs_relaxed_pricing_free(&search.pricing);
    kvs_program_free(&search.program);
    return status;
}
