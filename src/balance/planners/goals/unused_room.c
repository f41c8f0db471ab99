#include "balance/planners/goals/unused_room.h"

#include "balance/plan/undo_log.h"
#include "core/check.h"
#include "core/error.h"

typedef struct usefulness {
    bool *keeps;    /* by step, counted from the first */
    bool *gains;    /* by node: a later step that is kept moves a replica to it */
    bool *acted_on; /* by region: a later step that is kept acts on it */
} usefulness;

/* Returns the first step to drop. A step is dropped only if it is its region's last and no later
 * move needs its space, so the others stay legal. */
static size_t mark_useful_steps(const kvsched_plan *plan, size_t first, usefulness *u)
{
    size_t first_dropped = plan->records.count;
    for (size_t i = plan->records.count; i-- > first;) {
        const kvs_step_record *record = &plan->records.items[i];
        kvs_step step = record->step;
        assert(step.op != KVSCHED_SPLIT);
        bool for_later_steps =
            record->reason.kind == KVS_REASON_PREPARES || record->reason.kind == KVS_REASON_DISK;
        bool frees_used_space = step.op == KVSCHED_MOVE_REPLICA && u->gains[step.from];
        if (for_later_steps && !frees_used_space && !u->acted_on[step.region]) {
            first_dropped = i;
            continue;
        }
        u->keeps[i - first] = u->acted_on[step.region] = true;
        u->gains[step.to] |= step.op == KVSCHED_MOVE_REPLICA;
    }
    return first_dropped;
}

/* A rollback leaves the records in place, and a push overwrites none that is still to be read. */
static kvsched_status keep_useful_steps(kvsched_plan *plan, size_t first, usefulness *u)
{
    size_t count = plan->records.count, first_dropped = mark_useful_steps(plan, first, u);
    kvs_plan_rollback(plan, first_dropped);
    for (size_t i = first_dropped; i < count; i++) {
        if (!u->keeps[i - first])
            continue;
        kvs_step_record record = plan->records.items[i];
        KVS_TRY(kvs_plan_push(plan, record.step, record.reason));
        plan->records.items[plan->records.count - 1].detail = record.detail;
    }
    return KVSCHED_OK;
}

kvsched_status kvs_drop_unused_room(kvsched_plan *plan, size_t first)
{
    size_t steps = plan->records.count - first, nodes = kvs_plan_node_count(plan);
    bool *flags =
        kvs_alloc(&plan->allocator, steps + nodes + plan->cluster->regions.count, sizeof *flags);
    if (!flags)
        return KVSCHED_NO_MEMORY;
    kvsched_status status =
        keep_useful_steps(plan, first, &(usefulness){flags, flags + steps, flags + steps + nodes});
    kvs_free(&plan->allocator, flags);
    return status;
}
