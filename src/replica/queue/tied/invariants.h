/* The full consistency check of a tied queue: see core/check.h. */
#ifndef KVS_REPLICA_QUEUE_TIED_INVARIANTS_H
#define KVS_REPLICA_QUEUE_TIED_INVARIANTS_H

#include <libkvsched/replica.h>

/* Asserts the invariants in tied.h. It does nothing for NULL. */
void kvs_tied_check(const kvsched_tied *tied);

#endif
