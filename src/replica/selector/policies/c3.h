/* C3's score, which Héron builds on. */
#ifndef KVS_REPLICA_SELECTOR_POLICIES_C3_H
#define KVS_REPLICA_SELECTOR_POLICIES_C3_H

#include "replica/selector/policies/policy.h"

typedef struct kvs_c3_state {
    _Atomic double queue_length, service_ns; /* EWMAs; `service_ns` is 0 until it is measured */
    _Atomic double delay_ns;                 /* an EWMA of the latency less the service time */
    _Atomic uint64_t measured_ns;            /* the time of the last sample */
} kvs_c3_state;

double kvs_c3_score(void *context, const kvsched_replica_view *view);
void kvs_c3_ended(void *context, const kvsched_replica_view *view, kvsched_outcome outcome,
                  uint64_t latency_ns, const kvsched_feedback *feedback);

#endif
