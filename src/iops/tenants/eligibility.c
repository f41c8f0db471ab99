#include "iops/tenants/eligibility.h"

#include "core/check.h"

/* Weights in the reserved DRR are in thousandths of a VOP a second. The sum for the greatest
 * capacity, 1e12, then still fits in 64 bits. */
static const double RESERVED_WEIGHT_SCALE = 1000;

void kvs_tenant_set_rates(kvsched_tenants *self, kvs_tenant *tenant, double allocation_vops,
                          double ceiling_vops)
{
    assert(ceiling_vops >= 0);
    kvs_tenant_refill(self, tenant);
    /* A new bucket starts full. */
    if (tenant->allocation.rate == 0)
        tenant->allocation.level = allocation_vops * self->burst_s;
    if (tenant->ceiling.rate == 0)
        tenant->ceiling.level = ceiling_vops * self->burst_s;
    tenant->allocation.rate = allocation_vops;
    tenant->ceiling.rate = ceiling_vops;
    /* Adding 1 keeps the smallest allocation from a weight of 0, which means inactive. */
    tenant->reserved_weight = (uint64_t)(allocation_vops * RESERVED_WEIGHT_SCALE) + 1;
    /* No time has passed, so this only cuts the levels to the new depths. */
    kvs_tenant_refill(self, tenant);
    uint32_t eligible = kvs_tenant_eligible_drrs(self, tenant);
    kvs_tenant_set_active(self, tenant, eligible, eligible | tenant->active_drrs);
}

void kvs_tenants_run_timers(kvsched_tenants *self)
{
    kvs_timer_wheel_advance(&self->timers, self->now_ns);
    while (!kvs_list_empty(&self->timers.expired)) {
        kvs_tenant *tenant = KVS_CONTAINER(self->timers.expired.next, kvs_tenant, timer);
        kvs_list_remove(&tenant->timer);
        kvs_tenant_refill(self, tenant);
        kvs_tenant_update_eligibility(self, tenant);
    }
}
