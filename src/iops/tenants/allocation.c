#include "iops/tenants/allocation.h"

#include "core/minmax.h"
#include "iops/stabilizer/admission.h"
#include "iops/tenants/costs.h"
#include "iops/tenants/eligibility.h"
#include "iops/tenants/profile.h"

enum {
    DEFAULT_UNIT_BYTES = 256 << 10 /* the default of the stabilizer's `io_unit` */
};

void kvs_tenants_update_capacity(kvsched_tenants *self)
{
    /* Without a stabilizer, the call leaves these defaults. */
    kvsched_stabilizer_counters volume = {.io_unit_bytes = DEFAULT_UNIT_BYTES};
    kvsched_stabilizer_stats(self->options.stabilizer, &volume, sizeof volume);
    self->unit_bytes = volume.io_unit_bytes;
    self->device_vops =
        kvs_costs_empty(&self->costs) ? volume.paid_iops : self->costs.capacity_vops;
    self->capacity_vops =
        self->options.capacity_vops > 0 ? self->options.capacity_vops : self->device_vops;
}

static void report_shortfall(const kvsched_tenants *self, kvs_tenant *tenant)
{
    bool is_short = tenant->allocated_vops < tenant->needed_vops;
    if (is_short != tenant->shortfall_reported && self->options.on_shortfall)
        self->options.on_shortfall(self->options.context, tenant->id,
                                   tenant->needed_vops - tenant->allocated_vops);
    tenant->shortfall_reported = is_short;
}

/* The share of `wanted` that `available` covers, ignoring rounding errors. */
static double covered_share(double available, double wanted)
{
    return wanted <= available * (1 + KVS_CAPACITY_TOLERANCE) ? 1 : available / wanted;
}

/* Each tenant keeps the allocation that it has and still needs, and only growth competes for the
 * rest. So when one tenant's requests become costly, only that tenant runs short. If the capacity
 * itself fell, all allocations shrink by the same factor. */
void kvs_tenants_reallocate(kvsched_tenants *self)
{
    double kept = 0, growth = 0, shared_vops = 0;
    for (size_t i = 0; i < self->table.count; i++) {
        kvs_tenant *tenant = self->table.items[i];
        kvs_request_costs costs = kvs_profile_costs(self, tenant);
        tenant->needed_vops =
            tenant->vops + tenant->gets * costs.get_vops + tenant->puts * costs.put_vops;
        tenant->allocated_vops = kvs_min(tenant->allocated_vops, tenant->needed_vops);
        kept += tenant->allocated_vops;
        growth += tenant->needed_vops - tenant->allocated_vops;
    }
    self->needed_vops = kept + growth;
    double kept_share = covered_share(self->capacity_vops, kept);
    double growth_share = covered_share(
        kvs_max(self->capacity_vops * (1 + KVS_CAPACITY_TOLERANCE) - kept, 0), growth);
    for (size_t i = 0; i < self->table.count; i++) {
        kvs_tenant *tenant = self->table.items[i];
        double needed = tenant->needed_vops, allocated = tenant->allocated_vops;
        allocated = kept_share == 1 && growth_share == 1
                        ? needed
                        : kept_share * allocated + growth_share * (needed - allocated);
        /* Its part of the shared flushes and compactions goes to the tenant that submits them. */
        double shared = tenant->puts * kvs_profile_costs(self, tenant).shared_vops;
        shared *= needed > 0 ? allocated / needed : 0;
        shared_vops += shared;
        tenant->allocated_vops = allocated;
        kvs_tenant_set_rates(self, tenant, kvs_max(allocated - shared, 0), tenant->ceiling.rate);
        report_shortfall(self, tenant);
    }
    kvs_tenant_set_rates(self, &self->shared, shared_vops, 0);
    kvs_stabilizer_set_reserved_share(
        self->options.stabilizer, kvs_min(self->needed_vops, self->capacity_vops) /
                                      kvs_max(kvs_max(self->device_vops, self->capacity_vops), 1));
}
