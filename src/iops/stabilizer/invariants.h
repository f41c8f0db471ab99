/* The stabilizer's consistency check, for KVS_CHECK(). Both functions need its lock.
 *
 * Taking cached tokens calls neither, because locking there would order the threads and hide races
 * from ThreadSanitizer. The next holder of the lock checks the cache before it drains it. */
#ifndef KVS_IOPS_STABILIZER_INVARIANTS_H
#define KVS_IOPS_STABILIZER_INVARIANTS_H

#include <libkvsched/stabilizer.h>

void kvs_stabilizer_check(const kvsched_stabilizer *self);

/* The part of that which covers what threads change without the lock. */
void kvs_stabilizer_check_token_cache(const kvsched_stabilizer *self);

#endif
