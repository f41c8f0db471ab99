#include "balance/manager/merge.h"

#include <inttypes.h>
#include <stdio.h>

#include "balance/cluster/load.h"
#include "balance/manager/snapshot.h"
#include "balance/plan/rules.h"
#include "core/check.h"
#include "core/error.h"

typedef struct merge_pair {
    uint32_t first, second; /* the snapshot's indexes; the second's range follows the first's */
    unsigned moves_needed;  /* to bring the second to the nodes of the first */
    kvs_step move;          /* the first of those */
} merge_pair;

static bool is_cold(const kvsched_manager *manager, const kvs_region *region)
{
    const kvs_node *leader = &manager->snapshot.cluster->nodes.items[region->leader];
    for (unsigned dim = 0; dim < manager->snapshot.cluster->dims; dim++)
        if (region->leader_load[dim] *
                kvs_inverse_fair_share(manager->snapshot.cluster, leader, dim) >
            manager->options.merge_load)
            return false;
    return true;
}

/* Its average must be old, which also keeps a split from being undone soon after. */
static bool may_merge(const kvsched_manager *manager, size_t index)
{
    const kvs_region *region = &manager->snapshot.cluster->regions.items[index];
    const kvs_live_region *live = kvs_snapshot_live_region(manager, index);
    return live->size_bytes <= manager->options.merge_bytes && region->splittable &&
           !region->pinned && !region->down_slots &&
           !kvs_backoff_is_waiting(&live->backoff, &manager->clock) &&
           live->loads[KVS_LEADER].beats >= (float)manager->options.average_beats &&
           is_cold(manager, region);
}

/* Finds a legal move that takes the second region closer to the first. */
static bool find_move(const kvsched_manager *manager, merge_pair *pair)
{
    kvsched_plan rules = kvs_snapshot_as_plan(manager);
    const kvs_region *first = kvs_plan_region(&rules, pair->first);
    const kvs_region *second = kvs_plan_region(&rules, pair->second);
    for (unsigned i = 0; i < second->replica_count; i++) {
        for (unsigned j = 0; j < first->replica_count; j++) {
            pair->move = kvs_move(pair->second, second->replicas[i], first->replicas[j]);
            if (!kvs_has_replica(first, pair->move.from) && kvs_plan_can_apply(&rules, pair->move))
                return true;
        }
    }
    return false;
}

static void keep_if_better(const kvsched_manager *manager, merge_pair candidate, merge_pair *best)
{
    const kvs_region *first = &manager->snapshot.cluster->regions.items[candidate.first];
    const kvs_region *second = &manager->snapshot.cluster->regions.items[candidate.second];
    for (unsigned slot = 0; slot < second->replica_count; slot++)
        candidate.moves_needed += !kvs_has_replica(first, second->replicas[slot]);
    if (first != second && first->replica_count == second->replica_count &&
        candidate.moves_needed < best->moves_needed &&
        (!candidate.moves_needed || find_move(manager, &candidate)))
        *best = candidate;
}

/* Finds the pair that needs the fewest moves, so that a pair whose moves have begun is finished
 * first. `starts` is scratch space. Returns false only if memory runs out. */
static bool find_pair(const kvsched_manager *manager, kvs_map *starts, merge_pair *best)
{
    uint32_t count = (uint32_t)manager->snapshot.cluster->regions.count;
    for (uint32_t r = 0; r < count; r++) {
        if (!kvs_snapshot_live_region(manager, r)->start_hash || !may_merge(manager, r))
            continue;
        if (!kvs_map_reserve(starts, &manager->allocator, starts->count + 1))
            return false;
        kvs_map_put(starts, kvs_snapshot_live_region(manager, r)->start_hash, r);
    }
    for (uint32_t r = 0; r < count && starts->count && best->moves_needed; r++) {
        uint32_t next = kvs_map_get(starts, kvs_snapshot_live_region(manager, r)->end_hash);
        if (next != KVS_ABSENT && may_merge(manager, r))
            keep_if_better(manager, (merge_pair){r, next}, best);
    }
    return true;
}

static bool add_task(kvsched_manager *manager, const merge_pair *pair)
{
    uint64_t first = kvs_snapshot_live_region(manager, pair->first)->id;
    uint64_t second = kvs_snapshot_live_region(manager, pair->second)->id;
    kvs_task *task = pair->moves_needed
                         ? kvs_tasks_replace_with_one(&manager->tasks, KVSCHED_ORDER_MOVE, second)
                         : kvs_tasks_replace_with_one(&manager->tasks, KVSCHED_ORDER_MERGE, first);
    if (!task)
        return false;
    if (pair->moves_needed)
        kvs_task_set_nodes(&manager->tasks, task, pair->move.from, pair->move.to);
    else
        task->order.neighbour = second;
    snprintf(task->reason, sizeof task->reason,
             "regions %" PRIu64 " and %" PRIu64 " are small, cold neighbours%s", first, second,
             pair->moves_needed ? ", and must share their nodes to merge" : "");
    return true;
}

kvsched_status kvs_plan_merge(kvsched_manager *manager, kvsched_error *error)
{
    assert(!manager->tasks.waiting && !kvs_tasks_running(&manager->tasks));
    if (!manager->options.merge || manager->mode != KVSCHED_MODE_ACT ||
        manager->clock.now_ns < manager->timers.merge_ns)
        return KVSCHED_OK;
    manager->timers.merge_ns = kvs_beats_from_now(&manager->clock, manager->options.merge_beats);
    kvs_map starts = {0};
    merge_pair best = {.first = KVS_ABSENT, .moves_needed = KVSCHED_MAX_REPLICAS + 1};
    bool enough_memory = find_pair(manager, &starts, &best) &&
                         (best.first == KVS_ABSENT || add_task(manager, &best));
    kvs_map_free(&starts, &manager->allocator);
    return enough_memory ? KVSCHED_OK : KVS_NO_MEMORY(error);
}
