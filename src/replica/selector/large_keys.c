#include "replica/selector/large_keys.h"

#include <string.h>

#include "core/memory.h"
#include "core/minmax.h"
#include "core/random.h"

/* The filters are blocked: a key's bits all lie in one word, so a look-up touches one cache line.
 * The first two values are heuristic. They leave a full filter with about a quarter of its bits
 * set, so that false positives are rare. */
enum {
    KEYS_PER_WORD = 3,
    BITS_PER_KEY = 6,
    BIT_INDEX_BITS = 6 /* enough to choose one of a word's 64 bits */
};

bool kvs_large_keys_init(kvs_large_keys *keys, const kvsched_allocator *allocator,
                         uint64_t capacity, uint64_t seed)
{
    keys->capacity = capacity;
    keys->seed = seed;
    keys->word_count = capacity / KEYS_PER_WORD + 1;
    keys->words = kvs_alloc(allocator, 2 * keys->word_count, sizeof *keys->words);
    return keys->words;
}

uint64_t kvs_large_keys_hash(const kvs_large_keys *keys, const void *key, size_t size)
{
    uint64_t hash = kvs_mix(keys->seed + size);
    for (size_t at = 0; at < size; at += sizeof hash) {
        uint64_t word = 0;
        memcpy(&word, (const char *)key + at, kvs_min_u64(size - at, sizeof word));
        hash = kvs_mix(hash ^ word);
    }
    return hash ? hash : 1;
}

/* The key's word in each of the two filters. */
static _Atomic uint64_t *words_of(const kvs_large_keys *keys, uint64_t hash)
{
    return &keys->words[2 * (size_t)kvs_random_below(&hash, keys->word_count)];
}

static uint64_t mask_of(uint64_t hash)
{
    uint64_t bits = 0;
    for (int i = 0; i < BITS_PER_KEY; i++, hash >>= BIT_INDEX_BITS)
        bits |= UINT64_C(1) << (hash % 64);
    return bits;
}

static bool has_all(const _Atomic uint64_t *word, uint64_t bits)
{
    return (KVS_LOAD(*word) & bits) == bits;
}

bool kvs_large_keys_has(const kvs_large_keys *keys, uint64_t hash)
{
    const _Atomic uint64_t *pair = words_of(keys, hash);
    return has_all(&pair[0], mask_of(hash)) || has_all(&pair[1], mask_of(hash));
}

static void add(kvs_large_keys *keys, _Atomic uint64_t *pair, uint64_t bits)
{
    uint64_t newer = KVS_LOAD(keys->added) / keys->capacity % 2;
    if (has_all(&pair[newer], bits))
        return;
    atomic_fetch_or(&pair[newer], bits);
    if ((KVS_ADD(keys->added, 1) + 1) % keys->capacity == 0)
        for (uint64_t i = 0; i < keys->word_count; i++)
            KVS_STORE(keys->words[2 * i + !newer], 0);
}

void kvs_large_keys_record(kvs_large_keys *keys, uint64_t hash, bool large)
{
    _Atomic uint64_t *pair = words_of(keys, hash);
    uint64_t bits = mask_of(hash);
    if (large) {
        add(keys, pair, bits);
        return;
    }
    /* Clearing one bit removes the key. Another key that shared the bit is removed too, and is
     * added again at its next read. */
    for (int filter = 0; filter < 2; filter++)
        if (has_all(&pair[filter], bits))
            atomic_fetch_and(&pair[filter], ~(bits & -bits));
}
