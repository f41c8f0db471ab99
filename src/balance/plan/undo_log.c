#include "balance/plan/undo_log.h"

#include <string.h>

#include "balance/cluster/load.h"
#include "core/check.h"
#include "core/error.h"

static void count_step(kvs_plan_totals *totals, const kvs_step_record *record, int sign)
{
    if (record->step.op == KVSCHED_MOVE_REPLICA) {
        totals->moves += (uint64_t)sign;
        /* With no moves left the sum is set to 0, which discards its rounding errors. */
        totals->bytes = totals->moves ? totals->bytes + sign * record->before.bytes : 0;
    } else {
        *(record->step.op == KVSCHED_SPLIT ? &totals->splits : &totals->transfers) +=
            (uint64_t)sign;
    }
}

static void index_record(kvsched_plan *plan, size_t position)
{
    kvs_step_record *record = &plan->records.items[position];
    if (record->step.op != KVSCHED_SPLIT) {
        record->previous_incoming = plan->last_incoming[record->step.to];
        plan->last_incoming[record->step.to] = (uint32_t)position;
    }
    count_step(&plan->totals, record, 1);
}

void kvs_plan_reindex(kvsched_plan *plan)
{
    plan->totals = (kvs_plan_totals){0};
    for (uint32_t n = 0; n < kvs_plan_node_count(plan); n++)
        plan->last_incoming[n] = KVS_ABSENT;
    for (size_t i = 0; i < plan->records.count; i++)
        index_record(plan, i);
}

/* Appends the part, under the next id that no region has, and returns its index. */
static uint32_t split_off(kvsched_plan *plan, kvs_region *region, double share)
{
    kvsched_cluster *cluster = plan->cluster;
    uint32_t index = (uint32_t)cluster->regions.count++;
    kvs_region *part = &cluster->regions.items[index];
    *part = *region;
    region->next_part = index;
    kvs_region_scale(part, share);
    kvs_region_scale(region, 1 - share);
    part->id = plan->totals.splits ? part[-1].id + 1 : plan->first_new_id;
    while (kvs_map_get(&cluster->region_index, part->id) != KVS_ABSENT)
        part->id++;
    kvs_map_put(&cluster->region_index, part->id, index);
    kvs_cluster_account(cluster, part, 1);
    return index;
}

kvsched_status kvs_plan_push(kvsched_plan *plan, kvs_step step, kvs_reason reason)
{
    kvsched_cluster *cluster = plan->cluster;
    assert(step.region < cluster->regions.count);
    if (!KVS_RESERVE(&plan->allocator, plan->records, 1))
        return KVSCHED_NO_MEMORY;
    if (step.op == KVSCHED_SPLIT &&
        (!KVS_RESERVE(&cluster->allocator, cluster->regions, 1) ||
         !kvs_map_reserve(&cluster->region_index, &cluster->allocator, cluster->regions.count + 1)))
        return KVSCHED_NO_MEMORY;
    kvs_region *region = kvs_plan_region(plan, step.region);
    kvs_step_record *record = &plan->records.items[plan->records.count];
    record->step = step;
    record->before = *region;
    record->reason = reason;
    kvs_cluster_account(cluster, region, -1);
    if (step.op == KVSCHED_SPLIT) {
        record->part = split_off(plan, region, step.share);
    } else {
        kvs_region_apply(region, step);
    }
    kvs_cluster_account(cluster, region, 1);
    index_record(plan, plan->records.count++);
    return KVSCHED_OK;
}

kvsched_status kvs_plan_push_with_text(kvsched_plan *plan, kvs_step step, const char *text)
{
    size_t size = strlen(text) + 1;
    if (!KVS_RESERVE(&plan->allocator, plan->reason_texts, size))
        return KVSCHED_NO_MEMORY;
    KVS_TRY(kvs_plan_push(plan, step, (kvs_reason){.kind = KVS_REASON_TEXT}));
    plan->records.items[plan->records.count - 1].detail.text_offset = plan->reason_texts.count;
    memcpy(plan->reason_texts.items + plan->reason_texts.count, text, size);
    plan->reason_texts.count += size;
    return KVSCHED_OK;
}

void kvs_plan_rollback(kvsched_plan *plan, size_t count)
{
    kvsched_cluster *cluster = plan->cluster;
    assert(count <= plan->records.count);
    while (plan->records.count > count) {
        const kvs_step_record *record = &plan->records.items[--plan->records.count];
        kvs_region *region = kvs_plan_region(plan, record->step.region);
        if (record->step.op == KVSCHED_SPLIT) {
            const kvs_region *part = &cluster->regions.items[--cluster->regions.count];
            kvs_cluster_account(cluster, part, -1);
            kvs_map_remove(&cluster->region_index, part->id);
        } else {
            plan->last_incoming[record->step.to] = record->previous_incoming;
        }
        kvs_cluster_account(cluster, region, -1);
        *region = record->before;
        kvs_cluster_account(cluster, region, 1);
        count_step(&plan->totals, record, -1);
    }
}

kvs_node *kvs_plan_copy_nodes(const kvsched_plan *plan)
{
    assert(!plan->records.count);
    kvs_node *copy = kvs_alloc(&plan->allocator, kvs_plan_node_count(plan), sizeof *copy);
    if (copy)
        memcpy(copy, plan->cluster->nodes.items, kvs_plan_node_count(plan) * sizeof *copy);
    return copy;
}

void kvs_plan_restart(kvsched_plan *plan, const kvs_node *first_nodes)
{
    kvs_plan_rollback(plan, 0);
    memcpy(plan->cluster->nodes.items, first_nodes,
           kvs_plan_node_count(plan) * sizeof *first_nodes);
    plan->totals.bytes = 0;
}

kvsched_status kvs_plan_replace_steps(kvsched_plan *plan, const kvs_step_record *records,
                                      size_t count)
{
    kvs_plan_rollback(plan, 0);
    for (size_t i = 0; i < count; i++) {
        KVS_TRY(kvs_plan_push(plan, records[i].step, records[i].reason));
        plan->records.items[i].detail = records[i].detail;
    }
    return KVSCHED_OK;
}

/* A rollback leaves the records and the arrays' capacity in place, so this allocates nothing. */
void kvs_plan_redo(kvsched_plan *plan, size_t count)
{
    while (plan->records.count < count) {
        const kvs_step_record *record = &plan->records.items[plan->records.count];
        kvsched_status status = kvs_plan_push(plan, record->step, record->reason);
        assert(status == KVSCHED_OK);
        (void)status;
    }
}
