/* Merges small, cold neighbours, one step at a time and only while nothing else is being done. A
 * store merges regions that share their nodes, so replicas that differ are moved first. */
#include <inttypes.h>
#include <stdio.h>

#include "balance/cluster/load.h"
#include "balance/manager/manager.h"
#include "balance/plan/rules.h"

typedef struct pair {
    uint32_t first, second;
    unsigned moves_needed;
    kvs_step move; /* the first of those */
} pair;

static bool is_cold(const kvsched_manager *manager, const kvs_region *region)
{
    const kvs_node *leader = &manager->snapshot->nodes.items[region->leader];
    for (unsigned dim = 0; dim < manager->snapshot->dims; dim++)
        if (region->leader_load[dim] * kvs_inverse_fair_share(manager->snapshot, leader, dim) >
            manager->options.merge_load)
            return false;
    return true;
}

/* Its average must be old, which also keeps a split from being undone soon after. */
static bool may_merge(const kvsched_manager *manager, size_t index)
{
    const kvs_region *region = &manager->snapshot->regions.items[index];
    const kvs_live_region *live = kvs_source(manager, index);
    return live->size_bytes <= manager->options.merge_bytes && region->splittable &&
           !region->pinned && !region->degraded && manager->now_ns >= live->backoff.until_ns &&
           live->loads[KVS_LEADER].beats >= (float)manager->options.average_beats &&
           is_cold(manager, region);
}

/* Finds a legal move that takes the second region closer to the first. */
static bool find_move(const kvsched_manager *manager, pair *both)
{
    kvsched_plan rules = kvs_rules(manager);
    const kvs_region *first = kvs_plan_region(&rules, both->first);
    const kvs_region *second = kvs_plan_region(&rules, both->second);
    for (unsigned i = 0; i < second->replica_count; i++) {
        for (unsigned j = 0; j < first->replica_count; j++) {
            both->move = kvs_move(both->second, second->replicas[i], first->replicas[j]);
            if (!kvs_has_replica(first, both->move.from) && kvs_plan_can_apply(&rules, both->move))
                return true;
        }
    }
    return false;
}

static void consider(const kvsched_manager *manager, pair candidate, pair *best)
{
    const kvs_region *first = &manager->snapshot->regions.items[candidate.first];
    const kvs_region *second = &manager->snapshot->regions.items[candidate.second];
    for (unsigned slot = 0; slot < second->replica_count; slot++)
        candidate.moves_needed += !kvs_has_replica(first, second->replicas[slot]);
    if (first != second && first->replica_count == second->replica_count &&
        candidate.moves_needed < best->moves_needed &&
        (!candidate.moves_needed || find_move(manager, &candidate)))
        *best = candidate;
}

/* The pair that needs the fewest moves, so that one which was begun is finished. */
static bool find_pair(const kvsched_manager *manager, kvs_map *starts, pair *best)
{
    uint32_t count = (uint32_t)manager->snapshot->regions.count;
    for (uint32_t r = 0; r < count; r++) {
        if (!kvs_source(manager, r)->start_hash || !may_merge(manager, r))
            continue;
        if (!kvs_map_reserve(starts, &manager->allocator, starts->count + 1))
            return false;
        kvs_map_put(starts, kvs_source(manager, r)->start_hash, r);
    }
    for (uint32_t r = 0; r < count && starts->count && best->moves_needed; r++) {
        uint32_t next = kvs_map_get(starts, kvs_source(manager, r)->end_hash);
        if (next != KVS_ABSENT && may_merge(manager, r))
            consider(manager, (pair){r, next}, best);
    }
    return true;
}

static bool add_task(kvsched_manager *manager, const pair *both)
{
    uint64_t first = kvs_source(manager, both->first)->id;
    uint64_t second = kvs_source(manager, both->second)->id;
    kvs_task *task = both->moves_needed ? kvs_tasks_add_one(manager, KVSCHED_ORDER_MOVE, second)
                                        : kvs_tasks_add_one(manager, KVSCHED_ORDER_MERGE, first);
    if (!task)
        return false;
    if (both->moves_needed)
        kvs_task_set_ends(manager, task, both->move.from, both->move.to);
    else
        task->order.neighbour = second;
    snprintf(task->reason, sizeof task->reason,
             "regions %" PRIu64 " and %" PRIu64 " are small, cold neighbours%s", first, second,
             both->moves_needed ? ", and must share their nodes to merge" : "");
    return true;
}

kvsched_status kvs_plan_merge(kvsched_manager *manager, kvsched_error *error)
{
    if (!manager->options.merge || !manager->may_start || manager->waiting ||
        manager->parts.count || kvs_tasks_running(manager) ||
        manager->now_ns < manager->next_merge_ns)
        return KVSCHED_OK;
    manager->next_merge_ns = kvs_in_beats(manager, manager->options.merge_beats);
    kvs_map starts = {0};
    pair best = {.first = KVS_ABSENT, .moves_needed = KVSCHED_MAX_REPLICAS + 1};
    bool enough_memory = find_pair(manager, &starts, &best) &&
                         (best.first == KVS_ABSENT || add_task(manager, &best));
    kvs_map_free(&starts, &manager->allocator);
    return enough_memory ? KVSCHED_OK : KVS_NO_MEMORY(error);
}
