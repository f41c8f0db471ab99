/* The selector's consistency checks, which assert the invariants in selector.h: see core/check.h.
 * Neither takes the lock, which would order the threads and so hide races from ThreadSanitizer. */
#ifndef KVS_REPLICA_SELECTOR_INVARIANTS_H
#define KVS_REPLICA_SELECTOR_INVARIANTS_H

#include "replica/selector/selector.h"

/* Checks what holds at every moment, of the selector and of a slot that has ever had a replica. */
void kvs_selector_check_unlocked(const kvsched_selector *selector, const kvs_replica *replica);

/* Checks everything. The caller holds the lock; other threads may go on picking and finishing. */
void kvs_selector_check(const kvsched_selector *selector);

#endif
