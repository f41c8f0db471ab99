/* The tenant scheduler's consistency check, for KVS_CHECK(). It needs the scheduler's lock.
 *
 * A completion does not call it, because locking there would order the threads and hide races from
 * ThreadSanitizer. The next call that takes the lock checks the counter that it changed. */
#ifndef KVS_IOPS_TENANTS_INVARIANTS_H
#define KVS_IOPS_TENANTS_INVARIANTS_H

#include <libkvsched/tenants.h>

void kvs_tenants_check(const kvsched_tenants *self);

#endif
