#include "balance/manager/snapshot.h"

#include <math.h>

#include "core/error.h"

static kvsched_status add_node(kvsched_cluster *cluster, const kvs_live_node *live,
                               kvsched_error *error)
{
    const kvs_node_report *report = &live->report;
    kvsched_node node = {
        .struct_size = sizeof node,
        .id = live->id,
        .state = live->state,
        .never_leads = report->never_leads,
        .zone = report->zone[0] ? report->zone : NULL,
        .host = report->host[0] ? report->host : NULL,
        .disk_bytes = report->disk_bytes,
        .other_bytes = report->other_bytes,
        .speed = report->speed,
    };
    for (unsigned dim = 0; dim < KVS_DIMS; dim++)
        node.capacity[dim] = report->capacity[dim];
    return kvsched_cluster_add_node(cluster, &node, error);
}

static kvsched_status add_region(const kvsched_manager *manager, kvsched_cluster *cluster,
                                 const kvs_live_region *live, kvsched_error *error)
{
    kvsched_region region = {
        .struct_size = sizeof region,
        .id = live->id,
        .size_bytes = live->size_bytes,
        .unsplittable = live->unsplittable,
        .pinned = kvs_is_pinned(manager, live),
        .replica_count = live->replica_count,
        .leader = kvs_view_node(&manager->view, live->leader)->id,
    };
    for (unsigned slot = 0; slot < live->replica_count; slot++)
        region.replicas[slot] = kvs_view_node(&manager->view, live->replicas[slot])->id;
    for (unsigned dim = 0; dim < KVS_DIMS; dim++) {
        region.leader_load[dim] = live->loads[KVS_LEADER].mean[dim];
        region.follower_load[dim] = live->loads[KVS_FOLLOWER].mean[dim];
    }
    return kvsched_cluster_add_region(cluster, &region, error);
}

/* `running` maps a region's id to the task that is transferring or moving it. */
static kvsched_status add_regions(kvsched_manager *manager, kvsched_cluster *cluster,
                                  const kvs_map *running, kvsched_error *error)
{
    size_t count = manager->view.regions.count;
    manager->snapshot.view_indexes.count = 0;
    if (!KVS_RESERVE(&manager->allocator, manager->snapshot.view_indexes, count) ||
        !KVS_RESERVE(&cluster->allocator, cluster->regions, count) ||
        !kvs_map_reserve(&cluster->region_index, &cluster->allocator, count))
        return KVS_NO_MEMORY(error);
    for (size_t r = 0; r < count; r++) {
        kvs_live_region region = manager->view.regions.items[r];
        uint32_t index = kvs_map_get(running, region.id);
        if (region.tombstone)
            continue;
        if (index != KVS_ABSENT) {
            const kvs_task *task = &manager->tasks.items[index];
            kvs_live_region_relocate(&region, task->order.kind == KVSCHED_ORDER_MOVE, task->from,
                                     task->to);
        }
        KVS_TRY(add_region(manager, cluster, &region, error));
        manager->snapshot.view_indexes.items[manager->snapshot.view_indexes.count++] = (uint32_t)r;
    }
    return KVSCHED_OK;
}

static kvsched_status fill(kvsched_manager *manager, kvsched_cluster *cluster, kvsched_error *error)
{
    kvs_map running = {0};
    for (size_t n = 0; n < manager->view.nodes.count; n++)
        KVS_TRY(add_node(cluster, kvs_view_node(&manager->view, n), error));
    if (!kvs_map_reserve(&running, &manager->allocator, kvs_tasks_running(&manager->tasks)))
        return KVS_NO_MEMORY(error);
    for (size_t t = 0; t < manager->tasks.count; t++) {
        const kvs_task *task = &manager->tasks.items[t];
        if (task->state == KVS_TASK_RUNNING && kvs_task_relocates(task))
            kvs_map_put(&running, task->order.region, (uint32_t)t);
    }
    kvsched_status status = add_regions(manager, cluster, &running, error);
    kvs_map_free(&running, &manager->allocator);
    return status;
}

/* Zeroes the load of a dimension that is under its floor. Returns whether that hid an imbalance. */
static bool apply_floor(const kvsched_manager *manager, kvsched_cluster *cluster, unsigned dim)
{
    double busiest = 0;
    for (size_t n = 0; n < cluster->nodes.count; n++) {
        const kvs_node *node = &cluster->nodes.items[n];
        if (kvs_is_up(node))
            busiest = fmax(busiest, node->load[dim] * node->inverse_capacity[dim]);
    }
    if (busiest >= manager->options.load_floor[dim])
        return false;
    bool uneven = busiest * cluster->capacity_per_load[dim] > 1 + manager->plan_options.tolerance;
    cluster->total_load[dim] = cluster->capacity_per_load[dim] = 0;
    for (size_t n = 0; n < cluster->nodes.count; n++)
        cluster->nodes.items[n].load[dim] = 0;
    for (size_t r = 0; r < cluster->regions.count; r++)
        cluster->regions.items[r].leader_load[dim] = cluster->regions.items[r].follower_load[dim] =
            0;
    return uneven;
}

kvsched_status kvs_snapshot_take(kvsched_manager *manager, kvsched_error *error)
{
    kvsched_cluster_options options;
    kvsched_cluster_options_init(&options, sizeof options);
    options.base.allocator = &manager->allocator;
    for (unsigned dim = 0; dim < manager->view.dims; dim++)
        options.dimensions[dim] = manager->options.dimensions[dim];
    kvsched_cluster_destroy(manager->snapshot.cluster);
    manager->snapshot.cluster = NULL;
    kvsched_cluster *cluster;
    KVS_TRY(kvsched_cluster_create(&options, &cluster, error));
    kvsched_status status = fill(manager, cluster, error);
    if (status != KVSCHED_OK) {
        kvsched_cluster_destroy(cluster);
        return status;
    }
    manager->snapshot.cluster = cluster;
    manager->snapshot.under_floor = false;
    for (unsigned dim = 0; dim < cluster->dims; dim++)
        manager->snapshot.under_floor |= apply_floor(manager, cluster, dim);
    return KVSCHED_OK;
}
