/* Earliest finish time, which the sharded and the batch policies build on. */
#ifndef KVS_REPLICA_SELECTOR_POLICIES_EFT_H
#define KVS_REPLICA_SELECTOR_POLICIES_EFT_H

#include "replica/selector/policies/policy.h"

/* The nanoseconds until the replica is free, plus 1. */
double kvs_eft_score(void *context, const kvsched_replica_view *view);

void kvs_eft_sent(void *context, const kvsched_replica_view *view);
void kvs_eft_ended(void *context, const kvsched_replica_view *view, kvsched_outcome outcome,
                   uint64_t latency_ns, const kvsched_feedback *feedback);
void kvs_eft_reported(void *context, const kvsched_replica_view *view,
                      const kvsched_feedback *feedback);

#define KVS_EFT_HOOKS .sent = kvs_eft_sent, .ended = kvs_eft_ended, .reported = kvs_eft_reported

#endif
