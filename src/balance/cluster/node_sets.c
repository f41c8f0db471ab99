#include "balance/cluster/node_sets.h"

#include <string.h>

#include "core/hash.h"

static const kvs_node_set *set_of(const kvsched_cluster *cluster, size_t group, kvs_set_kind kind)
{
    const kvs_group *found = &cluster->groups.items[group - 1];
    return kind == KVS_ALLOWED_NODES ? found->allowed : found->preferred;
}

/* `seen` maps the hash of a set, or the first free value after it, to the set's first group. */
static uint16_t find_or_add_set(const kvsched_cluster *cluster, size_t group, kvs_set_kind kind,
                                kvs_map *seen)
{
    const kvs_node_set *set = set_of(cluster, group, kind);
    size_t size = (cluster->nodes.count + 63) / 64 * sizeof *set->words;
    uint64_t key = kvs_hash_bytes(set, size);
    for (uint32_t first; (first = kvs_map_get(seen, key)) != KVS_ABSENT; key++)
        if (!memcmp(set_of(cluster, first, kind), set, size))
            return (uint16_t)first;
    kvs_map_put(seen, key, (uint32_t)group);
    return (uint16_t)group;
}

uint16_t *kvs_first_equal_groups(const kvsched_cluster *cluster, kvs_set_kind kind,
                                 const kvsched_allocator *allocator)
{
    size_t groups = cluster->groups.count;
    kvs_map seen = {0};
    uint16_t *first = !groups || kvs_map_reserve(&seen, allocator, groups)
                          ? kvs_alloc(allocator, groups + 1, sizeof *first)
                          : NULL;
    for (size_t group = 1; first && group <= groups; group++)
        if (set_of(cluster, group, kind))
            first[group] = find_or_add_set(cluster, group, kind, &seen);
    kvs_map_free(&seen, allocator);
    return first;
}
