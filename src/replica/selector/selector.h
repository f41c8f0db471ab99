#ifndef KVS_REPLICA_SELECTOR_SELECTOR_H
#define KVS_REPLICA_SELECTOR_SELECTOR_H

#include <pthread.h>

#include "replica/selector/hedging.h"
#include "replica/selector/large_keys.h"
#include "replica/selector/policies/adaptive.h"
#include "replica/selector/replica_table.h"

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): it keeps writers apart. */
struct kvsched_selector {
    kvs_replica_table table;
    kvsched_selector_policy policy;
    kvsched_selector_options options;
    double eject_share; /* the failure share that `eject_failures` in a row reach */
    bool is_adaptive;   /* its hooks are then called directly */
    _Atomic bool has_picked;
    kvsched_allocator allocator;
    void *block; /* holds this struct and the table, each aligned */
    char *zone;

    /* Written on requests' paths, so each has a cache line of its own. */
    _Alignas(KVS_CACHE_LINE) kvs_policy_context policy_context;
    _Alignas(KVS_CACHE_LINE) kvs_hedging hedging;
    _Alignas(KVS_CACHE_LINE) kvs_large_keys large_keys;
    _Alignas(KVS_CACHE_LINE) _Atomic uint64_t failures;
    _Atomic uint64_t timeouts, cancels, ended_twice;

    pthread_mutex_t lock; /* for changes of membership, ejections, and the fields below */
    uint64_t replica_count, ejections;
    uint64_t former_picks; /* of replicas that have left */
};

/* A macro, since a function's result is copied, and the copy stalls on the small fields. */
#define KVS_VIEW(replica, outstanding, now_ns, large, service_ns)                           \
    (&(kvsched_replica_view){sizeof(kvsched_replica_view), now_ns, KVS_LOAD((replica)->id), \
                             outstanding, (void *)(replica)->policy_state,                  \
                             KVS_LOAD((replica)->flags) & KVS_TAKES_LARGE, large, service_ns})

/* Calls a hook that the policy has. */
#define KVS_HOOK(selector, hook, ...)                                                       \
    ((selector)->is_adaptive ? kvs_adaptive_##hook((selector)->policy.context, __VA_ARGS__) \
                             : (selector)->policy.hook((selector)->policy.context, __VA_ARGS__))

#endif
