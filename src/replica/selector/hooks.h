/* Calls from the selector to its policy's hooks. */
#ifndef KVS_REPLICA_SELECTOR_HOOKS_H
#define KVS_REPLICA_SELECTOR_HOOKS_H

#include "replica/selector/policies/adaptive.h"
#include "replica/selector/selector.h"

/* A pointer to a policy's view of a replica. It is a macro because a function's result would be
 * copied, and reading the small fields just after they were written stalls the processor. */
#define KVS_REPLICA_VIEW(replica, outstanding, now_ns, large, service_ns)                   \
    (&(kvsched_replica_view){sizeof(kvsched_replica_view), now_ns, KVS_LOAD((replica)->id), \
                             outstanding, (void *)(replica)->policy_state,                  \
                             KVS_LOAD((replica)->flags) & KVS_SLOT_TAKES_LARGE, large,      \
                             service_ns})

/* Calls `score`, `sent` or `ended`, which must not be NULL. The default policy's are inlined. */
#define KVS_CALL_HOOK(selector, hook, ...)                                                  \
    ((selector)->is_adaptive ? kvs_adaptive_##hook((selector)->policy.context, __VA_ARGS__) \
                             : (selector)->policy.hook((selector)->policy.context, __VA_ARGS__))

#endif
