#include "replica/selector/large_keys.h"

#include <string.h>

#include "core/memory.h"
#include "core/random.h"

/* A key's bits all lie in one word, so that a look-up touches one cache line. */
enum {
    KEYS_A_WORD = 3,
    BITS_A_KEY = 6
};

bool kvs_large_keys_init(kvs_large_keys *keys, const kvsched_allocator *allocator,
                         uint64_t capacity, uint64_t seed)
{
    keys->capacity = capacity;
    keys->seed = seed;
    keys->word_count = capacity / KEYS_A_WORD + 1;
    keys->words = kvs_alloc(allocator, 2 * keys->word_count, sizeof *keys->words);
    return keys->words;
}

uint64_t kvs_large_keys_hash(const kvs_large_keys *keys, const void *key, size_t size)
{
    uint64_t hash = kvs_mix(keys->seed + size);
    for (size_t at = 0; at < size; at += sizeof hash) {
        uint64_t word = 0;
        memcpy(&word, (const char *)key + at, size - at < sizeof word ? size - at : sizeof word);
        hash = kvs_mix(hash ^ word);
    }
    return hash ? hash : 1;
}

static _Atomic uint64_t *pair_of(const kvs_large_keys *keys, uint64_t hash)
{
    return &keys->words[2 * (size_t)kvs_random_below(&hash, keys->word_count)];
}

static uint64_t bits_of(uint64_t hash)
{
    uint64_t bits = 0;
    for (int i = 0; i < BITS_A_KEY; i++, hash >>= 6)
        bits |= UINT64_C(1) << (hash & 63);
    return bits;
}

static bool holds(const _Atomic uint64_t *word, uint64_t bits)
{
    return (KVS_LOAD(*word) & bits) == bits;
}

bool kvs_large_keys_has(const kvs_large_keys *keys, uint64_t hash)
{
    const _Atomic uint64_t *pair = pair_of(keys, hash);
    return holds(&pair[0], bits_of(hash)) || holds(&pair[1], bits_of(hash));
}

static void add(kvs_large_keys *keys, _Atomic uint64_t *pair, uint64_t bits)
{
    uint64_t newer = KVS_LOAD(keys->added) / keys->capacity % 2;
    if (holds(&pair[newer], bits))
        return;
    atomic_fetch_or(&pair[newer], bits);
    if ((KVS_ADD(keys->added, 1) + 1) % keys->capacity == 0)
        for (uint64_t i = 0; i < keys->word_count; i++)
            KVS_STORE(keys->words[2 * i + !newer], 0);
}

void kvs_large_keys_learn(kvs_large_keys *keys, uint64_t hash, bool large)
{
    _Atomic uint64_t *pair = pair_of(keys, hash);
    uint64_t bits = bits_of(hash);
    if (large) {
        add(keys, pair, bits);
        return;
    }
    /* One bit is enough to forget it. A key that shared the bit is learnt again at its next read.
     */
    for (int filter = 0; filter < 2; filter++)
        if (holds(&pair[filter], bits))
            atomic_fetch_and(&pair[filter], ~(bits & -bits));
}
