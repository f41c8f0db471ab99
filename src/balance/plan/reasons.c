#include "balance/plan/reasons.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "balance/cluster/load.h"
#include "balance/plan/undo_log.h"

/* The node that a split is for: a draining one, or else its busiest. */
static uint32_t neediest_replica(const kvsched_plan *plan, const kvs_region *region)
{
    uint32_t neediest = region->leader;
    for (unsigned slot = 0; slot < region->replica_count; slot++) {
        const kvs_node *node = kvs_plan_node(plan, region->replicas[slot]);
        if (kvs_is_draining(node))
            return region->replicas[slot];
        if (kvs_max_relative_load(plan->cluster, node) >
            kvs_max_relative_load(plan->cluster, kvs_plan_node(plan, neediest)))
            neediest = region->replicas[slot];
    }
    return neediest;
}

static void write_reason(const kvsched_plan *plan, kvs_step_record *record)
{
    bool split = record->step.op == KVSCHED_SPLIT;
    const kvs_node *node =
        kvs_plan_node(plan, split ? neediest_replica(plan, &record->before) : record->step.from);
    const char *purpose = split ? ", and only a part has to go" : "";
    unsigned dim = kvs_dominant_dimension(plan->cluster, node);
    double excess = kvs_relative_load(plan->cluster, node, dim) - 1;
    char *reason = record->reason;
    size_t size = sizeof record->reason;
    if (kvs_is_draining(node))
        snprintf(reason, size, "node %" PRIu64 " is draining%s", node->spec.id,
                 split ? ", and the parts fit better than the whole" : "");
    else if (excess > plan->options.tolerance)
        snprintf(reason, size, "node %" PRIu64 " is %.1f%% over its share of %.40s%s",
                 node->spec.id, 100 * excess, plan->cluster->dimensions[dim], purpose);
    else
        snprintf(reason, size, "node %" PRIu64 " makes room for load from other nodes%s",
                 node->spec.id, purpose);
}

void kvs_plan_write_reasons(kvsched_plan *plan)
{
    size_t count = plan->records.count;
    /* Rewinding leaves the records and the arrays' room in place, so the replay can't fail. */
    kvs_plan_rollback(plan, 0);
    for (size_t i = 0; i < count; i++) {
        kvs_step_record record = plan->records.items[i];
        if (!record.reason[0])
            write_reason(plan, &record);
        kvs_plan_push(plan, record.step);
        memcpy(plan->records.items[i].reason, record.reason, sizeof record.reason);
    }
    if (plan->totals.splits) {
        uint64_t last_id = plan->cluster->regions.items[plan->cluster->regions.count - 1].id;
        if (last_id > plan->cluster->highest_region_id)
            plan->cluster->highest_region_id = last_id;
    }
}
