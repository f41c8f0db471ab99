#include "balance/planners/goals/descent.h"

#include "balance/planners/goals/outcome.h"
#include "balance/planners/goals/rounds.h"
#include "core/error.h"
#include "core/minmax.h"

/* The values in this file are heuristic, not derived. `make bench-plan` shows their effect. */

/* The rows' tightness in a try's first round and in its last, for each try in turn. A tight end is
 * the likeliest to meet the rows. But where they can't be met it takes actions in vain, which the
 * exact rounds can't always undo one at a time. */
typedef struct tightness_range {
    double first, last;
} tightness_range;
static const tightness_range try_ranges[] = {{0.03, 10}, {0.03, 0.5}, {0.3, 10}, {0.1, 2}};

/* Exact rounds go on while one saves this fraction of the plan's cost. */
#define SIGNIFICANT_SAVING 1e-4
/* A first result that adds less than this fraction to the plan's cost is not worth improving. */
#define NEGLIGIBLE_COST 0.005
/* The visits to regions, at an effort of 1, after which no further try starts: for a cheaper
 * result, and for one that meets the rows. */
#define VISITS_TO_IMPROVE 5e4
#define VISITS_TO_MEET 2e6
/* Rows that are violated by more than this many shares in all are out of reach, not nearly met. */
#define NEAR_MISS 0.1

enum {
    MIN_ROUNDS = 16,
    /* An effort of 1 adds this many rounds, unless they would visit more regions than this. */
    MORE_ROUNDS = 32,
    MORE_VISITS = 600000,
    MAX_TRIES_TO_IMPROVE = 16,
    MAX_TRIES_TO_MEET = 5,
    MAX_EXACT_ROUNDS = 12,
};

typedef struct descent {
    kvs_assignment *assignment;
    kvs_rounds rounds;
    kvs_placement *best_targets; /* `rounds.mended` says whether they have more defects by now */
    kvs_outcome best;
} descent;

static kvsched_status run_priced_rounds(descent *d, tightness_range range)
{
    double effort = d->assignment->plan->options.effort;
    unsigned rounds =
        MIN_ROUNDS +
        (unsigned)(effort * kvs_min(MORE_ROUNDS, (double)MORE_VISITS / d->rounds.size));
    double tightness = range.first, growth = pow(range.last / range.first, 1.0 / rounds);
    for (unsigned round = 0; round <= rounds; round++) {
        double saving;
        kvs_rows_update_prices(&d->assignment->rows, tightness);
        KVS_TRY(kvs_run_round(&d->rounds, &saving));
        tightness *= growth;
    }
    return KVSCHED_OK;
}

static kvsched_status run_exact_rounds(descent *d)
{
    kvs_assignment *a = d->assignment;
    double saving = INFINITY, cost = a->plan->totals.bytes + kvs_expense_cost(a->plan, a->expense);
    kvs_rows_update_prices(&a->rows, 0);
    for (int round = 0; round < MAX_EXACT_ROUNDS &&
                        saving > SIGNIFICANT_SAVING * cost + a->rows.scale.transfer_cost / 2;
         round++)
        KVS_TRY(kvs_run_round(&d->rounds, &saving));
    kvs_rows_update_bounds(&d->assignment->rows);
    return KVSCHED_OK;
}

static kvs_outcome current_outcome(const descent *d)
{
    const kvs_assignment *a = d->assignment;
    return kvs_outcome_of(&a->rows, kvs_expense_cost(a->plan, a->expense));
}

/* Load that only steers is not expected to be met, so it is weighed against the cost. */
static unsigned ranked_kinds(const descent *d)
{
    return d->assignment->rows.load_aim == KVS_LOAD_STEERED ? KVS_ROW_LOAD : KVS_ROW_LOAD + 1;
}

static bool meets_rows(const descent *d, const kvs_outcome *outcome)
{
    return kvs_violations_compare(outcome, &(kvs_outcome){.stranded = outcome->stranded},
                                  ranked_kinds(d)) == 0;
}

static void keep_as_best(descent *d)
{
    d->best = current_outcome(d);
    d->rounds.mended = false;
    memcpy(d->best_targets, d->assignment->targets, d->rounds.regions * sizeof *d->best_targets);
}

static void keep_if_better(descent *d)
{
    kvs_outcome now = current_outcome(d);
    int order = kvs_violations_compare(&now, &d->best, ranked_kinds(d));
    double load_saving = d->assignment->rows.scale.max_price[KVS_ROW_LOAD] *
                         (d->best.violations[KVS_ROW_LOAD] - now.violations[KVS_ROW_LOAD]);
    if (d->rounds.mended || order < 0 || (order == 0 && now.cost - load_saving < d->best.cost))
        keep_as_best(d);
}

static kvsched_status restore_best(descent *d)
{
    for (uint32_t r = 0; r < d->rounds.regions; r++)
        if (memcmp(&d->best_targets[r], &d->assignment->targets[r], sizeof *d->best_targets) != 0)
            KVS_TRY(kvs_assign(d->assignment, r, &d->best_targets[r]));
    kvs_rows_update_bounds(&d->assignment->rows);
    return KVSCHED_OK;
}

static bool nearly_meets_some_rows(const descent *d)
{
    bool nearly = false;
    for (unsigned kind = 0; kind < ranked_kinds(d); kind++)
        nearly |= d->best.violations[kind] > 0 && d->best.violations[kind] < NEAR_MISS;
    return nearly;
}

/* The fewer regions a node has, the more one try depends on chance, and the less it costs. */
static bool tries_again(const descent *d, unsigned tries)
{
    const kvsched_plan *plan = d->assignment->plan;
    double visits = d->rounds.visits, effort = plan->options.effort;
    if (!plan->budget_exhausted && tries < MAX_TRIES_TO_IMPROVE * effort &&
        visits < VISITS_TO_IMPROVE * effort)
        return true;
    return nearly_meets_some_rows(d) && tries < MAX_TRIES_TO_MEET &&
           visits < VISITS_TO_MEET * effort;
}

static kvsched_status search(descent *d)
{
    kvs_assignment *a = d->assignment;
    const kvsched_plan *plan = a->plan;
    kvs_rows_update_prices(&a->rows, try_ranges[0].first);
    KVS_TRY(kvs_mend_defects(&d->rounds));
    kvs_rows_update_bounds(&a->rows);
    keep_as_best(d);
    if (d->best.cost == 0 && meets_rows(d, &d->best))
        return KVSCHED_OK;
    if (plan->records.count) {
        /* What earlier steps have left is often small, and soon mended. */
        KVS_TRY(run_exact_rounds(d));
        keep_if_better(d);
        if (meets_rows(d, &d->best) && d->best.cost <= NEGLIGIBLE_COST * plan->totals.bytes)
            return restore_best(d);
    }
    for (unsigned tries = 0; !tries || tries_again(d, tries); tries++) {
        KVS_TRY(run_priced_rounds(d, try_ranges[tries % KVS_COUNT(try_ranges)]));
        KVS_TRY(run_exact_rounds(d));
        keep_if_better(d);
    }
    return restore_best(d);
}

kvsched_status kvs_descend(kvs_assignment *assignment)
{
    const kvsched_plan *plan = assignment->plan;
    size_t regions = plan->cluster->regions.count;
    if (!regions)
        return KVSCHED_OK;
    descent d = {assignment,
                 .best_targets = kvs_alloc(&plan->allocator, regions, sizeof(kvs_placement))};
    bool allocated = kvs_rounds_start(&d.rounds, assignment) && d.best_targets;
    kvsched_status status = allocated ? search(&d) : KVSCHED_NO_MEMORY;
    kvs_rounds_free(&d.rounds);
    kvs_free(&plan->allocator, d.best_targets);
    return status;
}
