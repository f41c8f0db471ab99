#include "balance/planners/least_move/column_generation.h"

#include <math.h>

#include "balance/cluster/load.h"
#include "balance/plan/invariants.h"
#include "balance/plan/replica_index.h"
#include "balance/plan/rules.h"
#include "balance/plan/undo_log.h"
#include "balance/planners/least_move/greedy.h"
#include "balance/planners/least_move/objective.h"
#include "balance/planners/least_move/ordering.h"
#include "balance/planners/least_move/placement.h"
#include "balance/planners/least_move/pricing.h"
#include "balance/planners/least_move/search.h"
#include "balance/planners/least_move/simplex.h"
#include "core/error.h"
#include "core/random.h"

/* The values in this file are heuristic, not derived. `make bench-plan` shows their effect. */

/* Rows are tightened by up to this much, at random. That absorbs rounding errors, and breaks the
 * ties on which the simplex method could cycle. */
#define ROW_MARGIN 1e-7
/* A unit of overflow costs at most this many times an average node's data. A higher cost would
 * drown the other costs in rounding errors. */
#define MAX_OVERFLOW_COST 1e3
/* A column enters only if it saves this fraction of a transfer's cost, plus this fraction of what
 * its region costs now. Smaller savings are not worth a pivot, or are rounding errors. */
#define MIN_SAVING_OF_TRANSFER 0.01
#define MIN_RELATIVE_SAVING 1e-9

enum {
    MAX_PROGRAM_ROWS = 640,      /* a pivot takes time in the square of this */
    MAX_PROGRAM_REGIONS = 40000, /* roughly; the regions that the greedy plan touches are extra */
    COLUMNS_PER_PIVOT = 12, /* partial pricing: the best of this many improving columns enters */
    WORK_PER_KEY = 20,
    WORK_PER_COLUMN = 80,
};

typedef struct program {
    kvs_pricing pricing;
    kvs_simplex simplex;
    /* The region of each of the simplex's groups, with the placement that it starts from. After the
     * solution, these are the final placements, followed by those of the split-off parts. */
    kvs_goals goals;
    size_t next_group; /* where pricing resumes, modulo the number of groups */
} program;

static const kvs_region *group_region(const program *p, uint32_t group)
{
    return kvs_plan_region(p->pricing.search->plan, p->goals.items[group].region);
}

static void add_usage(void *context, const kvs_column *column, double sign, double *usage)
{
    const program *p = context;
    const kvs_search *search = p->pricing.search;
    const kvsched_cluster *cluster = search->plan->cluster;
    const kvs_region *region = group_region(p, column->group);
    for (unsigned slot = 0; slot < region->replica_count; slot++) {
        uint32_t n = column->placement.replicas[slot];
        const kvs_node_prices *prices = &p->pricing.nodes[n];
        const double *load =
            n == column->placement.leader ? region->leader_load : region->follower_load;
        for (unsigned dim = 0; dim < cluster->dims && prices->load_row != KVS_ABSENT; dim++)
            usage[prices->load_row + dim] +=
                sign * load[dim] * kvs_inverse_fair_share(cluster, &cluster->nodes.items[n], dim);
        if (prices->disk_row != KVS_ABSENT)
            usage[prices->disk_row] += sign * region->bytes / search->node_cost;
    }
}

/* Each up node has a row for each dimension, and one for its disk if the plan might fill it. */
static void assign_rows(program *p)
{
    const kvs_search *search = p->pricing.search;
    const kvsched_plan *plan = search->plan;
    for (uint32_t n = 0; n < kvs_plan_node_count(plan); n++) {
        const kvs_node *node = kvs_plan_node(plan, n);
        kvs_node_prices *prices = &p->pricing.nodes[n];
        prices->drain_penalty = kvs_is_draining(node) ? p->simplex.overflow_cost : 0;
        prices->load_row = prices->disk_row = KVS_ABSENT;
        if (!kvs_is_up(node))
            continue;
        prices->load_row = (uint32_t)p->simplex.rows;
        p->simplex.rows += plan->cluster->dims;
        if (node->byte_limit - node->bytes < search->node_cost)
            prices->disk_row = (uint32_t)p->simplex.rows++;
    }
}

static kvsched_status add_group(program *p, bool *listed, uint32_t index)
{
    const kvsched_plan *plan = p->pricing.search->plan;
    const kvs_region *region = kvs_plan_region(plan, index);
    if (listed[index] || region->pinned)
        return KVSCHED_OK;
    if (!KVS_RESERVE(&plan->allocator, p->goals, 1))
        return KVSCHED_NO_MEMORY;
    listed[index] = true;
    p->goals.items[p->goals.count++] = (kvs_goal){index, kvs_placement_of(region)};
    return KVSCHED_OK;
}

/* Chooses the program's regions: those that the plan touches, which start from where it leaves
 * them, and each node's heaviest. */
static kvsched_status choose_groups(program *p, bool *listed)
{
    kvs_search *search = p->pricing.search;
    const kvsched_plan *plan = search->plan;
    for (size_t i = 0; i < plan->records.count; i++)
        KVS_TRY(add_group(p, listed, plan->records.items[i].before.origin));
    double lightest = search->min_step_load / kvs_plan_node_count(plan);
    size_t per_row = 1 + MAX_PROGRAM_REGIONS / p->simplex.rows;
    for (uint32_t n = 0; n < kvs_plan_node_count(plan); n++)
        for (unsigned dim = 0; dim < plan->cluster->dims; dim++) {
            kvs_replica_list replicas =
                kvs_heaviest_replicas(&search->replica_index, n, dim, per_row);
            for (size_t i = 0; i < replicas.count && replicas.items[i].load >= lightest; i++)
                KVS_TRY(add_group(p, listed, replicas.items[i].region));
        }
    /* Regions are priced a few at a time. Shuffled, each batch is a sample of the whole cluster. */
    for (size_t i = p->goals.count; i > 1; i--) {
        kvs_goal *other = &p->goals.items[kvs_random_below(&search->random, i)];
        kvs_goal swapped = *other;
        *other = p->goals.items[i - 1];
        p->goals.items[i - 1] = swapped;
    }
    return KVSCHED_OK;
}

static kvs_column make_column(const program *p, uint32_t group, kvs_placement placement)
{
    return (kvs_column){group, placement,
                        kvs_placement_cost(&p->pricing, group_region(p, group), &placement)};
}

/* Gives the simplex each group's first key, and the room that the keys leave in each row. */
static void start_simplex(program *p)
{
    kvs_search *search = p->pricing.search;
    const kvsched_cluster *cluster = search->plan->cluster;
    double *room = p->simplex.shares;
    for (uint32_t n = 0; n < cluster->nodes.count; n++) {
        const kvs_node *node = &cluster->nodes.items[n];
        const kvs_node_prices *prices = &p->pricing.nodes[n];
        for (unsigned dim = 0; dim < cluster->dims && prices->load_row != KVS_ABSENT; dim++)
            room[prices->load_row + dim] = search->limit - kvs_relative_load(cluster, node, dim) -
                                           ROW_MARGIN * (1 + kvs_random_real(&search->random)) / 2;
        if (prices->disk_row != KVS_ABSENT)
            room[prices->disk_row] =
                fmax((node->byte_limit - node->bytes) / search->node_cost - ROW_MARGIN,
                     KVS_SEARCH_MARGIN * kvs_random_real(&search->random));
    }
    for (uint32_t group = 0; group < p->simplex.groups; group++) {
        kvs_column original = {group, kvs_placement_of(group_region(p, group)), 0};
        p->simplex.keys[group] = make_column(p, group, p->goals.items[group].placement);
        add_usage(p, &original, 1, room);
        add_usage(p, &p->simplex.keys[group], -1, room);
    }
    kvs_simplex_start(&p->simplex);
}

/* Converts the rows' dual prices to prices for a unit of load and for a byte. */
static void update_node_prices(program *p)
{
    const kvs_search *search = p->pricing.search;
    const kvsched_cluster *cluster = search->plan->cluster;
    for (uint32_t n = 0; n < cluster->nodes.count; n++) {
        kvs_node_prices *prices = &p->pricing.nodes[n];
        for (unsigned dim = 0; dim < cluster->dims && prices->load_row != KVS_ABSENT; dim++)
            prices->load_price[dim] =
                p->simplex.prices[prices->load_row + dim] *
                kvs_inverse_fair_share(cluster, &cluster->nodes.items[n], dim);
        if (prices->disk_row != KVS_ABSENT)
            prices->byte_price = p->simplex.prices[prices->disk_row] / search->node_cost;
    }
}

/* Finds the group's cheapest column, and returns what it saves over the group's key: its reduced
 * cost, negated. Returns 0 if the saving is too small to matter. */
static double price_group(program *p, uint32_t group, kvs_column *column)
{
    const kvs_region *region = group_region(p, group);
    const kvs_column *key = &p->simplex.keys[group];
    double min_cost = kvs_transfer_cost(p->pricing.search);
    double key_cost = key->cost + kvs_placement_dual_cost(&p->pricing, region, &key->placement);
    p->pricing.search->work += WORK_PER_KEY;
    if (key_cost < min_cost)
        return 0;
    p->pricing.search->work += WORK_PER_COLUMN;
    *column =
        make_column(p, group, kvs_cheapest_placement(&p->pricing, p->goals.items[group].region));
    double saving =
        key_cost - column->cost - kvs_placement_dual_cost(&p->pricing, region, &column->placement);
    return saving > MIN_SAVING_OF_TRANSFER * min_cost + MIN_RELATIVE_SAVING * key_cost ? saving : 0;
}

/* The best of the next few improving columns. False if no group has one, so the program is solved.
 */
static bool find_entering_column(program *p, kvs_column *best)
{
    double best_saving = 0;
    size_t groups = p->simplex.groups, improving = 0;
    for (size_t priced = 0; priced < groups && improving < COLUMNS_PER_PIVOT; priced++) {
        kvs_column column;
        double saving = price_group(p, (uint32_t)(p->next_group++ % groups), &column);
        improving += saving > 0;
        if (saving > best_saving)
            best_saving = saving, *best = column;
    }
    return improving;
}

static void solve_program(program *p, double work)
{
    const kvs_search *search = p->pricing.search;
    double deadline = search->work + work;
    kvs_column column;
    start_simplex(p);
    do
        update_node_prices(p);
    while (search->work + p->simplex.work < deadline && find_entering_column(p, &column) &&
           kvs_simplex_enter(&p->simplex, &column));
}

static kvs_placement largest_placement(const kvs_simplex *simplex, uint32_t group, double key_share)
{
    kvs_placement largest = simplex->keys[group].placement;
    double largest_share = key_share;
    for (size_t at = 0; at < simplex->rows; at++)
        if (simplex->basis[at].group == group && simplex->shares[at] > largest_share) {
            largest = simplex->basis[at].placement;
            largest_share = simplex->shares[at];
        }
    return largest;
}

/* A split serves a node that only one of its halves leaves. If both leave the same nodes, for
 * different targets, it serves one of those. */
static kvs_reason split_reason(const program *p, uint32_t group, const kvs_placement *part,
                               const kvs_placement *rest)
{
    const kvs_region *region = group_region(p, group);
    kvs_placement start = kvs_placement_of(region);
    kvs_reason reason = kvs_priced_reason(&p->pricing, region, rest, part);
    if (reason.kind == KVS_REASON_NONE)
        reason = kvs_priced_reason(&p->pricing, region, part, rest);
    if (reason.kind == KVS_REASON_NONE)
        reason = kvs_priced_reason(&p->pricing, region, &start, part);
    return reason;
}

/* Makes the group's largest share its key, which keeps the region's id, and splits off the rest. */
static kvsched_status split_fractional_group(program *p, uint32_t group, size_t first_position)
{
    kvs_simplex *simplex = &p->simplex;
    kvsched_plan *plan = p->pricing.search->plan;
    double key_share = 1, left = 1;
    for (size_t at = first_position; at < simplex->rows; at++)
        key_share -= simplex->basis[at].group == group ? simplex->shares[at] : 0;
    kvs_placement rest = largest_placement(simplex, group, key_share);
    for (size_t at = first_position; at < simplex->rows; at++) {
        kvs_column column = simplex->basis[at];
        double share = simplex->shares[at];
        if (column.group != group)
            continue;
        simplex->basis[at].group = KVS_ABSENT;
        if (share > key_share) {
            kvs_column larger = column;
            column = simplex->keys[group], simplex->keys[group] = larger;
            share = key_share, key_share = simplex->shares[at];
        }
        kvs_step split = kvs_split(p->goals.items[group].region, share / left);
        if (share < KVS_SEARCH_MARGIN || !kvs_plan_can_apply(plan, split))
            continue;
        if (!KVS_RESERVE(&plan->allocator, p->goals, 1))
            return KVSCHED_NO_MEMORY;
        p->goals.items[p->goals.count++] =
            (kvs_goal){(uint32_t)plan->cluster->regions.count, column.placement};
        KVS_TRY(kvs_plan_push(plan, split, split_reason(p, group, &column.placement, &rest)));
        left -= share;
    }
    return KVSCHED_OK;
}

static kvsched_status run_program(program *p, bool *listed, double work)
{
    kvs_search *search = p->pricing.search;
    assign_rows(p);
    if (!p->simplex.rows || p->simplex.rows > MAX_PROGRAM_ROWS)
        return KVSCHED_OK;
    KVS_TRY(choose_groups(p, listed));
    p->simplex.groups = p->goals.count;
    KVS_TRY(kvs_simplex_allocate(&p->simplex, &search->plan->allocator));
    kvs_plan_rollback(search->plan, 0);
    solve_program(p, work);
    for (size_t at = 0; at < p->simplex.rows; at++)
        if (p->simplex.basis[at].group != KVS_ABSENT)
            KVS_TRY(split_fractional_group(p, p->simplex.basis[at].group, at));
    for (size_t group = 0; group < p->simplex.groups; group++)
        p->goals.items[group].placement = p->simplex.keys[group].placement;
    KVS_TRY(kvs_order_steps(&p->pricing, &p->goals));
    KVS_CHECK(kvs_plan_check(search->plan));
    return kvs_greedy_complete(search);
}

kvsched_status kvs_column_generation(kvs_search *search, double work)
{
    const kvsched_allocator *allocator = &search->plan->allocator;
    program p = {
        .pricing = {search, kvs_alloc(allocator, kvs_plan_node_count(search->plan),
                                      sizeof(kvs_node_prices))},
        .simplex = {.overflow_cost =
                        fmin(search->penalty_weight, MAX_OVERFLOW_COST * search->node_cost),
                    .add_usage = add_usage,
                    .context = &p},
    };
    bool *listed = kvs_alloc(allocator, search->first_part, sizeof *listed);
    kvsched_status status =
        p.pricing.nodes && listed ? run_program(&p, listed, work) : KVSCHED_NO_MEMORY;
    kvs_simplex_free(&p.simplex, allocator);
    kvs_free(allocator, p.goals.items);
    kvs_free(allocator, p.pricing.nodes);
    kvs_free(allocator, listed);
    return status;
}
