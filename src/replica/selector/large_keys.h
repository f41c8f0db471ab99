/* The set of large keys, as two Bloom filters. The older is cleared when the newer is full, so a
 * key that has not been read for a long time is forgotten. Threads may share it. */
#ifndef KVS_REPLICA_SELECTOR_LARGE_KEYS_H
#define KVS_REPLICA_SELECTOR_LARGE_KEYS_H

#include <libkvsched/core.h>

#include "replica/selector/relaxed.h"

typedef struct kvs_large_keys {
    _Atomic uint64_t *words;       /* the two filters, interleaved */
    uint64_t word_count, capacity; /* of one filter, in words and in keys */
    uint64_t seed;
    _Atomic uint64_t added; /* the filters swap roles at each multiple of `capacity` */
} kvs_large_keys;

/* False if memory runs out. The caller frees `words`. */
bool kvs_large_keys_init(kvs_large_keys *keys, const kvsched_allocator *allocator,
                         uint64_t capacity, uint64_t seed);

/* Never 0, which stands for no key. */
uint64_t kvs_large_keys_hash(const kvs_large_keys *keys, const void *key, size_t size);

bool kvs_large_keys_has(const kvs_large_keys *keys, uint64_t hash);
void kvs_large_keys_record(kvs_large_keys *keys, uint64_t hash, bool large);

#endif
