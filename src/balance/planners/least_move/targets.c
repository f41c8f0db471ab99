#include "balance/planners/least_move/targets.h"

#include "balance/cluster/load.h"

kvsched_status kvs_target_order_build(kvs_target_order *order, const kvsched_plan *plan)
{
    for (unsigned dim = 0; dim < plan->cluster->dims; dim++) {
        kvs_target *targets =
            kvs_alloc(&plan->allocator, kvs_plan_node_count(plan), sizeof *targets);
        if (!targets)
            return KVSCHED_NO_MEMORY;
        order->by_dimension[dim] = targets;
        order->count = 0;
        for (uint32_t n = 0; n < kvs_plan_node_count(plan); n++)
            if (kvs_takes_replicas(kvs_plan_node(plan, n)))
                targets[order->count++] =
                    (kvs_target){.node = (uint16_t)n, .zone = kvs_plan_node(plan, n)->domains[0]};
    }
    return KVSCHED_OK;
}

void kvs_target_order_free(kvs_target_order *order, const kvsched_plan *plan)
{
    for (unsigned dim = 0; dim < KVS_DIMS; dim++)
        kvs_free(&plan->allocator, order->by_dimension[dim]);
}

static bool ranks_after(kvs_target a, kvs_target b)
{
    return a.rank > b.rank || (a.rank == b.rank && a.node > b.node);
}

void kvs_target_order_sort(kvs_target_order *order, const kvsched_plan *plan, unsigned dim)
{
    kvs_target *targets = order->by_dimension[dim];
    for (size_t i = 0; i < order->count; i++) {
        kvs_target target = targets[i];
        const kvs_node *node = kvs_plan_node(plan, target.node);
        target.rank = kvs_relative_load(plan->cluster, node, dim) +
                      kvs_max_relative_load(plan->cluster, node);
        size_t at = i;
        for (; at && ranks_after(targets[at - 1], target); at--)
            targets[at] = targets[at - 1];
        targets[at] = target;
    }
}

/* The replicas in a zone that the one in `slot` would be paired with there. */
static unsigned peers_in_zone(const kvsched_plan *plan, const kvs_region *region, int slot,
                              uint16_t zone)
{
    bool learns = kvs_in_slots(region->learner_slots, slot);
    unsigned peers = 0;
    for (int other = 0; other < region->replica_count; other++)
        peers += other != slot && kvs_in_slots(region->learner_slots, other) == learns &&
                 kvs_plan_node(plan, region->replicas[other])->domains[0] == zone;
    return peers;
}

kvs_target_filter kvs_target_filter_for(const kvsched_plan *plan, const kvs_region *region,
                                        uint32_t from)
{
    const kvs_node *source = kvs_plan_node(plan, from);
    bool may_split = region->splittable && plan->options.split;
    kvs_target_filter filter = {
        .cluster = plan->cluster,
        .region = region,
        .group = kvs_group_of(plan->cluster, region),
        .slot = kvs_replica_slot(region, from),
        .leads = region->leader == from,
        .bytes = region->bytes * (may_split ? plan->min_split_share : 1),
    };
    filter.needs_preferred =
        filter.leads && kvs_is_up(source) && kvs_group_prefers(filter.group, from);
    filter.crowding = kvs_slot_crowding(plan->cluster, region, filter.slot, from);
    unsigned own_peers = peers_in_zone(plan, region, filter.slot, source->domains[0]);
    for (unsigned slot = 0; slot < region->replica_count; slot++) {
        uint16_t zone = kvs_plan_node(plan, region->replicas[slot])->domains[0];
        if (peers_in_zone(plan, region, filter.slot, zone) > own_peers)
            filter.fuller_zones[filter.fuller_zone_count++] = zone;
    }
    return filter;
}

/* The tests that rule out the most nodes come first, and don't read the node. */
static bool passes_filter(const kvs_target_filter *filter, kvs_target target)
{
    for (unsigned i = 0; i < filter->fuller_zone_count; i++)
        if (filter->fuller_zones[i] == target.zone)
            return false;
    if (!kvs_group_allows(filter->group, target.node) ||
        (filter->needs_preferred && !kvs_group_prefers(filter->group, target.node)))
        return false;
    const kvs_node *node = &filter->cluster->nodes.items[target.node];
    return !(filter->leads && node->spec.never_leads) &&
           node->bytes + filter->bytes <= node->byte_limit &&
           !kvs_has_replica(filter->region, target.node) &&
           kvs_slot_crowding(filter->cluster, filter->region, filter->slot, target.node) <=
               filter->crowding;
}

size_t kvs_next_target(const kvs_target_filter *filter, const kvs_target *targets, size_t count,
                       size_t at)
{
    while (at < count && !passes_filter(filter, targets[at]))
        at++;
    return at;
}
