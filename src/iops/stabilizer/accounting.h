/* Keeps the stabilizer's accounts, and the view that its policy reads, up to date. */
#ifndef KVS_IOPS_STABILIZER_ACCOUNTING_H
#define KVS_IOPS_STABILIZER_ACCOUNTING_H

#include "core/minmax.h"
#include "iops/stabilizer/stabilizer.h"

/* Takes the lock and calls kvs_stabilizer_sync(). */
void kvs_stabilizer_lock(kvsched_stabilizer *self, uint64_t now_ns);

/* Refills the token cache as far as the policy allows, and releases the lock. */
void kvs_stabilizer_unlock(kvsched_stabilizer *self);

/* The functions below need the lock. */

/* Drains the token cache, books what was taken from it, and advances the clock to `now_ns`. A
 * caller that has no time passes 0, which leaves the clock alone. */
void kvs_stabilizer_sync(kvsched_stabilizer *self, uint64_t now_ns);

/* Copies each class's demand into the view. Call it after any change to a queue. */
void kvs_stabilizer_update_demand(kvsched_stabilizer *self);

/* Recomputes the background's floor from the options, the debt and the reserved share. */
void kvs_stabilizer_update_floor(kvsched_stabilizer *self);

/* Books a cost with the policy, the buckets and the class's totals. */
static inline void kvs_stabilizer_spend(kvsched_stabilizer *self, kvsched_io_priority class,
                                        kvsched_io_cost cost)
{
    if (self->policy.spent)
        self->policy.spent(self->policy_state, &self->buckets.view, class, cost);
    kvs_buckets_spend(&self->buckets, cost);
    self->classes[class].tokens += (uint64_t)cost.tokens;
    self->classes[class].bytes += (uint64_t)kvs_min(cost.bytes, KVS_IO_MAX_COUNTER);
}

/* Asks the policy when this class may spend `cost`. */
static inline uint64_t kvs_stabilizer_ready_ns(kvsched_stabilizer *self, kvsched_io_priority class,
                                               kvsched_io_cost cost)
{
    return self->policy.ready_ns(self->policy_state, &self->buckets.view, class, cost);
}

#endif
