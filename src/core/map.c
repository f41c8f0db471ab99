#include "core/map.h"

#include <string.h>

#include "core/check.h"
#include "core/memory.h"
#include "core/random.h"

enum {
    MIN_CAPACITY = 8 /* any small power of two would do */
};

struct kvs_map_slot {
    uint64_t id;
    uint32_t index;
    bool used;
};

/* Past a load factor of three quarters, linear probing slows sharply. */
static size_t max_count(size_t capacity)
{
    return capacity / 4 * 3;
}

/* The slot that holds the id, or the empty one where it belongs. */
static size_t probe(const kvs_map *map, uint64_t id)
{
    size_t mask = map->capacity - 1, at = kvs_mix(id) & mask;
    while (map->slots[at].used && map->slots[at].id != id)
        at = (at + 1) & mask;
    return at;
}

bool kvs_map_reserve(kvs_map *map, const kvsched_allocator *allocator, size_t count)
{
    if (count > KVS_ABSENT || count > SIZE_MAX / 4)
        return false;
    kvs_map grown = {.capacity = map->capacity ? map->capacity : MIN_CAPACITY};
    while (count > max_count(grown.capacity))
        grown.capacity *= 2;
    if (grown.capacity == map->capacity)
        return true;
    grown.slots = kvs_alloc(allocator, grown.capacity, sizeof *grown.slots);
    if (!grown.slots)
        return false;
    for (size_t at = 0; at < map->capacity; at++)
        if (map->slots[at].used)
            kvs_map_put(&grown, map->slots[at].id, map->slots[at].index);
    kvs_map_free(map, allocator);
    *map = grown;
    return true;
}

void kvs_map_put(kvs_map *map, uint64_t id, uint32_t index)
{
    struct kvs_map_slot *slot = &map->slots[probe(map, id)];
    map->count += !slot->used;
    assert(map->count <= max_count(map->capacity)); /* the caller reserved room */
    *slot = (struct kvs_map_slot){id, index, true};
}

uint32_t kvs_map_get(const kvs_map *map, uint64_t id)
{
    if (!map->count)
        return KVS_ABSENT;
    const struct kvs_map_slot *slot = &map->slots[probe(map, id)];
    return slot->used ? slot->index : KVS_ABSENT;
}

void kvs_map_prefetch(const kvs_map *map, uint64_t id)
{
    if (map->capacity)
        __builtin_prefetch(&map->slots[kvs_mix(id) & (map->capacity - 1)]);
}

void kvs_map_remove(kvs_map *map, uint64_t id)
{
    if (kvs_map_get(map, id) == KVS_ABSENT)
        return;
    /* Later entries shift back into the hole, so lookups need no tombstones. */
    size_t mask = map->capacity - 1, hole = probe(map, id);
    for (size_t at = (hole + 1) & mask; map->slots[at].used; at = (at + 1) & mask) {
        size_t home = kvs_mix(map->slots[at].id) & mask;
        if (((at - home) & mask) >= ((at - hole) & mask)) {
            map->slots[hole] = map->slots[at];
            hole = at;
        }
    }
    map->slots[hole].used = false;
    map->count--;
}

bool kvs_map_copy(kvs_map *copy, const kvsched_allocator *allocator, const kvs_map *map)
{
    struct kvs_map_slot *slots = kvs_alloc(allocator, map->capacity, sizeof *slots);
    if (!slots)
        return false;
    if (map->capacity)
        memcpy(slots, map->slots, map->capacity * sizeof *slots);
    *copy = (kvs_map){slots, map->count, map->capacity};
    return true;
}

void kvs_map_free(kvs_map *map, const kvsched_allocator *allocator)
{
    kvs_free(allocator, map->slots);
    *map = (kvs_map){0};
}
