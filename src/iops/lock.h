/* The schedulers hold their locks for tens of nanoseconds, far less than it takes to sleep and
 * wake. So a thread that finds one taken first backs off for a few microseconds, leaving the holder
 * its cache lines, and only then sleeps. */
#ifndef KVS_IOPS_LOCK_H
#define KVS_IOPS_LOCK_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

typedef struct kvs_mutex {
    pthread_mutex_t mutex;
    _Atomic bool taken; /* only a hint, and cheaper to read than a trylock */
} kvs_mutex;

static inline void kvs_lock(kvs_mutex *lock)
{
    for (unsigned spins = 1024;
         spins <= 4096 && atomic_load_explicit(&lock->taken, memory_order_relaxed); spins *= 2)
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
