/* A hash map from ids to array indexes, with linear probing. Zeroed, it is empty. */
#ifndef KVS_CORE_MAP_H
#define KVS_CORE_MAP_H

#include <libkvsched/core.h>

#define KVS_ABSENT UINT32_MAX

/* Invariants: `capacity` is 0 or a power of two; `count` is at most three quarters of it, so a
 * probe always ends; and no empty slot lies between an id's home slot and the id. */
typedef struct kvs_map {
    struct kvs_map_slot *slots;
    size_t count, capacity;
} kvs_map;

/* Makes room for `count` ids in all, so that putting them can't fail. */
bool kvs_map_reserve(kvs_map *map, const kvsched_allocator *allocator, size_t count);

/* Adds an id, for which there must be room, or replaces its index. */
void kvs_map_put(kvs_map *map, uint64_t id, uint32_t index);

/* The id's index, or KVS_ABSENT. */
uint32_t kvs_map_get(const kvs_map *map, uint64_t id);

/* Starts to load what a lookup of the id will read. */
void kvs_map_prefetch(const kvs_map *map, uint64_t id);

void kvs_map_remove(kvs_map *map, uint64_t id);
bool kvs_map_copy(kvs_map *copy, const kvsched_allocator *allocator, const kvs_map *map);
void kvs_map_free(kvs_map *map, const kvsched_allocator *allocator);

#endif
