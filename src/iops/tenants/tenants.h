/* The tenant scheduler's struct. */
#ifndef KVS_IOPS_TENANTS_TENANTS_H
#define KVS_IOPS_TENANTS_TENANTS_H

#include <stdatomic.h>

#include "core/map.h"
#include "core/memory.h"
#include "iops/io.h"
#include "iops/lock.h"
#include "iops/tenants/costs.h"
#include "iops/tenants/deficit_round_robin.h"
#include "iops/tenants/tenant.h"
#include "iops/tenants/timer_wheel.h"

/* `lock` guards everything but `completed`. Besides the invariants of each tenant and DRR:
 * - `index` maps the id of each tenant in `table` to its place there, and holds nothing else.
 * - The DRRs and the timer wheel hold only tenants of `table`, and `shared`.
 * - `waiting` and `needed_vops` are the sums of the tenants' fields. Once closed, nothing waits.
 * - `started` is the sum of the I/Os in all usage, departed tenants' too, and completed <= started.
 *   The difference is the number in flight, which `no_wait` can take above `max_in_flight`.
 * - The wheel is at the tick of `now_ns`, and no expired timer is left unhandled.
 * - No time that a tenant or a request records is later than `now_ns`. */
struct kvsched_tenants {
    /* Completions take no lock, so this counter has a cache line to itself. */
    _Atomic uint64_t completed;
    char padding[KVS_FALSE_SHARING_BYTES - sizeof(uint64_t)];

    kvs_mutex lock;
    uint64_t now_ns;         /* the latest time that the host has given */
    uint64_t period_ends_ns; /* when the allocations are next updated */
    uint64_t started, waiting;
    bool closed;
    uint64_t unit_bytes; /* what one VOP pays for, when there is no cost model */
    double burst_s;      /* the `burst` option, in seconds */
    kvs_drr drrs[KVS_DRR_COUNT];
    kvs_link cancelled; /* requests that `poll` has yet to return; they don't count as waiting */
    kvs_map index;
    KVS_ARRAY(kvs_tenant *) table;
    kvsched_tenants_options options;
    kvs_timer_wheel timers;

    /* Stands for KVSCHED_ALL_TENANTS. The unit of its `profile.background` is a byte that was put
     * by any tenant. */
    kvs_tenant shared;
    kvs_usage departed;   /* the totals of the tenants that were removed */
    double device_vops;   /* a second, by the cost model or else the volume's contract */
    double capacity_vops; /* what may be reserved: the option, or else `device_vops` */
    double needed_vops;   /* by all reservations; above the capacity if some tenant is short */
    uint64_t decayed_ns;  /* when the profiles last decayed */
    kvsched_allocator allocator;
    kvsched_costs costs; /* empty if the host gave none */
};

/* The tenant with that id, or NULL. */
static inline kvs_tenant *kvs_tenants_find(kvsched_tenants *self, uint64_t id)
{
    if (id == KVSCHED_ALL_TENANTS)
        return &self->shared;
    uint32_t index = kvs_map_get(&self->index, id);
    return index == KVS_ABSENT ? NULL : self->table.items[index];
}

/* Without a stabilizer priorities play no part, and all of a tenant's requests share one queue. */
static inline kvsched_io_priority kvs_tenants_queue_of(const kvsched_tenants *self,
                                                       const kvsched_io *io)
{
    return self->options.stabilizer ? io->priority : KVSCHED_IO_HIGH;
}

#endif
