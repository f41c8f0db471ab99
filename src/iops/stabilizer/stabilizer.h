/* The stabilizer's state. stabilizer.c keeps its settings, and grant.c hands out its tokens. */
#ifndef KVS_IOPS_STABILIZER_STABILIZER_H
#define KVS_IOPS_STABILIZER_STABILIZER_H

#include "iops/lock.h"
#include "iops/stabilizer/token_cache.h"

typedef struct kvs_io_class {
    kvs_link urgent, queue; /* the first leads the second */
    kvsched_io_cost refused;
    uint64_t refused_until_ns;
    uint64_t tokens, bytes, wait_ns;
} kvs_io_class;

struct kvsched_stabilizer {
    kvs_lease lease;
    kvs_mutex lock;
    kvs_mirror mirror;
    kvs_io_class classes[KVS_IO_CLASSES];
    kvsched_io_policy policy;
    void *policy_state;
    bool closed;
    double debt;
    double promised; /* the share of the volume that tenants have reserved */
    kvsched_stabilizer_options options;
    kvsched_stabilizer_counters stats;
    kvsched_allocator allocator;
};

/* Takes the lock, and brings the accounts up to date. A time of 0 leaves the clock alone. */
void kvs_stabilizer_enter(kvsched_stabilizer *self, uint64_t now_ns);
void kvs_stabilizer_leave(kvsched_stabilizer *self);

/* Keeps the floor from rising into this share of the volume, or one tenant's debt would be paid out
 * of another's reservation. The stabilizer may be NULL. */
void kvs_stabilizer_promise(kvsched_stabilizer *stabilizer, double share);

/* As kvsched_stabilizer_submit(), but where that would queue the request, this gives `*retry_ns`.
 */
kvsched_status kvs_stabilizer_try_piece(kvsched_stabilizer *stabilizer, uint64_t now_ns,
                                        kvsched_io_priority priority, kvsched_io *io,
                                        uint64_t *retry_ns);

/* As kvsched_stabilizer_try() at low priority, for work that is worth none of the floor. */
kvsched_status kvs_stabilizer_try_spare(kvsched_stabilizer *stabilizer, uint64_t now_ns,
                                        uint64_t size_bytes, uint64_t *retry_ns);

#endif
