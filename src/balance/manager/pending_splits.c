/* The parts of splits, from when they are made until their loads have been measured. A split's
 * share is a forecast, so no part moves before then. */
#include <inttypes.h>
#include <string.h>

#include "balance/cluster/export.h"
#include "balance/manager/manager.h"

static size_t family_of(kvsched_manager *manager, const kvs_live_region *whole)
{
    for (size_t p = 0; p < manager->parts.count; p++)
        if (manager->parts.items[p].region == whole->id)
            return manager->parts.items[p].family;
    kvs_part *part = &manager->parts.items[manager->parts.count];
    *part = (kvs_part){.region = whole->id, .family = manager->parts.count++};
    memcpy(part->whole, whole->loads, sizeof part->whole);
    return part->family;
}

static void cut_down(kvs_live_region *region, double share)
{
    region->size_bytes = kvs_round_bytes((double)region->size_bytes * share);
    region->start_hash = region->end_hash = region->settled_ns = 0;
    region->measuring = true;
    for (int role = 0; role < KVS_ROLES; role++)
        kvs_estimate_restart(&region->loads[role], share);
}

/* Heartbeats may have shown either part before the outcome came. */
static void divide(kvsched_manager *manager, kvs_live_region *whole,
                   const kvsched_order_outcome *outcome, double share)
{
    size_t family = family_of(manager, whole);
    manager->parts.items[manager->parts.count++] = (kvs_part){outcome->new_region, family};
    uint32_t index = kvs_map_get(&manager->view.region_index, outcome->new_region);
    if (index == KVS_ABSENT) {
        kvs_live_region *part = kvs_view_add_region(&manager->view, outcome->new_region);
        *part = *whole;
        part->id = outcome->new_region;
        part->epoch = 0;
        part->unheard = true;
        part->backoff = (kvs_backoff){0};
        cut_down(part, share);
    } else {
        manager->view.regions.items[index].measuring = true;
    }
    cut_down(whole, whole->epoch < outcome->epoch ? 1 - share : 1);
}

kvsched_status kvs_parts_add(kvsched_manager *manager, const kvs_task *task,
                             const kvsched_order_outcome *outcome, kvsched_error *error)
{
    if (outcome->new_region == task->order.region)
        return KVS_INVALID(error,
                           "outcome: \"new_region\" %" PRIu64 " is the region that was split",
                           outcome->new_region);
    if (!(outcome->share >= 0 && outcome->share < 1))
        return KVS_INVALID(error, "outcome: \"share\" %g is not between 0 and 1", outcome->share);
    KVS_TRY(kvs_view_reserve_regions(&manager->view, 1, error));
    if (!KVS_RESERVE(&manager->allocator, manager->parts, 2))
        return KVS_NO_MEMORY(error);
    kvs_live_region *whole = kvs_view_region(&manager->view, task->order.region);
    if (whole)
        divide(manager, whole, outcome, outcome->share > 0 ? outcome->share : task->order.share);
    for (size_t t = 0; t < manager->tasks.count; t++) {
        kvs_task *later = &manager->tasks.items[t];
        if (later->maker != KVS_ABSENT && &manager->tasks.items[later->maker] == task) {
            later->maker = KVS_ABSENT;
            later->order.region = outcome->new_region;
        }
    }
    manager->last_split_ns = manager->now_ns;
    return KVSCHED_OK;
}

static bool all_measured(const kvsched_manager *manager)
{
    double beats = (double)manager->options.min_beats;
    /* A cold part is seldom reported, and is not worth waiting for. */
    if (manager->now_ns >
        kvs_time_add(manager->last_split_ns, kvs_ns_truncate(3 * beats * (double)manager->beat_ns)))
        return true;
    for (size_t p = 0; p < manager->parts.count; p++) {
        const kvs_live_region *part =
            kvs_view_region(&manager->view, manager->parts.items[p].region);
        if (part && part->loads[KVS_LEADER].beats <= beats - 1)
            return false;
    }
    return true;
}

static void conclude_family(kvsched_manager *manager, size_t family, kvs_estimate **estimates)
{
    for (int role = 0; role < KVS_ROLES; role++) {
        size_t count = 0;
        for (size_t p = family; p < manager->parts.count; p++) {
            const kvs_part *part = &manager->parts.items[p];
            kvs_live_region *region =
                part->family == family ? kvs_view_region(&manager->view, part->region) : NULL;
            if (region) {
                region->measuring = false;
                estimates[count++] = &region->loads[role];
            }
        }
        kvs_estimate_reconcile(&manager->parts.items[family].whole[role], estimates, count);
    }
}

kvsched_status kvs_parts_conclude(kvsched_manager *manager, kvsched_error *error)
{
    if (!manager->parts.count || manager->running[KVSCHED_ORDER_SPLIT] || !all_measured(manager))
        return KVSCHED_OK;
    kvs_estimate **estimates =
        kvs_alloc(&manager->allocator, manager->parts.count, sizeof(kvs_estimate *));
    if (!estimates)
        return KVS_NO_MEMORY(error);
    for (size_t p = 0; p < manager->parts.count; p++)
        if (manager->parts.items[p].family == p)
            conclude_family(manager, p, estimates);
    kvs_free(&manager->allocator, estimates);
    manager->parts.count = 0;
    manager->parts_measured = true;
    return KVSCHED_OK;
}
