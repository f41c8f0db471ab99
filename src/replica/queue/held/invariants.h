/* The full consistency check of held requests: see core/check.h. */
#ifndef KVS_REPLICA_QUEUE_HELD_INVARIANTS_H
#define KVS_REPLICA_QUEUE_HELD_INVARIANTS_H

#include <libkvsched/replica.h>

/* Asserts the invariants in held.h. It does nothing for NULL. */
void kvs_held_check(const kvsched_held *held);

#endif
