/* The linear program, by column generation. Each node has a price in each dimension, each region
 * offers its cheapest placement at those prices, and the simplex method mixes the offers and sets
 * new prices. A region that ends up mixed is split in those shares. */
#include <math.h>

#include "balance/cluster/load.h"
#include "balance/plan/replica_index.h"
#include "balance/plan/rules.h"
#include "balance/plan/undo_log.h"
#include "balance/planners/least_move/market.h"
#include "balance/planners/least_move/search.h"
#include "balance/planners/least_move/simplex.h"
#include "core/error.h"
#include "core/random.h"

/* Rows are tightened by up to this much, at random: it absorbs rounding, and breaks the ties on
 * which the simplex method could cycle. */
#define ROW_MARGIN 1e-7
/* Overflow costs at most this many times a whole node's data, which keeps the arithmetic sound. */
#define DEAREST_OVERFLOW 1e3

enum {
    MOST_ROWS = 640,      /* a pivot takes the square of this */
    MOST_BIDDERS = 40000, /* regions that the greedy plan left alone */
    OFFERS_PER_PIVOT = 12,
    WORK_PER_BID = 80,
};

typedef struct program {
    kvs_market market;
    kvs_simplex simplex;
    kvs_errands bidders; /* one for each group, with the placement that it starts from */
    size_t next_bidder;
} program;

static const kvs_region *region_of(const program *p, uint32_t group)
{
    return kvs_plan_region(p->market.search->plan, p->bidders.items[group].region);
}

static void add_usage(void *context, const kvs_column *column, double sign, double *usage)
{
    const program *p = context;
    const kvs_search *search = p->market.search;
    const kvsched_cluster *cluster = search->plan->cluster;
    const kvs_region *region = region_of(p, column->group);
    for (unsigned slot = 0; slot < region->replica_count; slot++) {
        uint32_t n = column->placement.replicas[slot];
        const kvs_stall *stall = &p->market.stalls[n];
        const double *load =
            n == column->placement.leader ? region->leader_load : region->follower_load;
        for (unsigned dim = 0; dim < cluster->dims && stall->load_row != KVS_ABSENT; dim++)
            usage[stall->load_row + dim] +=
                sign * load[dim] * kvs_inverse_fair_share(cluster, &cluster->nodes.items[n], dim);
        if (stall->disk_row != KVS_ABSENT)
            usage[stall->disk_row] += sign * region->bytes / search->node_price;
    }
}

/* Each up node has a row for each dimension, and one for its disk if the plan might fill it. */
static void assign_rows(program *p)
{
    const kvs_search *search = p->market.search;
    const kvsched_plan *plan = search->plan;
    for (uint32_t n = 0; n < kvs_plan_node_count(plan); n++) {
        const kvs_node *node = kvs_plan_node(plan, n);
        kvs_stall *stall = &p->market.stalls[n];
        stall->rent = kvs_is_draining(node) ? p->simplex.overflow_cost : 0;
        stall->load_row = stall->disk_row = KVS_ABSENT;
        if (!kvs_is_up(node))
            continue;
        stall->load_row = (uint32_t)p->simplex.rows;
        p->simplex.rows += plan->cluster->dims;
        if (node->byte_limit - node->bytes < search->node_price)
            stall->disk_row = (uint32_t)p->simplex.rows++;
    }
}

static kvsched_status add_bidder(program *p, bool *listed, uint32_t index)
{
    const kvsched_plan *plan = p->market.search->plan;
    const kvs_region *region = kvs_plan_region(plan, index);
    if (listed[index] || region->pinned)
        return KVSCHED_OK;
    if (!KVS_RESERVE(&plan->allocator, p->bidders, 1))
        return KVSCHED_NO_MEMORY;
    listed[index] = true;
    p->bidders.items[p->bidders.count++] = (kvs_errand){index, kvs_placement_of(region)};
    return KVSCHED_OK;
}

/* The regions that the plan touches, where it leaves them, and each node's heaviest. */
static kvsched_status list_bidders(program *p, bool *listed)
{
    kvs_search *search = p->market.search;
    const kvsched_plan *plan = search->plan;
    for (size_t i = 0; i < plan->records.count; i++)
        KVS_TRY(add_bidder(p, listed, plan->records.items[i].before.origin));
    double lightest = search->least_load / kvs_plan_node_count(plan);
    size_t most = 1 + MOST_BIDDERS / p->simplex.rows;
    for (uint32_t n = 0; n < kvs_plan_node_count(plan); n++)
        for (unsigned dim = 0; dim < plan->cluster->dims; dim++) {
            kvs_replica_list ranking = kvs_heaviest_replicas(&search->replica_index, n, dim, most);
            for (size_t i = 0; i < ranking.count && ranking.items[i].load >= lightest; i++)
                KVS_TRY(add_bidder(p, listed, ranking.items[i].region));
        }
    /* Bidders are asked a few at a time, and each few should speak for the whole cluster. */
    for (size_t i = p->bidders.count; i > 1; i--) {
        kvs_errand *other = &p->bidders.items[kvs_random_below(&search->random, i)];
        kvs_errand swapped = *other;
        *other = p->bidders.items[i - 1];
        p->bidders.items[i - 1] = swapped;
    }
    return KVSCHED_OK;
}

static kvs_column make_column(const program *p, uint32_t group, kvs_placement placement)
{
    return (kvs_column){group, placement,
                        kvs_market_cost(&p->market, region_of(p, group), &placement)};
}

static void start_simplex(program *p)
{
    kvs_search *search = p->market.search;
    const kvsched_cluster *cluster = search->plan->cluster;
    double *room = p->simplex.shares;
    for (uint32_t n = 0; n < cluster->nodes.count; n++) {
        const kvs_node *node = &cluster->nodes.items[n];
        const kvs_stall *stall = &p->market.stalls[n];
        for (unsigned dim = 0; dim < cluster->dims && stall->load_row != KVS_ABSENT; dim++)
            room[stall->load_row + dim] = search->limit - kvs_relative_load(cluster, node, dim) -
                                          ROW_MARGIN * (1 + kvs_random_real(&search->random)) / 2;
        if (stall->disk_row != KVS_ABSENT)
            room[stall->disk_row] =
                fmax((node->byte_limit - node->bytes) / search->node_price - ROW_MARGIN,
                     KVS_MARGIN * kvs_random_real(&search->random));
    }
    for (uint32_t group = 0; group < p->simplex.groups; group++) {
        kvs_column original = {group, kvs_placement_of(region_of(p, group)), 0};
        p->simplex.keys[group] = make_column(p, group, p->bidders.items[group].placement);
        add_usage(p, &original, 1, room);
        add_usage(p, &p->simplex.keys[group], -1, room);
    }
    kvs_simplex_start(&p->simplex);
}

static void post_prices(program *p)
{
    const kvs_search *search = p->market.search;
    const kvsched_cluster *cluster = search->plan->cluster;
    for (uint32_t n = 0; n < cluster->nodes.count; n++) {
        kvs_stall *stall = &p->market.stalls[n];
        for (unsigned dim = 0; dim < cluster->dims && stall->load_row != KVS_ABSENT; dim++)
            stall->load_price[dim] = p->simplex.prices[stall->load_row + dim] *
                                     kvs_inverse_fair_share(cluster, &cluster->nodes.items[n], dim);
        if (stall->disk_row != KVS_ABSENT)
            stall->byte_price = p->simplex.prices[stall->disk_row] / search->node_price;
    }
}

/* What the group's cheapest placement saves over its key; 0 if that is too little to matter. */
static double make_offer(program *p, uint32_t group, kvs_column *offer)
{
    const kvs_region *region = region_of(p, group);
    const kvs_column *key = &p->simplex.keys[group];
    double least_price = kvs_transfer_price(p->market.search);
    double now = key->cost + kvs_market_charge(&p->market, region, &key->placement);
    p->market.search->work += WORK_PER_BID / 4.0;
    if (now < least_price)
        return 0;
    p->market.search->work += WORK_PER_BID;
    *offer = make_column(p, group, kvs_market_cheapest(&p->market, p->bidders.items[group].region));
    double saving = now - offer->cost - kvs_market_charge(&p->market, region, &offer->placement);
    return saving > 0.01 * least_price + 1e-9 * now ? saving : 0;
}

/* The best of the next few offers. False when a whole round of the bidders brings none. */
static bool best_offer(program *p, kvs_column *best)
{
    double most = 0;
    size_t groups = p->simplex.groups, offers = 0;
    for (size_t asked = 0; asked < groups && offers < OFFERS_PER_PIVOT; asked++) {
        kvs_column offer;
        double saving = make_offer(p, (uint32_t)(p->next_bidder++ % groups), &offer);
        offers += saving > 0;
        if (saving > most)
            most = saving, *best = offer;
    }
    return offers;
}

static void solve(program *p, double work)
{
    const kvs_search *search = p->market.search;
    double deadline = search->work + work;
    kvs_column offer;
    start_simplex(p);
    do
        post_prices(p);
    while (search->work + p->simplex.work < deadline && best_offer(p, &offer) &&
           kvs_simplex_enter(&p->simplex, &offer));
}

/* Makes the group's largest share its key, which keeps the region's id, and splits off the rest. */
static kvsched_status split_mixture(program *p, uint32_t group, size_t first_position)
{
    kvs_simplex *simplex = &p->simplex;
    kvsched_plan *plan = p->market.search->plan;
    double key_share = 1, left = 1;
    for (size_t at = first_position; at < simplex->rows; at++)
        key_share -= simplex->basis[at].group == group ? simplex->shares[at] : 0;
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
        kvs_step split = kvs_split(p->bidders.items[group].region, share / left);
        if (share < KVS_MARGIN || !kvs_plan_can_apply(plan, split))
            continue;
        if (!KVS_RESERVE(&plan->allocator, p->bidders, 1))
            return KVSCHED_NO_MEMORY;
        p->bidders.items[p->bidders.count++] =
            (kvs_errand){(uint32_t)plan->cluster->regions.count, column.placement};
        KVS_TRY(kvs_plan_push(plan, split));
        left -= share;
    }
    return KVSCHED_OK;
}

static kvsched_status run_program(program *p, bool *listed, double work)
{
    kvs_search *search = p->market.search;
    assign_rows(p);
    if (!p->simplex.rows || p->simplex.rows > MOST_ROWS)
        return KVSCHED_OK;
    KVS_TRY(list_bidders(p, listed));
    p->simplex.groups = p->bidders.count;
    KVS_TRY(kvs_simplex_allocate(&p->simplex, &search->plan->allocator));
    kvs_plan_rollback(search->plan, 0);
    solve(p, work);
    for (size_t at = 0; at < p->simplex.rows; at++)
        if (p->simplex.basis[at].group != KVS_ABSENT)
            KVS_TRY(split_mixture(p, p->simplex.basis[at].group, at));
    for (size_t group = 0; group < p->simplex.groups; group++)
        p->bidders.items[group].placement = p->simplex.keys[group].placement;
    KVS_TRY(kvs_arrange(search, &p->bidders));
    return kvs_complete(search);
}

kvsched_status kvs_replan_by_prices(kvs_search *search, double work)
{
    const kvsched_allocator *allocator = &search->plan->allocator;
    program p = {
        .market = {search,
                   kvs_alloc(allocator, kvs_plan_node_count(search->plan), sizeof(kvs_stall))},
        .simplex = {.overflow_cost = fmin(search->worth, DEAREST_OVERFLOW * search->node_price),
                    .add_usage = add_usage,
                    .context = &p},
    };
    bool *listed = kvs_alloc(allocator, search->first_part, sizeof *listed);
    kvsched_status status =
        p.market.stalls && listed ? run_program(&p, listed, work) : KVSCHED_NO_MEMORY;
    kvs_simplex_free(&p.simplex, allocator);
    kvs_free(allocator, p.bidders.items);
    kvs_free(allocator, p.market.stalls);
    kvs_free(allocator, listed);
    return status;
}
