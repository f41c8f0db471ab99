/* The way into and out of the tenant scheduler: takes its lock, advances its clock, and does the
 * work that has fallen due. */
#ifndef KVS_IOPS_TENANTS_CLOCK_H
#define KVS_IOPS_TENANTS_CLOCK_H

#include "core/check.h"
#include "iops/lock.h"
#include "iops/tenants/invariants.h"
#include "iops/tenants/tenants.h"

/* Runs the timers, and updates the allocations if their period has ended. It needs the lock. */
void kvs_tenants_tick(kvsched_tenants *self);

/* A caller that has no time passes 0, which leaves the clock alone. */
static inline void kvs_tenants_lock(kvsched_tenants *self, uint64_t now_ns)
{
    kvs_lock(&self->lock);
    if (now_ns <= self->now_ns)
        return;
    self->now_ns = now_ns;
    if (now_ns >> KVS_TIMER_TICK_BITS != self->timers.tick)
        kvs_tenants_tick(self);
}

static inline void kvs_tenants_unlock(kvsched_tenants *self)
{
    KVS_CHECK(kvs_tenants_check(self));
    kvs_unlock(&self->lock);
}

#endif
