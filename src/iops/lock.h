/* A mutex with exponential backoff. The schedulers hold their locks for tens of nanoseconds, far
 * less than it takes to sleep and wake. So a thread that finds one taken first spins for a few
 * microseconds, without touching the holder's cache lines, and only then sleeps. */
#ifndef KVS_IOPS_LOCK_H
#define KVS_IOPS_LOCK_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

enum {
    /* The first and the last backoff, in iterations of an empty loop. They are tuning values that
     * add up to a few microseconds. */
    KVS_LOCK_MIN_SPINS = 1024,
    KVS_LOCK_MAX_SPINS = 4096,
    /* Data this far apart is never falsely shared: x86 prefetches 64-byte cache lines in pairs, and
     * some ARM processors have lines of 128 bytes. */
    KVS_FALSE_SHARING_BYTES = 128
};

typedef struct kvs_mutex {
    pthread_mutex_t mutex;
    _Atomic bool taken; /* only a hint, and cheaper to read than a trylock */
} kvs_mutex;

static inline void kvs_lock(kvs_mutex *lock)
{
    for (unsigned spins = KVS_LOCK_MIN_SPINS;
         spins <= KVS_LOCK_MAX_SPINS && atomic_load_explicit(&lock->taken, memory_order_relaxed);
         spins *= 2)
        for (volatile unsigned i = 0; i < spins; i++)
            continue;
    pthread_mutex_lock(&lock->mutex);
    atomic_store_explicit(&lock->taken, true, memory_order_relaxed);
}

static inline void kvs_unlock(kvs_mutex *lock)
{
    atomic_store_explicit(&lock->taken, false, memory_order_relaxed);
    pthread_mutex_unlock(&lock->mutex);
}

#endif
