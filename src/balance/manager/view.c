#include "balance/manager/view.h"

#include <inttypes.h>

#include "core/check.h"
#include "core/error.h"

void kvs_view_free(kvs_view *view)
{
    kvs_map_free(&view->node_index, view->allocator);
    kvs_map_free(&view->region_index, view->allocator);
    kvs_free(view->allocator, view->nodes.items);
    kvs_free(view->allocator, view->regions.items);
}

kvsched_status kvs_view_find_or_add_node(kvs_view *view, uint64_t id, uint32_t *index,
                                         kvsched_error *error)
{
    *index = kvs_map_get(&view->node_index, id);
    if (*index != KVS_ABSENT)
        return KVSCHED_OK;
    if (view->nodes.count == KVSCHED_MAX_NODES)
        return KVS_FAIL(error, KVSCHED_LIMIT, "node %" PRIu64 " is past the limit of %d nodes", id,
                        KVSCHED_MAX_NODES);
    if (!KVS_RESERVE(view->allocator, view->nodes, 1) ||
        !kvs_map_reserve(&view->node_index, view->allocator, view->nodes.count + 1))
        return KVS_NO_MEMORY(error);
    *index = (uint32_t)view->nodes.count++;
    view->nodes.items[*index] = (kvs_live_node){.id = id};
    kvs_map_put(&view->node_index, id, *index);
    return KVSCHED_OK;
}

void kvs_view_truncate_nodes(kvs_view *view, size_t count)
{
    while (view->nodes.count > count)
        kvs_map_remove(&view->node_index, view->nodes.items[--view->nodes.count].id);
}

kvsched_status kvs_view_reserve_regions(kvs_view *view, size_t extra, kvsched_error *error)
{
    if (view->regions.count + extra > KVSCHED_MAX_REGIONS)
        return KVS_FAIL(error, KVSCHED_LIMIT, "past the limit of %d regions", KVSCHED_MAX_REGIONS);
    if (!KVS_RESERVE(view->allocator, view->regions, extra) ||
        !kvs_map_reserve(&view->region_index, view->allocator, view->regions.count + extra))
        return KVS_NO_MEMORY(error);
    return KVSCHED_OK;
}

kvs_live_region *kvs_view_add_region(kvs_view *view, uint64_t id)
{
    assert(view->regions.count < view->regions.capacity);
    kvs_map_put(&view->region_index, id, (uint32_t)view->regions.count);
    kvs_live_region *region = &view->regions.items[view->regions.count++];
    *region = (kvs_live_region){.id = id};
    return region;
}

void kvs_view_remove_region(kvs_view *view, size_t index)
{
    assert(index < view->regions.count);
    uint64_t id = view->regions.items[index].id;
    view->regions.items[index] = view->regions.items[--view->regions.count];
    kvs_map_put(&view->region_index, view->regions.items[index].id, (uint32_t)index);
    kvs_map_remove(&view->region_index, id);
}

kvs_live_region *kvs_view_region(const kvs_view *view, uint64_t id)
{
    uint32_t index = kvs_map_get(&view->region_index, id);
    return index == KVS_ABSENT || view->regions.items[index].tombstone
               ? NULL
               : &view->regions.items[index];
}

bool kvs_live_node_is_silent(const kvs_live_node *node, const kvs_beat_clock *clock,
                             uint64_t down_beats)
{
    uint64_t interval_ns =
        node->reports ? node->report.interval_ns[KVS_NODE_LAYER] : clock->beat_ns;
    return clock->now_ns >
           kvs_time_add(node->heard_ns, kvs_ns_truncate((double)down_beats * (double)interval_ns));
}

static int slot_of(const kvs_live_region *region, uint32_t node)
{
    for (int slot = 0; slot < region->replica_count; slot++)
        if (region->replicas[slot] == node)
            return slot;
    return -1;
}

void kvs_live_region_relocate(kvs_live_region *region, bool is_move, uint32_t from, uint32_t to)
{
    int slot = slot_of(region, from);
    if (is_move && slot >= 0) {
        /* Halfway through a move, the region is on both nodes. */
        bool arrived = slot_of(region, to) >= 0;
        region->replicas[slot] = arrived ? region->replicas[--region->replica_count] : (uint16_t)to;
    }
    if (region->leader == from && slot_of(region, to) >= 0)
        region->leader = (uint16_t)to;
}
