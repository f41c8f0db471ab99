/* Tokens that the policy has approved in advance, so that threads can take them without the lock.
 * Each thread draws on a lane in a cache line of its own, which serves the class that it last
 * used. Whoever holds the lock recalls the lease first, so policies always see exact accounts. */
#ifndef KVS_IOPS_STABILIZER_TOKEN_CACHE_H
#define KVS_IOPS_STABILIZER_TOKEN_CACHE_H

#include <pthread.h>
#include <stdatomic.h>

#include "core/random.h"
#include "iops/io.h"
#include "iops/stabilizer/token_bucket.h"

/* What is left in a lane is one word: from the top, its class, its tokens and its bytes. */
enum {
    KVS_LEASE_LANES = 16,
    KVS_LEASE_CLASS_SHIFT = 62,
    KVS_LEASE_TOKEN_SHIFT = 42
};

#define KVS_LEASE_MAX_BYTES ((UINT64_C(1) << KVS_LEASE_TOKEN_SHIFT) - 1)
#define KVS_LEASE_MAX_TOKENS ((UINT64_C(1) << (KVS_LEASE_CLASS_SHIFT - KVS_LEASE_TOKEN_SHIFT)) - 1)

typedef struct kvs_lane {
    char padding[128 - 4 * sizeof(uint64_t)];
    _Atomic uint64_t left;
    _Atomic uint64_t ends_ns, unit_bytes, whole_bytes;
} kvs_lane;

typedef struct kvs_lease {
    kvs_lane lanes[KVS_LEASE_LANES];
    char padding[128];
    uint64_t lent, ends_ns; /* to each lane of `holders` */
    uint32_t holders;       /* a bit for each lane */
    /* By class, the lanes that drew on the last lease or ask for the next. */
    uint32_t active[KVS_IO_CLASSES];
} kvs_lease;

static inline unsigned kvs_lease_own_lane(void)
{
    return (unsigned)(((uint64_t)(uintptr_t)pthread_self() >> 12) * KVS_RANDOM_STEP >> 60);
}

static inline bool kvs_lease_take(kvs_lease *lease, uint64_t now_ns, kvsched_io_priority class,
                                  uint64_t size_bytes)
{
    kvs_lane *lane = &lease->lanes[kvs_lease_own_lane()];
    uint64_t left = atomic_load_explicit(&lane->left, memory_order_acquire);
    if (!left || now_ns > atomic_load_explicit(&lane->ends_ns, memory_order_relaxed) ||
        size_bytes > atomic_load_explicit(&lane->whole_bytes, memory_order_relaxed))
        return false;
    uint64_t tokens =
        kvs_tokens_of(size_bytes, atomic_load_explicit(&lane->unit_bytes, memory_order_relaxed));
    while (left >> KVS_LEASE_CLASS_SHIFT == class &&
           tokens <= (left >> KVS_LEASE_TOKEN_SHIFT & KVS_LEASE_MAX_TOKENS) &&
           size_bytes <= (left & KVS_LEASE_MAX_BYTES))
        if (atomic_compare_exchange_weak(&lane->left, &left,
                                         left - (tokens << KVS_LEASE_TOKEN_SHIFT) - size_bytes))
            return true;
    return false;
}

/* The rest need the lock. */

/* Asks that the calling thread's lane be part of the next lease. */
void kvs_lease_ask(kvs_lease *lease, kvsched_io_priority class);

/* What a lease to all active lanes would come to; no tokens if the contract is too small. */
kvsched_io_cost kvs_lease_size(const kvs_lease *lease, const kvs_mirror *mirror);
void kvs_lease_lend(kvs_lease *lease, const kvs_mirror *mirror, kvsched_io_priority class);

/* Ends the lease, and adds what each class took from it to `taken`. */
void kvs_lease_recall(kvs_lease *lease, kvsched_io_cost taken[KVS_IO_CLASSES]);

#endif
