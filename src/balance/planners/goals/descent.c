#include "balance/planners/goals/descent.h"

#include "balance/planners/goals/defects.h"
#include "balance/planners/goals/exchange.h"
#include "core/error.h"
#include "core/minmax.h"
#include "core/random.h"

/* The values in this file are heuristic, not derived. `make bench-plan` shows their effect. */

/* The rows' tightness in the first round, in the first round of a later try, and in the last. */
#define FIRST_TIGHTNESS 0.03
#define RETRY_TIGHTNESS 0.3
#define LAST_TIGHTNESS 10
/* Violations closer than this fraction of a share are equal. */
#define SAME_VIOLATION 1e-9
/* Exact rounds go on while one saves this fraction of the plan's cost. */
#define SIGNIFICANT_SAVING 1e-4
/* A first result that adds less than this fraction to the plan's cost is not worth improving. */
#define NEGLIGIBLE_COST 0.005
/* The visits to regions, at an effort of 1, after which no further try starts. */
#define RETRY_VISITS 2e6
/* The nodes that may be tried in vain for regions whose defects can't be mended. */
#define MAX_FRUITLESS_TRIALS 2e7
/* The fractional part of the golden ratio, whose multiples spread most evenly. */
#define GOLDEN_FRACTION 0.6180339887

enum {
    MIN_ROUNDS = 16,
    /* An effort of 1 adds this many rounds, unless they would visit more regions than this. */
    MORE_ROUNDS = 32,
    MORE_VISITS = 600000,
    MAX_TRIES = 5,
    MAX_EXACT_ROUNDS = 12,
    /* A round visits all regions, or in a large cluster this many for each node. */
    MIN_ROUND_REGIONS = 20000,
    ROUND_REGIONS_PER_NODE = 60,
    ALL_NODES_TRIED = 16, /* in a cluster of up to this many; otherwise a sample is tried */
    SAMPLED_NODES = 6,
    SAMPLED_NEEDY_NODES = 3
};

typedef struct descent {
    kvs_assignment *assignment;
    uint32_t regions, nodes;
    uint32_t next, stride; /* regions are visited in a scattered order, as files are often sorted */
    uint64_t random;
    uint16_t *all_nodes;   /* shuffled */
    uint16_t *needy_nodes; /* those that are under a lower bound, or are priced to stay above it */
    size_t needy_count;
    double visits, fruitless_trials;
    kvs_placement *best_targets;
    kvs_outcome best;
    bool mended; /* some region has fewer defects than in `best_targets` */
} descent;

kvs_outcome kvs_outcome_of(const kvs_rows *rows, double cost)
{
    kvs_outcome outcome = {.cost = cost, .node_cost = rows->node_cost};
    double bytes = 1;
    for (uint32_t n = 0; n < kvs_plan_node_count(rows->plan); n++) {
        double usage = rows->node_rows[n][KVS_ROW_DATA].usage;
        outcome.stranded += kvs_is_up(kvs_plan_node(rows->plan, n)) ? 0 : usage;
        bytes += usage;
    }
    outcome.stranded /= bytes;
    for (kvs_row_kind kind = 0; kind < rows->kinds; kind++)
        outcome.violations[kvs_min_u64(kind, KVS_ROW_LOAD)] += kvs_rows_violation(rows, kind);
    return outcome;
}

int kvs_violations_compare(const kvs_outcome *a, const kvs_outcome *b, unsigned kinds)
{
    if (fabs(a->stranded - b->stranded) > SAME_VIOLATION)
        return a->stranded < b->stranded ? -1 : 1;
    for (unsigned kind = 0; kind < kinds; kind++) {
        double left = a->violations[kind], right = b->violations[kind];
        if (fabs(left - right) > SAME_VIOLATION || (left == 0) != (right == 0))
            return left < right ? -1 : 1;
    }
    return 0;
}

/* A node that the group allows, each as likely as any other. */
static uint16_t draw_node(descent *d, const kvs_node_set *allowed)
{
    uint32_t words = (d->nodes + 63) / 64, members = 0, word = 0;
    for (uint32_t w = 0; allowed && w < words; w++)
        members += (uint32_t)__builtin_popcountll(allowed->words[w]);
    if (!members)
        return (uint16_t)kvs_random_below(&d->random, d->nodes);
    uint32_t rank = kvs_random_below(&d->random, members);
    for (uint32_t in_word; rank >= (in_word = (uint32_t)__builtin_popcountll(allowed->words[word]));
         word++)
        rank -= in_word;
    uint64_t bits = allowed->words[word];
    while (rank--)
        bits &= bits - 1;
    return (uint16_t)(64 * word + (uint32_t)__builtin_ctzll(bits));
}

static kvsched_status visit(descent *d, uint32_t index, kvs_exchange_result *result)
{
    const kvsched_plan *plan = d->assignment->plan;
    d->visits++;
    if (d->nodes <= ALL_NODES_TRIED)
        return kvs_exchange(d->assignment, index, d->all_nodes, d->nodes, result);
    const kvs_group *group = kvs_group_of(plan->cluster, kvs_plan_region(plan, index));
    uint16_t sample[SAMPLED_NODES + SAMPLED_NEEDY_NODES];
    size_t count = 0;
    while (count < SAMPLED_NODES)
        sample[count++] = draw_node(d, group ? group->allowed : NULL);
    for (size_t i = 0; i < SAMPLED_NEEDY_NODES && i < d->needy_count; i++)
        sample[count++] = d->needy_nodes[kvs_random_below(&d->random, d->needy_count)];
    return kvs_exchange(d->assignment, index, sample, count, result);
}

static uint32_t next_region(descent *d)
{
    uint32_t index = d->next;
    d->next = (uint32_t)(((uint64_t)index + d->stride) % d->regions);
    const char *coming = (const char *)kvs_plan_region(d->assignment->plan, d->next);
    for (size_t at = 0; at < sizeof(kvs_region); at += KVS_CACHE_LINE_BYTES)
        __builtin_prefetch(coming + at);
    __builtin_prefetch(&d->assignment->targets[d->next]);
    return index;
}

/* Where a sample has no node that mends the region, every node is tried. */
static kvsched_status mend_region(descent *d, uint32_t index)
{
    kvs_exchange_result result;
    do {
        KVS_TRY(visit(d, index, &result));
        if (result.defective && !result.mended && d->nodes > ALL_NODES_TRIED &&
            d->fruitless_trials < MAX_FRUITLESS_TRIALS) {
            KVS_TRY(kvs_exchange(d->assignment, index, d->all_nodes, d->nodes, &result));
            d->fruitless_trials += result.mended ? 0 : d->nodes;
        }
        d->mended |= result.mended;
    } while (result.defective && result.mended);
    return KVSCHED_OK;
}

static kvsched_status mend_defects(descent *d)
{
    const kvs_assignment *a = d->assignment;
    for (uint32_t left = d->regions; left--;) {
        uint32_t index = next_region(d);
        const kvs_region *region = kvs_plan_region(a->plan, index);
        kvs_defects defects =
            kvs_defects_of(a->plan, region, &a->targets[index], kvs_accepted_crowding(a, region));
        if (kvs_any_defect(&defects))
            KVS_TRY(mend_region(d, index));
    }
    return KVSCHED_OK;
}

static void list_needy_nodes(descent *d)
{
    d->needy_count = 0;
    for (uint32_t n = 0; n < d->nodes; n++) {
        const kvs_row *rows = d->assignment->rows.node_rows[n];
        if (kvs_row_demand_price(&rows[KVS_ROW_DATA]) > 0 ||
            kvs_row_demand_price(&rows[KVS_ROW_LEADERS]) > 0)
            d->needy_nodes[d->needy_count++] = (uint16_t)n;
    }
}

static uint32_t round_size(const descent *d)
{
    return (uint32_t)kvs_min_u64(
        d->regions, kvs_max_u64(MIN_ROUND_REGIONS, (uint64_t)ROUND_REGIONS_PER_NODE * d->nodes));
}

/* `saving` is infinite if a defect was mended. */
static kvsched_status run_round(descent *d, double *saving)
{
    kvs_rows_update_bounds(&d->assignment->rows);
    list_needy_nodes(d);
    *saving = 0;
    for (uint32_t left = round_size(d); left--;) {
        kvs_exchange_result result;
        KVS_TRY(visit(d, next_region(d), &result));
        d->mended |= result.mended;
        *saving += result.mended ? INFINITY : result.saving;
    }
    return KVSCHED_OK;
}

static kvsched_status run_priced_rounds(descent *d, double tightness)
{
    double effort = d->assignment->plan->options.effort;
    unsigned rounds =
        MIN_ROUNDS + (unsigned)(effort * kvs_min(MORE_ROUNDS, (double)MORE_VISITS / round_size(d)));
    double growth = pow(LAST_TIGHTNESS / tightness, 1.0 / rounds);
    for (unsigned round = 0; round <= rounds; round++) {
        double saving;
        kvs_rows_update_prices(&d->assignment->rows, tightness);
        KVS_TRY(run_round(d, &saving));
        tightness *= growth;
    }
    return KVSCHED_OK;
}

static kvsched_status run_exact_rounds(descent *d)
{
    kvs_assignment *a = d->assignment;
    double saving = INFINITY, cost = a->plan->totals.bytes + kvs_expense_cost(a->plan, a->expense);
    kvs_rows_make_exact(&a->rows);
    for (int round = 0;
         round < MAX_EXACT_ROUNDS && saving > SIGNIFICANT_SAVING * cost + a->rows.transfer_cost / 2;
         round++)
        KVS_TRY(run_round(d, &saving));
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
    d->mended = false;
    memcpy(d->best_targets, d->assignment->targets, d->regions * sizeof *d->best_targets);
}

static void keep_if_better(descent *d)
{
    kvs_outcome now = current_outcome(d);
    int order = kvs_violations_compare(&now, &d->best, ranked_kinds(d));
    double load_saving = d->assignment->rows.max_price[KVS_ROW_LOAD] *
                         (d->best.violations[KVS_ROW_LOAD] - now.violations[KVS_ROW_LOAD]);
    if (d->mended || order < 0 || (order == 0 && now.cost - load_saving < d->best.cost))
        keep_as_best(d);
}

static kvsched_status restore_best(descent *d)
{
    for (uint32_t r = 0; r < d->regions; r++)
        if (memcmp(&d->best_targets[r], &d->assignment->targets[r], sizeof *d->best_targets) != 0)
            KVS_TRY(kvs_assign(d->assignment, r, &d->best_targets[r]));
    kvs_rows_update_bounds(&d->assignment->rows);
    return KVSCHED_OK;
}

static kvsched_status search(descent *d)
{
    kvs_assignment *a = d->assignment;
    const kvsched_plan *plan = a->plan;
    kvs_rows_update_prices(&a->rows, FIRST_TIGHTNESS);
    KVS_TRY(mend_defects(d));
    bool mended = d->mended;
    kvs_rows_update_bounds(&a->rows);
    keep_as_best(d);
    if (!mended && meets_rows(d, &d->best))
        return KVSCHED_OK;
    if (plan->records.count) {
        /* What earlier steps have left is often small, and soon mended. */
        KVS_TRY(run_exact_rounds(d));
        keep_if_better(d);
        if (meets_rows(d, &d->best) && d->best.cost <= NEGLIGIBLE_COST * plan->totals.bytes)
            return restore_best(d);
    }
    for (int tries = 0; tries < MAX_TRIES; tries++) {
        KVS_TRY(run_priced_rounds(d, tries ? RETRY_TIGHTNESS : FIRST_TIGHTNESS));
        KVS_TRY(run_exact_rounds(d));
        keep_if_better(d);
        if (meets_rows(d, &d->best) || plan->budget_exhausted ||
            d->visits > RETRY_VISITS * plan->options.effort)
            break;
    }
    return restore_best(d);
}

static uint32_t common_divisor(uint32_t a, uint32_t b)
{
    while (b) {
        uint32_t rest = a % b;
        a = b, b = rest;
    }
    return a;
}

kvsched_status kvs_descend(kvs_assignment *assignment)
{
    const kvsched_plan *plan = assignment->plan;
    descent d = {assignment, (uint32_t)plan->cluster->regions.count, kvs_plan_node_count(plan),
                 .random = plan->options.seed};
    if (!d.regions)
        return KVSCHED_OK;
    for (d.stride = (uint32_t)(GOLDEN_FRACTION * d.regions);
         common_divisor(d.stride, d.regions) != 1;)
        d.stride++;
    d.all_nodes = kvs_alloc(&plan->allocator, 2 * (size_t)d.nodes, sizeof *d.all_nodes);
    d.best_targets = kvs_alloc(&plan->allocator, d.regions, sizeof *d.best_targets);
    kvsched_status status = KVSCHED_NO_MEMORY;
    if (d.all_nodes && d.best_targets) {
        d.needy_nodes = d.all_nodes + d.nodes;
        for (uint32_t n = 0; n < d.nodes; n++)
            d.all_nodes[n] = (uint16_t)n;
        status = search(&d);
    }
    kvs_free(&plan->allocator, d.all_nodes);
    kvs_free(&plan->allocator, d.best_targets);
    return status;
}
