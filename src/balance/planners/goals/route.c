#include "balance/planners/goals/route.h"

#include <limits.h>

#include "balance/cluster/crowding.h"
#include "balance/plan/rules.h"
#include "core/check.h"

bool kvs_is_placed_at(const kvs_region *region, const kvs_placement *placement)
{
    bool same = region->leader == placement->leader;
    for (int slot = 0; same && slot < region->replica_count; slot++)
        same = kvs_has_replica(region, placement->replicas[slot]);
    return same;
}

/* Compared in this order, the lower first. The moves that matter most if the budget ends come
 * first. Then a leader that leaves goes straight to the new one, which saves a transfer. */
typedef struct move_rank {
    unsigned source; /* 0 for a node that is not up, and 1 for one that lacks a label */
    kvs_crowding crowding;
    unsigned pairing;
} move_rank;

static move_rank rank_move(const kvsched_plan *plan, const kvs_region *region,
                           const kvs_placement *target, kvs_step move)
{
    bool from_leader = move.from == region->leader, to_leader = move.to == target->leader;
    bool allowed = kvs_group_allows(kvs_group_of(plan->cluster, region), move.from);
    kvs_region moved = *region, arrived = *region;
    kvs_region_apply(&moved, move);
    memcpy(arrived.replicas, target->replicas, sizeof arrived.replicas);
    kvs_crowding crowding = kvs_region_crowding(plan->cluster, &moved);
    /* From below the target's crowding there would be no legal way up to it. */
    bool overshoots = crowding < kvs_region_crowding(plan->cluster, &arrived);
    return (move_rank){kvs_is_up(kvs_plan_node(plan, move.from)) ? 1U + allowed : 0,
                       overshoots ? UINT64_MAX : crowding,
                       to_leader ? !from_leader : 2U + from_leader};
}

static bool ranks_before(move_rank a, move_rank b)
{
    if (a.source != b.source)
        return a.source < b.source;
    return a.crowding != b.crowding ? a.crowding < b.crowding : a.pairing < b.pairing;
}

static bool find_move(const kvsched_plan *plan, uint32_t index, const kvs_region *region,
                      const kvs_placement *target, kvs_step *best)
{
    move_rank best_rank = {.source = UINT_MAX};
    for (int from = 0; from < region->replica_count; from++) {
        if (kvs_placed_on(region, target, region->replicas[from]))
            continue;
        for (int to = 0; to < region->replica_count; to++) {
            kvs_step move = kvs_move(index, region->replicas[from], target->replicas[to]);
            if (kvs_has_replica(region, move.to) ||
                kvs_slot_role(region, from) != kvs_slot_role(region, to))
                continue;
            move_rank rank = rank_move(plan, region, target, move);
            if (ranks_before(rank, best_rank) && kvs_rules_allow(plan, region, move))
                best_rank = rank, *best = move;
        }
    }
    return best_rank.source != UINT_MAX;
}

kvs_route kvs_find_route(const kvsched_plan *plan, uint32_t index, const kvs_placement *target,
                         bool transfer_early)
{
    kvs_region region = *kvs_plan_region(plan, index);
    kvs_route route;
    for (route.count = 0; !(route.complete = kvs_is_placed_at(&region, target)); route.count++) {
        kvs_step transfer = kvs_transfer(index, region.leader, target->leader), move = transfer;
        bool transfers =
            !kvs_step_mismatch(&region, transfer) && kvs_rules_allow(plan, &region, transfer);
        bool moves =
            !(transfers && transfer_early) && find_move(plan, index, &region, target, &move);
        if (!transfers && !moves)
            break;
        assert(route.count < KVS_COUNT(route.steps));
        route.steps[route.count] =
            moves && !(transfers && move.from == region.leader) ? move : transfer;
        kvs_region_apply(&region, route.steps[route.count]);
    }
    return route;
}
