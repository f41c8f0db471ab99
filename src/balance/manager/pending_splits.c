#include "balance/manager/pending_splits.h"

#include <string.h>

#include "balance/cluster/export.h"
#include "core/check.h"
#include "core/error.h"

enum {
    /* A cold region is seldom reported, and is not worth waiting for. The wait ends after this many
     * times `min_beats`, an arbitrary margin for lost and late heartbeats. */
    MAX_WAIT_FACTOR = 3
};

static size_t find_or_add_root(kvs_pending_splits *pending, const kvs_live_region *parent)
{
    for (size_t i = 0; i < pending->regions.count; i++)
        if (pending->regions.items[i].id == parent->id)
            return pending->regions.items[i].root;
    size_t root = pending->regions.count++;
    pending->regions.items[root] = (kvs_split_region){.id = parent->id, .root = root};
    memcpy(pending->regions.items[root].before, parent->loads, sizeof parent->loads);
    return root;
}

/* Leaves the region `share` of its size, and of its loads as a guess until samples come. */
static void start_measuring(kvs_live_region *region, double share)
{
    region->size_bytes = kvs_round_bytes((double)region->size_bytes * share);
    region->start_hash = region->end_hash = region->settled_ns = 0;
    region->measuring = true;
    for (int role = 0; role < KVS_ROLES; role++)
        kvs_estimate_restart(&region->loads[role], share);
}

/* Heartbeats may have shown either region before the outcome came. It is then not scaled again. */
static void divide(kvs_view *view, kvs_live_region *parent, kvs_finished_split split)
{
    uint32_t index = kvs_map_get(&view->region_index, split.child);
    if (index == KVS_ABSENT) {
        kvs_live_region *child = kvs_view_add_region(view, split.child);
        *child = *parent;
        child->id = split.child;
        child->epoch = 0;
        child->epoch_unknown = true;
        child->backoff = (kvs_backoff){0};
        start_measuring(child, split.share);
    } else {
        view->regions.items[index].measuring = true;
    }
    start_measuring(parent, parent->epoch < split.epoch ? 1 - split.share : 1);
}

kvsched_status kvs_pending_splits_add(kvs_pending_splits *pending, kvs_finished_split split,
                                      const kvs_beat_clock *clock, kvsched_error *error)
{
    assert(split.parent != split.child && split.share > 0 && split.share < 1);
    KVS_TRY(kvs_view_reserve_regions(pending->view, 1, error));
    if (!KVS_RESERVE(pending->view->allocator, pending->regions, 2))
        return KVS_NO_MEMORY(error);
    kvs_live_region *parent = kvs_view_region(pending->view, split.parent);
    if (parent) {
        size_t root = find_or_add_root(pending, parent);
        pending->regions.items[pending->regions.count++] = (kvs_split_region){split.child, root};
        divide(pending->view, parent, split);
    }
    pending->last_split_ns = clock->now_ns;
    return KVSCHED_OK;
}

bool kvs_pending_splits_measured(const kvs_pending_splits *pending, const kvs_beat_clock *clock,
                                 uint64_t min_beats)
{
    if (clock->now_ns > kvs_beats_after(clock, pending->last_split_ns, MAX_WAIT_FACTOR * min_beats))
        return true;
    for (size_t i = 0; i < pending->regions.count; i++) {
        const kvs_live_region *region =
            kvs_view_region(pending->view, pending->regions.items[i].id);
        /* A sample may cover less than a beat, so part of the last beat is enough. */
        if (region && region->loads[KVS_LEADER].beats <= (double)min_beats - 1)
            return false;
    }
    return true;
}

/* `estimates` is scratch space for one pointer to each entry. */
static void reconcile(const kvs_pending_splits *pending, size_t root, kvs_estimate **estimates)
{
    for (int role = 0; role < KVS_ROLES; role++) {
        size_t count = 0;
        for (size_t i = root; i < pending->regions.count; i++) {
            const kvs_split_region *entry = &pending->regions.items[i];
            kvs_live_region *region =
                entry->root == root ? kvs_view_region(pending->view, entry->id) : NULL;
            if (region)
                estimates[count++] = &region->loads[role];
        }
        kvs_estimate_reconcile(&pending->regions.items[root].before[role], estimates, count);
    }
}

kvsched_status kvs_pending_splits_complete(kvs_pending_splits *pending, kvsched_error *error)
{
    const kvsched_allocator *allocator = pending->view->allocator;
    kvs_estimate **estimates = kvs_alloc(allocator, pending->regions.count, sizeof(kvs_estimate *));
    if (!estimates)
        return KVS_NO_MEMORY(error);
    for (size_t i = 0; i < pending->regions.count; i++) {
        const kvs_split_region *entry = &pending->regions.items[i];
        if (entry->root == i)
            reconcile(pending, i, estimates);
        /* A tombstone loses the mark too, as a heartbeat of a later epoch can bring it back. */
        uint32_t index = kvs_map_get(&pending->view->region_index, entry->id);
        if (index != KVS_ABSENT)
            pending->view->regions.items[index].measuring = false;
    }
    kvs_free(allocator, estimates);
    pending->regions.count = 0;
    return KVSCHED_OK;
}
