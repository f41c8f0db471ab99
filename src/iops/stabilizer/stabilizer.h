/* The stabilizer's struct. It is private to this folder: the tenant scheduler and the cache use
 * admission.h. */
#ifndef KVS_IOPS_STABILIZER_STABILIZER_H
#define KVS_IOPS_STABILIZER_STABILIZER_H

#include "core/list.h"
#include "iops/io.h"
#include "iops/lock.h"
#include "iops/stabilizer/token_bucket.h"
#include "iops/stabilizer/token_cache.h"

/* The waiting requests and the totals of one of the classes high, medium and low. */
typedef struct kvs_io_class {
    /* Two FIFO queues, of which `urgent` is served first. Only the medium class uses `urgent`. */
    kvs_link urgent, queue;
    /* The cost of the last try that was refused. While the queues are empty, the policy sees it as
     * the class's demand, until it expires or the class is granted an I/O. */
    kvsched_io_cost refused;
    uint64_t refused_expires_ns;
    uint64_t tokens, bytes, wait_ns; /* totals, for the statistics */
} kvs_io_class;

/* `lock` guards everything but the token cache's shards, and `policy` and `allocator`, which never
 * change. Besides the invariants of the buckets and of the token cache:
 * - Each queued request points back at this stabilizer, and is in the queue for its priority.
 * - A queue is in order of `queued_ns`, and none of those times is later than the view's clock.
 * - `stats.waiting` is the number of queued requests, and waiting + cancelled <= delayed.
 * - The view gives the time at which each class's first request was queued, and a cost for it.
 * - No class has cached tokens while it has queued requests, so nothing overtakes those. The
 *   background has none while any class has queued requests, and a closed stabilizer has none.
 * - The view's floor is between `options.floor` and `options.max_floor`. Above `options.floor`, it
 *   leaves `reserved_share` free. */
struct kvsched_stabilizer {
    kvs_token_cache token_cache;
    kvs_mutex lock;
    kvs_token_buckets buckets;
    kvs_io_class classes[KVS_IO_CLASSES];
    kvsched_io_policy policy;
    void *policy_state; /* owned if the policy has `state_bytes`, and otherwise its `context` */
    bool closed;
    double debt;           /* the compaction debt, as a share of what would stall writes */
    double reserved_share; /* of the volume, reserved by tenants; from 0 to 1 */
    kvsched_stabilizer_options options; /* with the preset applied */
    kvsched_stabilizer_counters stats;  /* only the counters that no other field holds */
    kvsched_allocator allocator;
};

/* The class that pays for I/O of this priority. */
static inline kvsched_io_priority kvs_stabilizer_class_of(const kvsched_stabilizer *self,
                                                          kvsched_io_priority priority)
{
    if (priority != KVSCHED_IO_URGENT)
        return priority;
    return self->policy.urgent_is_high ? KVSCHED_IO_HIGH : KVSCHED_IO_MEDIUM;
}

/* The request that a class serves next, or NULL. */
static inline kvsched_io *kvs_io_class_head(const kvs_io_class *class)
{
    return kvs_io_first(kvs_list_empty(&class->urgent) ? &class->queue : &class->urgent);
}

#endif
