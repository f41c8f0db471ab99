/* A cache of tokens that the policy has approved in advance, which threads take without the lock.
 *
 * Threads are hashed to shards, each in a cache line of its own. A shard serves the class that its
 * thread last used. Whoever takes the lock drains the cache first, so policies always see exact
 * accounts. Cached tokens are booked only then, and only those that were taken. */
#ifndef KVS_IOPS_STABILIZER_TOKEN_CACHE_H
#define KVS_IOPS_STABILIZER_TOKEN_CACHE_H

#include <pthread.h>
#include <stdatomic.h>

#include "core/random.h"
#include "iops/io.h"
#include "iops/lock.h"
#include "iops/stabilizer/token_bucket.h"

enum {
    /* A tuning value. More shards mean fewer collisions between threads, and more to drain. */
    KVS_SHARD_BITS = 4,
    KVS_SHARDS = 1 << KVS_SHARD_BITS,
    /* A shard's balance is one word, so that one compare-and-swap updates it. From the top, it has
     * 2 bits of class, 20 bits of tokens and 42 bits of bytes. */
    KVS_SHARD_CLASS_SHIFT = 62,
    KVS_SHARD_TOKEN_SHIFT = 42,
    /* A pthread_t is usually an address in the thread's stack, and stacks are whole pages apart. */
    KVS_THREAD_ID_SHIFT = 12
};

#define KVS_SHARD_MAX_BYTES ((UINT64_C(1) << KVS_SHARD_TOKEN_SHIFT) - 1)
#define KVS_SHARD_MAX_TOKENS ((UINT64_C(1) << (KVS_SHARD_CLASS_SHIFT - KVS_SHARD_TOKEN_SHIFT)) - 1)

typedef struct kvs_token_shard {
    char padding[KVS_FALSE_SHARING_BYTES - 4 * sizeof(uint64_t)];
    _Atomic uint64_t balance;
    /* Copies of the cache's and the buckets' fields, published by the store to `balance`. */
    _Atomic uint64_t expires_ns, unit_bytes, max_whole_bytes;
} kvs_token_shard;

/* All but the shards is guarded by the stabilizer's lock. Invariants:
 * - A shard that is not in `filled` has a balance of 0.
 * - A shard in `filled` is active in the class that its balance names, and holds no more tokens or
 *   bytes than `quota`. Without the lock, a balance only falls, and its class never changes.
 * - A shard is active in at most one class. */
typedef struct kvs_token_cache {
    kvs_token_shard shards[KVS_SHARDS];
    char padding[KVS_FALSE_SHARING_BYTES];
    uint64_t quota;      /* what each filled shard was given, packed as a balance with no class */
    uint64_t expires_ns; /* after this, the cached tokens may no longer be taken */
    uint32_t filled;     /* a bit for each shard */
    /* By class, a bit for each shard that was used since the last fill, and so gets the next. */
    uint32_t active[KVS_IO_CLASSES];
} kvs_token_cache;

static inline uint64_t kvs_shard_class(uint64_t balance)
{
    return balance >> KVS_SHARD_CLASS_SHIFT;
}

static inline uint64_t kvs_shard_tokens(uint64_t balance)
{
    return balance >> KVS_SHARD_TOKEN_SHIFT & KVS_SHARD_MAX_TOKENS;
}

static inline uint64_t kvs_shard_bytes(uint64_t balance)
{
    return balance & KVS_SHARD_MAX_BYTES;
}

/* The calling thread's shard, by Fibonacci hashing of its id. */
static inline unsigned kvs_token_cache_shard(void)
{
    uint64_t thread = (uint64_t)(uintptr_t)pthread_self() >> KVS_THREAD_ID_SHIFT;
    return (unsigned)(thread * KVS_RANDOM_STEP >> (64 - KVS_SHARD_BITS));
}

/* Pays for a whole I/O from the calling thread's shard, if that can. It needs no lock. */
static inline bool kvs_token_cache_take(kvs_token_cache *cache, uint64_t now_ns,
                                        kvsched_io_priority class, uint64_t size_bytes)
{
    kvs_token_shard *shard = &cache->shards[kvs_token_cache_shard()];
    uint64_t balance = atomic_load_explicit(&shard->balance, memory_order_acquire);
    if (!balance || now_ns > atomic_load_explicit(&shard->expires_ns, memory_order_relaxed) ||
        size_bytes > atomic_load_explicit(&shard->max_whole_bytes, memory_order_relaxed))
        return false;
    uint64_t tokens =
        kvs_io_tokens(size_bytes, atomic_load_explicit(&shard->unit_bytes, memory_order_relaxed));
    while (kvs_shard_class(balance) == class && tokens <= kvs_shard_tokens(balance) &&
           size_bytes <= kvs_shard_bytes(balance))
        if (atomic_compare_exchange_weak(&shard->balance, &balance,
                                         balance - (tokens << KVS_SHARD_TOKEN_SHIFT) - size_bytes))
            return true;
    return false;
}

/* The functions below need the stabilizer's lock. */

/* Includes the calling thread's shard in the next fill of this class. */
void kvs_token_cache_activate(kvs_token_cache *cache, kvsched_io_priority class);

/* The cost of filling the active shards of all classes. It has no tokens if the contract is too
 * small for caching. */
kvsched_io_cost kvs_token_cache_fill_cost(const kvs_token_cache *cache,
                                          const kvs_token_buckets *buckets);

/* Fills the active shards of one class, which must have been drained. */
void kvs_token_cache_fill(kvs_token_cache *cache, const kvs_token_buckets *buckets,
                          kvsched_io_priority class);

/* Empties every shard, and adds what each class took since the last fill to `taken`. */
void kvs_token_cache_drain(kvs_token_cache *cache, kvsched_io_cost taken[KVS_IO_CLASSES]);

#endif
