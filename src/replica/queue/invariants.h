/* The full consistency check of a local queue and its tournaments: see core/check.h. */
#ifndef KVS_REPLICA_QUEUE_INVARIANTS_H
#define KVS_REPLICA_QUEUE_INVARIANTS_H

#include <libkvsched/replica.h>

/* Asserts the invariants in state.h and tournament.h. It does nothing for NULL. */
void kvs_queue_check(const kvsched_queue *queue);

#endif
