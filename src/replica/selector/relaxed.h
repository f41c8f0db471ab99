/* Relaxed atomics, for measurements that threads share. Of two concurrent updates by load and
 * store, one may be lost. A moving average tolerates that, and it saves a lock on every reply. */
#ifndef KVS_REPLICA_SELECTOR_RELAXED_H
#define KVS_REPLICA_SELECTOR_RELAXED_H

#include <stdatomic.h>
#include <stdint.h>

#define KVS_LOAD(field) atomic_load_explicit(&(field), memory_order_relaxed)
#define KVS_STORE(field, value) atomic_store_explicit(&(field), value, memory_order_relaxed)
#define KVS_ADD(field, value) atomic_fetch_add_explicit(&(field), value, memory_order_relaxed)

#endif
