/* The selector's state. */
#ifndef KVS_REPLICA_SELECTOR_SELECTOR_H
#define KVS_REPLICA_SELECTOR_SELECTOR_H

#include <pthread.h>

#include "core/memory.h"
#include "replica/selector/hedging.h"
#include "replica/selector/large_keys.h"
#include "replica/selector/policies/policy.h"
#include "replica/selector/replica_table.h"

/* Picks, finishes and reports take no lock, so only what concerns a single word holds at every
 * moment:
 * - A replica's failure share is from 0 to 1, and its weight is within its range.
 * - The hedging threshold is not negative, and fits in a uint64_t.
 *
 * These hold whenever the lock is free, and so for a thread that has just taken it:
 * - `replica_count` slots are occupied. That is at most `max_replicas`, and at most half of them.
 * - A look-up of an occupied slot's id finds that slot, so no id has two slots.
 * - A slot's two ticket counters are of the same generation, and `ended` is not ahead of `started`.
 * - A replica's slow start ends no earlier than its ejection, and its back-off is within the limit.
 *
 * Two things may be expected, but don't hold. A free slot can have outstanding tickets, from picks
 * that raced with its removal. And more than `max_ejected` can be ejected, after others have left.
 */
/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the padding avoids false sharing. */
struct kvsched_selector {
    kvs_replica_table table;
    kvsched_selector_policy policy;
    kvsched_selector_options options; /* with the seed hashed; the host's pointers may dangle */
    double eject_threshold;           /* the failure share that `eject_failures` in a row reach */
    bool is_adaptive;                 /* the policy is the default, whose hooks are inlined */
    _Atomic bool has_picked;          /* replicas that join before the first pick skip slow start */
    kvsched_allocator allocator;
    void *block; /* the allocation that holds this struct and the table, aligned to a cache line */
    char *zone;

    /* Requests write these, so each group has a cache line of its own. */
    _Alignas(KVS_CACHE_LINE_BYTES) kvs_policy_context policy_context;
    _Alignas(KVS_CACHE_LINE_BYTES) kvs_hedging hedging;
    _Alignas(KVS_CACHE_LINE_BYTES) kvs_large_keys large_keys; /* only if the policy learns sizes */
    _Alignas(KVS_CACHE_LINE_BYTES) _Atomic uint64_t failures;
    _Atomic uint64_t timeouts, cancels, ended_twice;

    pthread_mutex_t lock; /* for changes of membership, ejections, and the fields below */
    uint64_t replica_count, ejections;
    uint64_t retired_picks; /* the tickets of slots' earlier generations */
};

#endif
