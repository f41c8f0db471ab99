#include "balance/planners/bound/reachable.h"

#include <stdlib.h>

#include "balance/clusters.h"
#include "balance/plan/rules.h"

kvsched_cluster *searchable_cluster(uint64_t seed, size_t regions)
{
    kvsched_cluster *whole = test_random_full_cluster(seed), *cluster = NULL;
    if (whole->nodes.count <= REACHABLE_MAX_NODES) {
        kvsched_cluster_options options;
        kvsched_node node;
        kvsched_group group;
        kvsched_region region;
        kvsched_cluster_options_init(&options, sizeof options);
        for (unsigned dim = 0; dim < whole->dims; dim++)
            options.dimensions[dim] = whole->dimensions[dim];
        ASSERT_OK(kvsched_cluster_create(&options, &cluster, NULL));
        for (size_t n = 0; kvsched_cluster_node(whole, n, &node, sizeof node); n++) {
            node.disk_bytes = node.disk_bytes * regions / whole->regions.count;
            ASSERT_OK(kvsched_cluster_add_node(cluster, &node, NULL));
        }
        for (size_t g = 0; kvsched_cluster_group(whole, g, &group, sizeof group); g++)
            ASSERT_OK(kvsched_cluster_add_group(cluster, &group, NULL));
        for (size_t r = 0; r < regions && kvsched_cluster_region(whole, r, &region, sizeof region);
             r++)
            test_add_region(cluster, region);
    }
    kvsched_cluster_destroy(whole);
    return cluster;
}

static size_t placement_key(const kvs_region *region)
{
    size_t key = region->leader;
    for (int slot = 0; slot < region->replica_count; slot++)
        key = key * REACHABLE_MAX_NODES + region->replicas[slot];
    return key;
}

static void try_step(const kvsched_plan *plan, reachable *found, bool *seen, int at, kvs_step step)
{
    kvs_region region = found->items[at].region;
    if (kvs_step_mismatch(&region, step) || !kvs_rules_allow(plan, &region, step))
        return;
    kvs_region_apply(&region, step);
    if (seen[placement_key(&region)])
        return;
    seen[placement_key(&region)] = true;
    ASSERT(found->count < REACHABLE_MAX_PLACEMENTS);
    found->items[found->count].region = region;
    found->items[found->count++].moves = found->items[at].moves + (step.op == KVSCHED_MOVE_REPLICA);
}

/* Breadth first by the number of moves, with all the transfers of one level before its moves. */
reachable *find_reachable(const kvsched_plan *plan, uint32_t index)
{
    reachable *found = malloc(sizeof *found);
    const kvs_region *start = kvs_plan_region(plan, index);
    size_t keys = REACHABLE_MAX_NODES;
    for (int slot = 0; slot < start->replica_count; slot++)
        keys *= REACHABLE_MAX_NODES;
    bool *seen = calloc(keys, sizeof *seen);
    ASSERT(found && seen);
    found->count = 1, found->items[0].region = *start, found->items[0].moves = 0;
    seen[placement_key(start)] = true;
    for (int first = 0, end; first < found->count; first = end) {
        for (int at = first; at < found->count; at++)
            for (uint32_t to = 0; to < kvs_plan_node_count(plan); to++)
                try_step(plan, found, seen, at,
                         kvs_transfer(index, found->items[at].region.leader, to));
        end = found->count;
        for (int at = first; at < end; at++)
            for (int slot = 0; slot < start->replica_count; slot++)
                for (uint32_t to = 0; to < kvs_plan_node_count(plan); to++)
                    try_step(plan, found, seen, at,
                             kvs_move(index, found->items[at].region.replicas[slot], to));
    }
    free(seen);
    return found;
}
