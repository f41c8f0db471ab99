#include "balance/planners/bound/relaxed_pricing.h"

#include <math.h>
#include <stdlib.h>

#include "core/check.h"
#include "core/minmax.h"
#include "core/random.h"

enum {
    SAMPLED_TARGETS = 24, /* heuristic */
    WORK_PER_REPLICA = 40,
    WORK_PER_TARGET = 20
};

typedef struct chosen_node {
    double total; /* for a follower there */
    uint32_t node;
} chosen_node;

/* The search for the nodes of a region's learners, or of the rest of its replicas. */
typedef struct node_choice {
    kvs_relaxed_pricing *pricing;
    const kvs_region *region;
    bool learners, may_move;
    bool well_placed; /* the placement must meet the goal `placement` */
    unsigned wanted, count;
    kvs_domain_caps caps;
    chosen_node chosen[KVSCHED_MAX_REPLICAS]; /* the cheapest that keep the caps, so far */
    uint32_t first_target;
    uint32_t leader;
    double leader_extra; /* what it adds to the chosen nodes' total that `leader` leads */
} node_choice;

static const kvs_node *node_at(const node_choice *choice, uint32_t node)
{
    return &choice->pricing->program->cluster->nodes.items[node];
}

static double cluster_row_price(const kvs_program *program, kvs_cluster_row row)
{
    return program->rows[row].high == 0 ? INFINITY : program->prices[row];
}

/* The slot of the choice's kind that is on the node at the start, or -1. */
static int own_slot(const node_choice *choice, uint32_t node)
{
    int slot = kvs_replica_slot(choice->region, node);
    return slot >= 0 && kvs_in_slots(choice->region->learner_slots, slot) == choice->learners ? slot
                                                                                              : -1;
}

/* What a replica with this load costs on the node; infinite if it may not be there. */
static double replica_total(const node_choice *choice, uint32_t n, const double *load, bool copied)
{
    const kvs_program *program = choice->pricing->program;
    const kvs_region *region = choice->region;
    uint32_t group_row = program->group_rows[region->group];
    if ((copied || choice->well_placed) &&
        !kvs_group_allows(kvs_group_of(program->cluster, region), n))
        return INFINITY;
    if (!copied && !kvs_is_up(node_at(choice, n)))
        return cluster_row_price(program,
                                 kvs_is_down(node_at(choice, n)) ? KVS_DOWN_ROW : KVS_DRAINING_ROW);
    return (copied ? region->bytes : 0) + kvs_replica_price(program, n, load, region->bytes) +
           (group_row ? program->prices[group_row + n] : 0);
}

/* The dearest chosen node in the narrowest full domain around `node`, counting all of the chosen as
 * one domain. That is the one to give way to it. Returns -1 if there is room. */
static int displaced_by(const node_choice *choice, uint32_t node)
{
    for (int level = (int)choice->caps.levels - 1; level >= -1; level--) {
        unsigned inside = 0;
        int dearest = -1;
        for (int i = 0; i < (int)choice->count; i++) {
            if (level >= 0 && node_at(choice, choice->chosen[i].node)->domains[level] !=
                                  node_at(choice, node)->domains[level])
                continue;
            inside++;
            if (dearest < 0 || choice->chosen[i].total > choice->chosen[dearest].total)
                dearest = i;
        }
        if (inside >= (level >= 0 ? choice->caps.most[level] : choice->wanted))
            return dearest;
    }
    return -1;
}

static double dearest_total(const node_choice *choice)
{
    double dearest = choice->count < choice->wanted ? INFINITY : -INFINITY;
    for (unsigned i = 0; i < choice->count; i++)
        dearest = kvs_max(choice->chosen[i].total, dearest);
    return dearest;
}

static int chosen_position(const node_choice *choice, uint32_t node)
{
    for (int i = 0; i < (int)choice->count; i++)
        if (choice->chosen[i].node == node)
            return i;
    return -1;
}

/* The greedy algorithm on a matroid, in the form that takes its elements in any order. */
static void offer_follower(node_choice *choice, uint32_t node, double total)
{
    int at = displaced_by(choice, node);
    if (total < (at < 0 ? INFINITY : choice->chosen[at].total))
        choice->chosen[at < 0 ? (int)choice->count++ : at] = (chosen_node){total, node};
}

/* The cheapest nodes that include a given one are the chosen nodes, with it in place of the one
 * that it displaces. So each leader can be weighed by itself. */
static void offer_leader(node_choice *choice, uint32_t n)
{
    const kvs_program *program = choice->pricing->program;
    const kvs_region *region = choice->region;
    const kvs_node *node = node_at(choice, n);
    int slot = own_slot(choice, n);
    /* A witness's node can lead only if a voter is copied there. */
    bool copied = slot < 0 || kvs_in_slots(region->witness_slots, slot);
    if (!kvs_may_come_to_lead(program->cluster, region, n) || (copied && !choice->may_move) ||
        (choice->well_placed && (kvs_is_down(node) || node->spec.never_leads ||
                                 !kvs_group_prefers(kvs_group_of(program->cluster, region), n))))
        return;
    int at = chosen_position(choice, n);
    double extra = replica_total(choice, n, region->leader_load, copied) +
                   kvs_prices_of(program, n)[KVS_LEADERS_ROW] -
                   choice->chosen[at < 0 ? displaced_by(choice, n) : at].total;
    if (extra < choice->leader_extra)
        choice->leader_extra = extra, choice->leader = n;
}

/* The `turn`-th node to try, or KVS_ABSENT if none of the rest can total less than `to_beat`. Only
 * the prices of bytes and of leaders can be negative, and exact pricing takes the nodes in rising
 * order of the first. */
static uint32_t next_target(node_choice *choice, uint32_t turn, double to_beat)
{
    kvs_relaxed_pricing *pricing = choice->pricing;
    if (!choice->may_move || turn >= pricing->target_count ||
        (!pricing->exact && turn >= SAMPLED_TARGETS && isfinite(to_beat)))
        return KVS_ABSENT;
    uint32_t at = choice->first_target + turn;
    const kvs_priced_target *target =
        &pricing->targets[at < pricing->target_count ? at : at - pricing->target_count];
    double bytes = choice->region->bytes;
    double byte_price = pricing->exact ? target->byte_price : pricing->least_byte_price;
    if (bytes + byte_price * bytes >= to_beat)
        return KVS_ABSENT;
    pricing->work += WORK_PER_TARGET;
    return target->node;
}

static void choose_followers(node_choice *choice)
{
    const kvs_region *region = choice->region;
    for (int slot = 0; slot < region->replica_count; slot++)
        if (kvs_in_slots(region->learner_slots, slot) == choice->learners)
            offer_follower(
                choice, region->replicas[slot],
                replica_total(choice, region->replicas[slot], region->follower_load, false));
    double to_beat = dearest_total(choice);
    for (uint32_t turn = 0, n; (n = next_target(choice, turn, to_beat)) != KVS_ABSENT; turn++) {
        double total = replica_total(choice, n, region->follower_load, true);
        if (total < to_beat && own_slot(choice, n) < 0) {
            offer_follower(choice, n, total);
            to_beat = dearest_total(choice);
        }
    }
}

static void choose_leader(node_choice *choice)
{
    const kvs_region *region = choice->region;
    double saved = dearest_total(choice) - choice->pricing->least_leader_price;
    choice->leader = region->leader;
    choice->leader_extra = INFINITY;
    offer_leader(choice, region->leader); /* first, so that it wins a tie */
    for (int slot = 0; slot < region->replica_count; slot++)
        if (region->replicas[slot] != region->leader && !kvs_in_slots(region->learner_slots, slot))
            offer_leader(choice, region->replicas[slot]);
    for (uint32_t turn = 0, n;
         (n = next_target(choice, turn, choice->leader_extra + saved)) != KVS_ABSENT; turn++)
        offer_leader(choice, n);
}

/* Nodes that stay keep their slots, and the others fill the rest in order. So equal choices make
 * equal columns. */
static void fill_slots(node_choice *choice, kvs_column *column)
{
    const kvs_region *region = choice->region;
    for (int slot = 0, last = -1; slot < region->replica_count; slot++) {
        if (kvs_in_slots(region->learner_slots, slot) != choice->learners ||
            chosen_position(choice, region->replicas[slot]) >= 0)
            continue;
        int next = KVSCHED_MAX_NODES;
        for (unsigned i = 0; i < choice->count; i++) {
            int node = (int)choice->chosen[i].node;
            if (node > last && node < next && own_slot(choice, (uint32_t)node) < 0)
                next = node;
        }
        assert(next < KVSCHED_MAX_NODES);
        column->placement.replicas[slot] = (uint16_t)(last = next);
        column->cost += region->bytes;
    }
}

/* Places the replicas of the choice's kind in the column, and returns their total. */
static double place_replicas(node_choice *choice, kvs_column *column)
{
    choice->count = 0;
    choose_followers(choice);
    if (choice->count < choice->wanted)
        return INFINITY;
    double total = 0;
    for (unsigned i = 0; i < choice->count; i++)
        total += choice->chosen[i].total;
    if (!choice->learners) {
        choose_leader(choice);
        if (isinf(choice->leader_extra))
            return INFINITY;
        total += choice->leader_extra;
        int slot = own_slot(choice, choice->leader);
        if (chosen_position(choice, choice->leader) < 0)
            choice->chosen[displaced_by(choice, choice->leader)].node = choice->leader;
        if (slot >= 0 && kvs_in_slots(choice->region->witness_slots, slot))
            column->cost += choice->region->bytes;
        column->placement.leader = (uint16_t)choice->leader;
    }
    fill_slots(choice, column);
    return total;
}

static double cheapest_of_kind(kvs_relaxed_pricing *pricing, const kvs_region *region,
                               bool well_placed, kvs_column *column)
{
    node_choice choice;
    choice.pricing = pricing, choice.region = region, choice.well_placed = well_placed;
    choice.may_move = !region->pinned && !region->immovable &&
                      (!region->down_slots || (pricing->repairs && kvs_has_live_copy(region)));
    choice.first_target =
        pricing->exact ? 0 : kvs_random_below(&pricing->random, pricing->target_count);
    /* Only a repair may raise the crowding. */
    kvs_crowding limit =
        region->down_slots ? UINT64_MAX : kvs_region_crowding(pricing->program->cluster, region);
    if (well_placed)
        limit = kvs_min_u64(limit, kvs_best_spread_of(&pricing->spreads, region).crowding);
    unsigned learners = kvs_slot_count(region->learner_slots);
    *column = kvs_original_column(region);
    pricing->work += WORK_PER_REPLICA * region->replica_count;
    double total = 0;
    for (int kind = 0; kind < 1 + (learners > 0); kind++) {
        choice.learners = kind;
        choice.wanted = kind ? learners : region->replica_count - learners;
        choice.caps = kvs_caps_for_crowding(&pricing->domain_counts, limit, choice.wanted,
                                            region->replica_count - choice.wanted);
        total += place_replicas(&choice, column);
    }
    return total;
}

double kvs_relaxed_cheapest(kvs_relaxed_pricing *pricing, uint32_t index, kvs_column *column)
{
    const kvs_program *program = pricing->program;
    const kvs_region *region = &program->cluster->regions.items[index];
    bool counts_misplaced = program->rows[KVS_MISPLACED_ROW].unit > 0;
    double total = cheapest_of_kind(pricing, region, counts_misplaced, column);
    double surcharge = cluster_row_price(program, KVS_MISPLACED_ROW);
    if (counts_misplaced && isfinite(surcharge)) {
        kvs_column misplaced;
        double misplaced_total = cheapest_of_kind(pricing, region, false, &misplaced) + surcharge;
        misplaced.misplaced = true;
        if (misplaced_total < total)
            total = misplaced_total, *column = misplaced;
    }
    assert(isfinite(total)); /* the plan itself found the region a placement */
    return total;
}

/* Among equal prices the order is scattered, as nodes of one domain tend to be listed together. */
static int compare_targets(const void *left, const void *right)
{
    const kvs_priced_target *a = left, *b = right;
    if (a->byte_price != b->byte_price)
        return a->byte_price < b->byte_price ? -1 : 1;
    if (a->load_price != b->load_price)
        return a->load_price < b->load_price ? -1 : 1;
    return (kvs_mix(a->node) > kvs_mix(b->node)) - (kvs_mix(a->node) < kvs_mix(b->node));
}

void kvs_relaxed_pricing_prepare(kvs_relaxed_pricing *pricing, bool exact)
{
    const kvs_program *program = pricing->program;
    pricing->exact = exact;
    pricing->least_byte_price = pricing->least_leader_price = 0;
    for (uint32_t i = 0; i < pricing->target_count; i++) {
        kvs_priced_target *target = &pricing->targets[i];
        const double *prices = kvs_prices_of(program, target->node);
        target->byte_price = prices[KVS_BYTES_ROW];
        target->load_price = 0;
        for (unsigned dim = 0; dim < KVS_DIMS; dim++)
            target->load_price += prices[dim] * program->rows[kvs_node_row(target->node, dim)].unit;
        pricing->least_byte_price = kvs_min(prices[KVS_BYTES_ROW], pricing->least_byte_price);
        pricing->least_leader_price = kvs_min(prices[KVS_LEADERS_ROW], pricing->least_leader_price);
    }
    if (exact)
        qsort(pricing->targets, pricing->target_count, sizeof *pricing->targets, compare_targets);
    /* A sample is a run of targets, so they are shuffled. */
    for (uint32_t i = pricing->target_count; !exact && i > 1; i--) {
        kvs_priced_target *other = &pricing->targets[kvs_random_below(&pricing->random, i)];
        kvs_priced_target swapped = *other;
        *other = pricing->targets[i - 1];
        pricing->targets[i - 1] = swapped;
    }
}

kvsched_status kvs_relaxed_pricing_init(kvs_relaxed_pricing *pricing, const kvs_program *program,
                                        bool repairs)
{
    const kvsched_cluster *cluster = program->cluster;
    *pricing = (kvs_relaxed_pricing){program, repairs, .domain_counts = kvs_count_domains(cluster)};
    pricing->targets =
        kvs_alloc(program->allocator, cluster->nodes.count, sizeof(kvs_priced_target));
    if (!pricing->targets ||
        !kvs_spread_table_build(&pricing->spreads, cluster, program->allocator))
        return KVSCHED_NO_MEMORY;
    for (uint32_t n = 0; n < cluster->nodes.count; n++)
        if (kvs_takes_replicas(&cluster->nodes.items[n]))
            pricing->targets[pricing->target_count++].node = n;
    return KVSCHED_OK;
}

void kvs_relaxed_pricing_free(kvs_relaxed_pricing *pricing)
{
    kvs_spread_table_free(&pricing->spreads, pricing->program->allocator);
    kvs_free(pricing->program->allocator, pricing->targets);
}
