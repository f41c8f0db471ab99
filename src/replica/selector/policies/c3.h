/* C3's score, which Héron builds on. */
#ifndef KVS_REPLICA_SELECTOR_POLICIES_C3_H
#define KVS_REPLICA_SELECTOR_POLICIES_C3_H

#include "replica/selector/policies/policy.h"

typedef struct kvs_c3_state {
    _Atomic double queue_length, service_ns, delay_ns;
    _Atomic uint64_t heard_ns;
} kvs_c3_state;

double kvs_c3_score(void *context, const kvsched_replica_view *view);
void kvs_c3_ended(void *context, const kvsched_replica_view *view, kvsched_outcome outcome,
                  uint64_t latency_ns, const kvsched_feedback *feedback);

#endif
