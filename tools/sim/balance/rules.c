#include "sim/balance/rules.h"

#include <string.h>

static bool same_label(const char *a, const char *b)
{
    return a && b && !strcmp(a, b);
}

/* Heartbeats carry only one level of location, and only voters. */
static bool same_zone(const kvsched_node *a, const kvsched_node *b)
{
    return same_label(a->zone ? a->zone : a->location[0], b->zone ? b->zone : b->location[0]);
}

static const char *move_breaks(const sim_store *store, const kvsched_region *region,
                               const kvsched_node *from, const kvsched_node *to)
{
    int added_pairs = 0;
    if (sim_slot_of(region, from->id) < 0 || sim_slot_of(region, to->id) >= 0)
        return "the source has no replica, or the target has one";
    for (uint32_t slot = 0; slot < region->replica_count; slot++) {
        const kvsched_node *other = &sim_store_node_of(store, region->replicas[slot])->current;
        if (other == from)
            continue;
        if (same_label(other->host, to->host))
            return "two replicas would share a host";
        added_pairs += same_zone(other, to) - same_zone(other, from);
    }
    return added_pairs > 0 ? "the region would be more crowded" : NULL;
}

static const char *merge_breaks(const sim_store_region *region, const sim_store_region *next)
{
    bool together = region->current.replica_count == next->current.replica_count;
    for (uint32_t slot = 0; slot < region->current.replica_count; slot++)
        together &= sim_slot_of(&next->current, region->current.replicas[slot]) >= 0;
    return together && region->keys.end == next->keys.first && !next->current.pinned
               ? NULL
               : "the regions are not neighbours on the same nodes";
}

/* The rules that rest only on the region's epoch and on facts that never change. */
static const char *broken_rule(const sim_store *store, const kvsched_order *order,
                               const kvsched_region *region)
{
    if (region->pinned || region->leader != order->leader)
        return "the region is pinned, or has another leader";
    if (order->kind >= KVSCHED_ORDER_SPLIT)
        return region->unsplittable ? "the region can't be split or merged" : NULL;
    const sim_store_node *from = sim_store_node_of(store, order->from);
    const sim_store_node *to = sim_store_node_of(store, order->to);
    if (!from || !to || from == to || to->state_when_running != KVSCHED_NODE_UP)
        return "the target can't take regions";
    if (region->leader == order->from && to->current.never_leads)
        return "the target may not lead";
    if (order->kind == KVSCHED_ORDER_MOVE)
        return move_breaks(store, region, &from->current, &to->current);
    return region->leader == order->from && sim_slot_of(region, order->to) >= 0
               ? NULL
               : "the transfer is not from the leader to a follower";
}

static bool is_down(const sim_store *store, uint64_t node)
{
    return sim_store_node_of(store, node)->current.state == KVSCHED_NODE_DOWN;
}

static bool would_fill(sim_store *store, uint64_t id, uint64_t bytes)
{
    const kvsched_node *node = &sim_store_node_of(store, id)->current;
    if (!node->disk_bytes)
        return false;
    sim_store_sum_loads(store);
    /* Sizes are rounded up, so each replica may count a byte too many. */
    double used = (double)(node->region_bytes + bytes) - (double)node->replica_count - 1;
    return used + (double)node->other_bytes > node->max_disk_usage * (double)node->disk_bytes;
}

const char *sim_order_error(sim_store *store, const kvsched_order *order, bool *foreseeable)
{
    const sim_store_region *region = sim_store_region_of(store, order->region);
    const sim_store_region *next = sim_store_region_of(store, order->neighbour);
    *foreseeable = false;
    if (!region || region->epoch != order->epoch || (order->kind == KVSCHED_ORDER_MERGE && !next))
        return "the region has changed";
    const char *rule = broken_rule(store, order, &region->current);
    if (rule) {
        *foreseeable = true;
        return rule;
    }
    bool down = order->kind <= KVSCHED_ORDER_MOVE && is_down(store, order->to);
    for (uint32_t slot = 0;
         order->kind != KVSCHED_ORDER_TRANSFER && slot < region->current.replica_count; slot++)
        down |= is_down(store, region->current.replicas[slot]);
    if (down)
        return "a node is down";
    const sim_balance_options *options = store->options;
    if (order->kind == KVSCHED_ORDER_MOVE &&
        would_fill(store, order->to, region->current.size_bytes)) {
        *foreseeable = options->growth == 0 && options->fail == 0 && store->manager_starts == 1;
        return "the target's disk would pass its limit";
    }
    return order->kind == KVSCHED_ORDER_MERGE ? merge_breaks(region, next) : NULL;
}

const char *sim_order_broken_cap(const sim_store *store, const kvsched_order *order)
{
    const kvsched_manager_options *caps = &store->manager_options;
    const sim_store_region *region = sim_store_region_of(store, order->region);
    if (region && region->has_order)
        return "the region has an order already";
    if (order->kind == KVSCHED_ORDER_TRANSFER &&
        store->running[order->kind] >= caps->max_running_transfers)
        return "too many transfers are running";
    if (order->kind != KVSCHED_ORDER_MOVE)
        return NULL;
    if (store->running[order->kind] >= caps->max_running_moves)
        return "too many moves are running";
    if (sim_store_node_of(store, order->from)->running_moves >= caps->max_node_moves ||
        sim_store_node_of(store, order->to)->running_moves >= caps->max_node_moves)
        return "too many moves are running at one node";
    return store->now_ns < store->copy_free_ns ? "the copy rate would be passed" : NULL;
}
