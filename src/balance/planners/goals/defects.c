#include "balance/planners/goals/defects.h"

#include "core/minmax.h"

kvs_crowding kvs_accepted_crowding(const kvs_assignment *assignment, const kvs_region *region)
{
    const kvsched_plan *plan = assignment->plan;
    kvs_crowding own = kvs_region_crowding(plan->cluster, region);
    if (!own || !kvs_has_goal(plan->options.goals, KVS_PLACEMENT))
        return own;
    return kvs_min_u64(own, kvs_best_spread_of(&assignment->spreads, region).crowding);
}

unsigned kvs_leader_defect(const kvsched_plan *plan, const kvs_region *region, uint32_t node)
{
    const kvs_node *leader = kvs_plan_node(plan, node);
    if (!kvs_has_goal(plan->options.goals, KVS_PLACEMENT))
        return 0;
    return (kvs_is_down(leader) || leader->spec.never_leads ? KVS_LEADER_NOT_FIT : 0) |
           (kvs_group_prefers(kvs_group_of(plan->cluster, region), node)
                ? 0
                : KVS_LEADER_NOT_PREFERRED);
}

kvs_defects kvs_defects_of(const kvsched_plan *plan, const kvs_region *region,
                           const kvs_placement *placement, kvs_crowding accepted)
{
    const kvs_group *group = kvs_group_of(plan->cluster, region);
    bool repairs = kvs_has_goal(plan->options.goals, KVS_REPAIR);
    bool places = kvs_has_goal(plan->options.goals, KVS_PLACEMENT);
    kvs_defects defects = {.leader = kvs_leader_defect(plan, region, placement->leader)};
    for (int slot = 0; slot < region->replica_count; slot++) {
        const kvs_node *node = kvs_plan_node(plan, placement->replicas[slot]);
        defects.on_down_nodes += repairs && kvs_is_down(node);
        defects.on_draining_nodes += kvs_is_draining(node);
        defects.lacking_labels += places && !kvs_group_allows(group, placement->replicas[slot]);
        for (int other = 0; other < slot; other++) {
            const kvs_node *peer = kvs_plan_node(plan, placement->replicas[other]);
            defects.shared_hosts += places && peer->host == node->host;
            if (kvs_in_slots(region->learner_slots, slot) ==
                kvs_in_slots(region->learner_slots, other))
                defects.crowding += kvs_pair_crowding(node, peer);
        }
    }
    defects.crowding = defects.crowding > accepted ? defects.crowding : 0;
    return defects;
}

int kvs_defects_compare(const kvs_defects *a, const kvs_defects *b)
{
    const uint64_t left[] = {a->on_down_nodes, a->on_draining_nodes, a->lacking_labels,
                             a->shared_hosts,  a->crowding,          a->leader};
    const uint64_t right[] = {b->on_down_nodes, b->on_draining_nodes, b->lacking_labels,
                              b->shared_hosts,  b->crowding,          b->leader};
    for (size_t i = 0; i < KVS_COUNT(left); i++)
        if (left[i] != right[i])
            return left[i] < right[i] ? -1 : 1;
    return 0;
}
