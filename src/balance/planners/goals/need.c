#include "balance/planners/goals/need.h"

#include "balance/planners/goals/defects.h"

static const kvs_need no_need = {0};

static kvs_need need_of(double urgency, kvs_reason_kind kind, uint32_t node)
{
    return (kvs_need){urgency, {.kind = (uint8_t)kind, .node = (uint16_t)node}};
}

static bool leaves(const kvs_change *change, uint32_t node)
{
    return !kvs_placed_on(change->region, &change->after, node);
}

/* A region with more replicas down is closer to losing its data, so its repair is more urgent. */
static kvs_need need_to_empty(const kvsched_plan *plan, const kvs_change *change,
                              kvsched_node_state state)
{
    kvs_need need = no_need;
    unsigned in_state = 0;
    for (int slot = 0; slot < change->region->replica_count; slot++) {
        uint32_t node = change->before.replicas[slot];
        if (kvs_plan_node(plan, node)->spec.state != state)
            continue;
        in_state++;
        need = leaves(change, node) ? need_of(1, KVS_REASON_NOT_UP, node) : need;
    }
    need.urgency *= in_state;
    return need;
}

static kvs_need need_to_place(const kvs_assignment *assignment, const kvs_change *change)
{
    const kvsched_plan *plan = assignment->plan;
    const kvs_region *region = change->region;
    if (!kvs_has_goal(plan->options.goals, KVS_PLACEMENT))
        return no_need;
    kvs_crowding accepted = kvs_accepted_crowding(assignment, region);
    kvs_defects before = kvs_defects_of(plan, region, &change->before, accepted);
    kvs_defects after = kvs_defects_of(plan, region, &change->after, accepted);
    uint32_t leader = change->before.leader, source = leader;
    for (int slot = 0; slot < region->replica_count; slot++)
        source =
            leaves(change, change->before.replicas[slot]) ? change->before.replicas[slot] : source;
    if (after.lacking_labels < before.lacking_labels)
        return need_of(1, KVS_REASON_LABELS, source);
    if (after.shared_hosts < before.shared_hosts || after.crowding < before.crowding)
        return need_of(1, KVS_REASON_CROWDED, source);
    if (after.leader >= before.leader)
        return no_need;
    if (!kvs_is_up(kvs_plan_node(plan, leader)))
        return need_of(1, KVS_REASON_NOT_UP, leader);
    return need_of(1,
                   before.leader & KVS_LEADER_NOT_FIT ? KVS_REASON_NEVER_LEADS
                                                      : KVS_REASON_LEADER_PREFERENCE,
                   leader);
}

static kvs_need need_for_room(const bool *awaited, const kvs_change *change)
{
    for (int slot = 0; slot < change->region->replica_count; slot++) {
        uint32_t node = change->before.replicas[slot];
        if (awaited[node] && leaves(change, node))
            return need_of(1, KVS_REASON_DISK, node);
    }
    return no_need;
}

/* The index-th of the nodes that hold the region before the change or after it. It is KVS_ABSENT
 * where one would come twice. */
static uint32_t involved_node(const kvs_change *change, int index)
{
    int count = change->region->replica_count;
    if (index < count)
        return change->before.replicas[index];
    uint32_t node = change->after.replicas[index - count];
    return kvs_placed_on(change->region, &change->before, node) ? KVS_ABSENT : node;
}

static double added_usage(const kvs_change *change, const kvs_demand *demand, uint32_t node,
                          kvs_row_kind kind)
{
    return kvs_placed_demand(change->region, demand, &change->after, node, kind) -
           kvs_placed_demand(change->region, demand, &change->before, node, kind);
}

static kvs_need need_of_rows(const kvs_rows *rows, const kvs_change *change, kvs_row_kind kind)
{
    static const kvs_reason_kind reasons[KVS_ROW_LOAD] = {KVS_REASON_DISK_FULL, KVS_REASON_DATA,
                                                          KVS_REASON_LEADERS, KVS_REASON_GROUP};
    kvs_demand demand = kvs_demand_of(change->region);
    kvs_need need = no_need;
    double worst = 0;
    for (int i = 0; i < 2 * change->region->replica_count; i++) {
        uint32_t node = involved_node(change, i);
        const kvs_row *row = node == KVS_ABSENT ? NULL : kvs_row_at(rows, kind, node, demand.group);
        double excess = row ? kvs_row_excess(row, row->usage) : 0;
        if (!row || excess * added_usage(change, &demand, node, kind) >= 0)
            continue;
        double urgency = fabs(excess) / row->share;
        need.urgency += urgency;
        if (urgency <= worst)
            continue;
        worst = urgency;
        need.excess = row->usage / row->share - 1;
        need.reason = kind < KVS_ROW_LOAD ? need_of(0, reasons[kind], node).reason
                                          : kvs_load_reason(node, kind - KVS_ROW_LOAD);
    }
    return need;
}

kvs_need kvs_need_served(const kvs_assignment *assignment, const bool *awaited,
                         const kvs_change *change, unsigned need_kind)
{
    switch (need_kind) {
    case KVS_NEED_REPAIR:
        return need_to_empty(assignment->plan, change, KVSCHED_NODE_DOWN);
    case KVS_NEED_DRAIN:
        return need_to_empty(assignment->plan, change, KVSCHED_NODE_DRAINING);
    case KVS_NEED_PLACEMENT:
        return need_to_place(assignment, change);
    case KVS_NEED_DISK_ROOM:
        return need_for_room(awaited, change);
    default:
        return need_of_rows(&assignment->rows, change, need_kind - KVS_NEED_ROWS);
    }
}

bool kvs_harms_earlier_need(const kvs_assignment *assignment, const kvs_change *change,
                            unsigned need_kind)
{
    kvs_demand demand = kvs_demand_of(change->region);
    for (kvs_row_kind kind = 0; KVS_NEED_ROWS + kind < need_kind && kind < KVS_ROW_LOAD; kind++)
        for (int i = 0; i < 2 * change->region->replica_count; i++) {
            uint32_t node = involved_node(change, i);
            const kvs_row *row =
                node == KVS_ABSENT ? NULL : kvs_row_at(&assignment->rows, kind, node, demand.group);
            double added = added_usage(change, &demand, node, kind);
            if (row && added * kvs_row_excess(row, row->usage + added) > 0)
                return true;
        }
    return false;
}
