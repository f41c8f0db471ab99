/* Decides in which deficit round robins a tenant is active. A tenant with requests waiting is in
 * the reserved DRR while it has allocation left, and in the spare DRRs while it is under its
 * ceiling. When a bucket keeps it out of one, its timer brings it back.
 *
 * Every function needs the scheduler's lock. Those that run for each I/O are inline. */
#ifndef KVS_IOPS_TENANTS_ELIGIBILITY_H
#define KVS_IOPS_TENANTS_ELIGIBILITY_H

#include "core/minmax.h"
#include "core/time.h"
#include "iops/tenants/deficit_round_robin.h"
#include "iops/tenants/tenants.h"
#include "iops/tenants/timer_wheel.h"

/* Background I/O may use an allocation only while this share of its bucket is full, which leaves
 * the tenant's own foreground a burst. One half is a design choice. */
#define KVS_BACKGROUND_THRESHOLD 0.5

/* Sets the rates of a tenant's buckets, and applies any change of its weight. */
void kvs_tenant_set_rates(kvsched_tenants *self, kvs_tenant *tenant, double allocation_vops,
                          double ceiling_vops);

/* Advances the timer wheel to the scheduler's clock, and reactivates the tenants that are due. */
void kvs_tenants_run_timers(kvsched_tenants *self);

static inline void kvs_vop_bucket_refill(kvs_vop_bucket *bucket, double seconds, double burst_s)
{
    bucket->level = kvs_min(bucket->level + bucket->rate * seconds, bucket->rate * burst_s);
}

/* Brings a tenant's buckets up to the scheduler's clock. */
static inline void kvs_tenant_refill(const kvsched_tenants *self, kvs_tenant *tenant)
{
    double seconds = (double)(self->now_ns - tenant->refilled_ns) * 1e-9;
    tenant->refilled_ns = self->now_ns;
    kvs_vop_bucket_refill(&tenant->allocation, seconds, self->burst_s);
    kvs_vop_bucket_refill(&tenant->ceiling, seconds, self->burst_s);
}

/* Sets the tenant's timer for when one of its buckets reaches `level`. */
static inline void kvs_tenant_set_timer(kvsched_tenants *self, kvs_tenant *tenant,
                                        const kvs_vop_bucket *bucket, double level)
{
    uint64_t wait_ns = kvs_ns_from_seconds((level - bucket->level) / bucket->rate);
    kvs_timer_wheel_set(&self->timers, &tenant->timer, kvs_time_add(tenant->refilled_ns, wait_ns));
}

/* The level that a tenant's allocation must exceed for it to be in the reserved DRR. */
static inline double kvs_tenant_allocation_threshold(const kvsched_tenants *self,
                                                     const kvs_tenant *tenant)
{
    bool foreground = tenant->nonempty_queues & 1U << KVSCHED_IO_HIGH;
    return foreground ? 0 : KVS_BACKGROUND_THRESHOLD * tenant->allocation.rate * self->burst_s;
}

/* A bit for each DRR that the tenant is eligible for. Sets its timer if a refill will add one. */
static inline uint32_t kvs_tenant_eligible_drrs(kvsched_tenants *self, kvs_tenant *tenant)
{
    const kvs_vop_bucket *allocation = &tenant->allocation;
    if (!tenant->nonempty_queues)
        return 0;
    if (kvs_tenant_at_ceiling(tenant)) {
        kvs_tenant_set_timer(self, tenant, &tenant->ceiling, 0);
        return 0;
    }
    double threshold = kvs_tenant_allocation_threshold(self, tenant);
    if (allocation->rate > 0 && allocation->level > threshold)
        return tenant->nonempty_queues | 1U << KVS_RESERVED_DRR;
    if (allocation->rate > 0)
        kvs_tenant_set_timer(self, tenant, allocation, threshold);
    return tenant->nonempty_queues;
}

/* Makes the tenant active in exactly the DRRs of `active`. It visits only those of `changed`. */
static inline void kvs_tenant_set_active(kvsched_tenants *self, kvs_tenant *tenant, uint32_t active,
                                         uint32_t changed)
{
    for (; changed; changed &= changed - 1) {
        int drr = __builtin_ctz(changed);
        uint64_t weight = drr == KVS_RESERVED_DRR ? tenant->reserved_weight : tenant->spare_weight;
        kvs_drr_set_weight(&self->drrs[drr], &tenant->flows[drr], active >> drr & 1 ? weight : 0);
    }
    tenant->active_drrs = active;
}

/* Call this after a change to a tenant's queues or buckets. If it has requests waiting, it must
 * have just been refilled. */
static inline void kvs_tenant_update_eligibility(kvsched_tenants *self, kvs_tenant *tenant)
{
    uint32_t eligible = kvs_tenant_eligible_drrs(self, tenant);
    kvs_tenant_set_active(self, tenant, eligible, eligible ^ tenant->active_drrs);
}

#endif
