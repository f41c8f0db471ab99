#include "balance/planners/least_move/market.h"

#include <math.h>
#include <string.h>

#include "balance/plan/rules.h"
#include "balance/planners/least_move/search.h"

enum {
    WORK_PER_OFFER = 6
};

kvs_placement kvs_placement_of(const kvs_region *region)
{
    kvs_placement placement = {.leader = region->leader};
    memcpy(placement.replicas, region->replicas, sizeof placement.replicas);
    return placement;
}

static double load_charge(const kvs_stall *stall, const double *load)
{
    double sum = 0;
    for (unsigned dim = 0; dim < KVS_DIMS; dim++)
        sum += stall->load_price[dim] * load[dim];
    return sum;
}

/* Leadership travels free with the leader's replica, to any one of the new nodes. */
static bool needs_transfer(const kvs_region *region, uint32_t leader, bool old_leader_stays)
{
    return leader != region->leader && (old_leader_stays || kvs_has_replica(region, leader));
}

double kvs_market_cost(const kvs_market *market, const kvs_region *region,
                       const kvs_placement *placement)
{
    double cost = 0;
    bool old_leader_stays = false;
    for (unsigned slot = 0; slot < region->replica_count; slot++) {
        uint32_t node = placement->replicas[slot];
        old_leader_stays |= node == region->leader;
        cost += market->stalls[node].rent;
        cost += kvs_has_replica(region, node) ? 0 : kvs_move_price(market->search, region->bytes);
    }
    bool transfer = needs_transfer(region, placement->leader, old_leader_stays);
    return cost + market->stalls[placement->leader].rent +
           transfer * kvs_transfer_price(market->search);
}

double kvs_market_charge(const kvs_market *market, const kvs_region *region,
                         const kvs_placement *placement)
{
    double charge = 0;
    for (unsigned slot = 0; slot < region->replica_count; slot++) {
        const kvs_stall *stall = &market->stalls[placement->replicas[slot]];
        bool leads = placement->replicas[slot] == placement->leader;
        charge += load_charge(stall, leads ? region->leader_load : region->follower_load) +
                  stall->byte_price * region->bytes;
    }
    return charge;
}

/* The search for one region's placement. */
typedef struct shopper {
    const kvs_market *market;
    const kvs_region *region;
    uint32_t index;
    kvs_region trial; /* where the exchanges so far have put it */
    kvs_placement best;
    double best_total;
} shopper;

static double follower_total(const shopper *s, uint32_t node, bool moved)
{
    const kvs_stall *stall = &s->market->stalls[node];
    return load_charge(stall, s->region->follower_load) + stall->byte_price * s->region->bytes +
           stall->rent + (moved ? kvs_move_price(s->market->search, s->region->bytes) : 0);
}

/* What it adds to the total if the replica on `node` leads. */
static double lead_premium(const shopper *s, uint32_t node, bool old_leader_stays)
{
    const kvs_stall *stall = &s->market->stalls[node];
    const kvs_node *leader = kvs_plan_node(s->market->search->plan, node);
    if (node != s->region->leader && (leader->spec.never_leads || !kvs_is_up(leader)))
        return INFINITY;
    return load_charge(stall, s->region->leader_load) -
           load_charge(stall, s->region->follower_load) + stall->rent +
           needs_transfer(s->region, node, old_leader_stays) *
               kvs_transfer_price(s->market->search);
}

/* The trial's replicas but for the one in slot `without`, and the best leader among them. */
typedef struct company {
    double total, premium;
    uint32_t leader;
    bool old_leader_stays;
} company;

static company company_without(const shopper *s, int without)
{
    int leader_slot = kvs_replica_slot(&s->trial, s->region->leader);
    company rest = {0, INFINITY, 0, leader_slot >= 0 && leader_slot != without};
    for (int slot = 0; slot < s->trial.replica_count; slot++) {
        uint32_t node = s->trial.replicas[slot];
        if (slot == without)
            continue;
        double premium = lead_premium(s, node, rest.old_leader_stays);
        rest.total += follower_total(s, node, node != s->region->replicas[slot]);
        if (premium < rest.premium)
            rest.premium = premium, rest.leader = node;
    }
    return rest;
}

static void try_exchanges(shopper *s, int slot)
{
    kvs_search *search = s->market->search;
    company rest = company_without(s, slot);
    uint32_t nodes = kvs_plan_node_count(search->plan), from = s->trial.replicas[slot];
    double floor = rest.total + kvs_move_price(search, s->region->bytes) + fmin(rest.premium, 0);
    if (floor >= s->best_total)
        return;
    search->work += WORK_PER_OFFER * (double)nodes;
    /* Starting at a different node for each region spreads the ties between unpriced nodes. */
    for (uint32_t left = nodes, to = s->index % nodes; left--; to = to + 1 < nodes ? to + 1 : 0) {
        double total = rest.total + follower_total(s, to, true);
        if (total + fmin(rest.premium, 0) >= s->best_total || kvs_has_replica(s->region, to))
            continue;
        double premium = lead_premium(s, to, rest.old_leader_stays);
        bool leads = premium < rest.premium;
        total += leads ? premium : rest.premium;
        s->trial.leader = (uint16_t)(leads ? from : rest.leader);
        if (total >= s->best_total ||
            !kvs_rules_allow(search->plan, &s->trial, kvs_move(s->index, from, to)))
            continue;
        s->best = kvs_placement_of(&s->trial);
        s->best.replicas[slot] = (uint16_t)to;
        s->best.leader = (uint16_t)(leads ? to : rest.leader);
        s->best_total = total;
    }
}

kvs_placement kvs_market_cheapest(const kvs_market *market, uint32_t index)
{
    const kvsched_plan *plan = market->search->plan;
    const kvs_region *region = kvs_plan_region(plan, index);
    shopper s = {market, region, index, *region, kvs_placement_of(region), 0};
    company all = company_without(&s, -1);
    if (all.leader != region->leader &&
        kvs_rules_allow(plan, region, kvs_transfer(index, region->leader, all.leader)))
        s.best.leader = (uint16_t)all.leader;
    s.best_total = all.total + lead_premium(&s, s.best.leader, true);
    /* A part may fit on a disk that the whole doesn't. The disks' rows keep the sum in bounds. */
    if (region->splittable && plan->options.split)
        s.trial.bytes /= 16;
    for (double before = INFINITY; !region->degraded && s.best_total < before;) {
        before = s.best_total;
        memcpy(s.trial.replicas, s.best.replicas, sizeof s.trial.replicas);
        for (int slot = 0; slot < region->replica_count; slot++)
            if (s.trial.replicas[slot] == region->replicas[slot])
                try_exchanges(&s, slot);
    }
    return s.best;
}
