#include "balance/planners/goals/rewind.h"

#include "balance/plan/rules.h"
#include "balance/plan/undo_log.h"
#include "balance/planners/goals/route.h"
#include "core/error.h"

/* A region of the plan before it was rewound. */
typedef struct former_region {
    kvs_placement end;
    uint32_t index; /* that it has afterwards; KVS_ABSENT for a part that is no longer split off */
    bool split_later; /* during the backward pass: a later step that is kept splits it */
} former_region;

typedef KVS_ARRAY(kvs_step_record) record_list;

static bool halves_end_together(const kvsched_plan *plan, const kvs_step_record *split)
{
    kvs_placement part = kvs_placement_of(kvs_plan_region(plan, split->part));
    return kvs_is_placed_at(kvs_plan_region(plan, split->step.region), &part);
}

/* Whether neither half is split again. A new part is linked in right after its region. */
static bool is_last_split(const kvsched_plan *plan, const kvs_step_record *record)
{
    return record->step.op == KVSCHED_SPLIT &&
           kvs_plan_region(plan, record->step.region)->next_part == record->part &&
           kvs_plan_region(plan, record->part)->next_part == record->before.next_part;
}

bool kvs_has_idle_split(const kvsched_plan *plan)
{
    for (size_t i = 0; i < plan->records.count; i++)
        if (is_last_split(plan, &plan->records.items[i]) &&
            halves_end_together(plan, &plan->records.items[i]))
            return true;
    return false;
}

/* Lists the steps to keep, last first. */
static kvsched_status choose_steps(const kvsched_plan *plan, former_region *regions,
                                   record_list *kept)
{
    for (size_t i = plan->records.count; i-- > 0;) {
        const kvs_step_record *record = &plan->records.items[i];
        former_region *region = &regions[record->step.region];
        bool keep = region->split_later && record->before.down_slots;
        if (record->step.op == KVSCHED_SPLIT) {
            keep = region->split_later || regions[record->part].split_later ||
                   !halves_end_together(plan, record);
            region->split_later = keep;
            regions[record->part].index = KVS_ABSENT;
        }
        if (keep && !KVS_RESERVE(&plan->allocator, *kept, 1))
            return KVSCHED_NO_MEMORY;
        if (keep)
            kept->items[kept->count++] = *record;
    }
    return KVSCHED_OK;
}

static kvsched_status replay_kept(kvsched_plan *plan, former_region *regions,
                                  const record_list *kept)
{
    kvs_plan_rollback(plan, 0);
    for (size_t i = kept->count; i-- > 0;) {
        const kvs_step_record *record = &kept->items[i];
        kvs_step step = record->step;
        step.region = regions[step.region].index;
        if (!kvs_plan_can_apply(plan, step))
            return KVSCHED_REFUSED;
        if (step.op == KVSCHED_SPLIT)
            regions[record->part].index = (uint32_t)plan->cluster->regions.count;
        KVS_TRY(kvs_plan_push(plan, step, record->reason));
        plan->records.items[plan->records.count - 1].detail = record->detail;
    }
    return KVSCHED_OK;
}

static kvsched_status rewind_plan(kvsched_plan *plan, former_region *regions, kvs_placement *ends)
{
    uint32_t count = (uint32_t)plan->cluster->regions.count;
    record_list kept = {0};
    for (uint32_t r = 0; r < count; r++)
        regions[r] = (former_region){kvs_placement_of(kvs_plan_region(plan, r)), r};
    kvsched_status status = choose_steps(plan, regions, &kept);
    if (status == KVSCHED_OK)
        status = replay_kept(plan, regions, &kept);
    for (uint32_t r = 0; status == KVSCHED_OK && r < count; r++)
        if (regions[r].index != KVS_ABSENT)
            ends[regions[r].index] = regions[r].end;
    kvs_free(&plan->allocator, kept.items);
    return status;
}

kvsched_status kvs_rewind_to_splits(kvsched_plan *plan, kvs_placement **ends)
{
    size_t count = plan->cluster->regions.count;
    former_region *regions = kvs_alloc(&plan->allocator, count, sizeof *regions);
    *ends = kvs_alloc(&plan->allocator, count, sizeof **ends);
    kvsched_status status =
        regions && *ends ? rewind_plan(plan, regions, *ends) : KVSCHED_NO_MEMORY;
    kvs_free(&plan->allocator, regions);
    return status;
}
