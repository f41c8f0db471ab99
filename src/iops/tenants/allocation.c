/* From reservations to allocations, by each tenant's profile. */
#include <math.h>

#include "iops/stabilizer/stabilizer.h"
#include "iops/tenants/tenants.h"

enum {
    REQUEST_BYTES = 1024
};

/* The guess stands until a request has been counted. */
static double average(kvs_ratio ratio, double guess)
{
    return ratio.units >= 1 ? ratio.vops / ratio.units : guess;
}

kvs_request_costs kvs_tenant_profile(const kvsched_tenants *self, const kvs_tenant *tenant)
{
    const kvs_profile *profile = &tenant->profile;
    double shared =
        average(self->shared.profile.background, 0) * average(profile->put_bytes, REQUEST_BYTES);
    return (kvs_request_costs){
        average(profile->get, kvs_tenants_price(self, KVSCHED_IO_READ, REQUEST_BYTES)),
        average(profile->put, kvs_tenants_price(self, KVSCHED_IO_WRITE, REQUEST_BYTES)) +
            average(profile->background, 0) + shared,
        shared};
}

void kvs_tenants_read_capacity(kvsched_tenants *self)
{
    kvsched_stabilizer_counters volume = {.io_unit_bytes = 256 << 10};
    kvsched_stabilizer_stats(self->options.stabilizer, &volume, sizeof volume);
    self->unit_bytes = volume.io_unit_bytes;
    self->device_vops =
        kvs_costs_empty(&self->costs) ? volume.paid_iops : self->costs.capacity_vops;
    self->capacity_vops =
        self->options.capacity_vops > 0 ? self->options.capacity_vops : self->device_vops;
}

static void report(const kvsched_tenants *self, kvs_tenant *tenant)
{
    bool is_short = tenant->held_vops < tenant->needed_vops;
    if (is_short != tenant->reported_short && self->options.on_shortfall)
        self->options.on_shortfall(self->options.context, tenant->id,
                                   tenant->needed_vops - tenant->held_vops);
    tenant->reported_short = is_short;
}

/* The share of `wanted` that `available` covers, forgiving rounding errors. */
static double covered(double available, double wanted)
{
    return wanted <= available * (1 + 1e-9) ? 1 : available / wanted;
}

/* Everyone keeps what they hold and still need, and only growth competes for the rest. So a tenant
 * whose requests turn costly runs short alone. If the capacity itself fell, all lose alike. */
static void allocate(kvsched_tenants *self)
{
    double kept = 0, growth = 0, shared_vops = 0;
    for (size_t i = 0; i < self->roster.count; i++) {
        kvs_tenant *tenant = self->roster.items[i];
        kvs_request_costs costs = kvs_tenant_profile(self, tenant);
        tenant->needed_vops =
            tenant->vops + tenant->gets * costs.get_vops + tenant->puts * costs.put_vops;
        tenant->held_vops = kvs_min(tenant->held_vops, tenant->needed_vops);
        kept += tenant->held_vops;
        growth += tenant->needed_vops - tenant->held_vops;
    }
    self->needed_vops = kept + growth;
    double keep = covered(self->capacity_vops, kept);
    double grow = covered(kvs_max(self->capacity_vops * (1 + 1e-9) - kept, 0), growth);
    for (size_t i = 0; i < self->roster.count; i++) {
        kvs_tenant *tenant = self->roster.items[i];
        double needed = tenant->needed_vops, held = tenant->held_vops;
        held = keep == 1 && grow == 1 ? needed : keep * held + grow * (needed - held);
        double shared = tenant->puts * kvs_tenant_profile(self, tenant).shared_vops;
        shared *= needed > 0 ? held / needed : 0;
        shared_vops += shared;
        tenant->held_vops = held;
        kvs_tenant_set_rates(self, tenant, kvs_max(held - shared, 0), tenant->ceiling.rate);
        report(self, tenant);
    }
    kvs_tenant_set_rates(self, &self->shared, shared_vops, 0);
    kvs_stabilizer_promise(self->options.stabilizer,
                           kvs_min(self->needed_vops, self->capacity_vops) /
                               kvs_max(kvs_max(self->device_vops, self->capacity_vops), 1));
}

/* An idle tenant's sums stop fading at a few requests, so that it keeps its profile. */
static void fade(kvs_ratio *ratio, double factor)
{
    factor = ratio->units > 0 ? kvs_min(kvs_max(factor, 8 / ratio->units), 1) : factor;
    ratio->vops *= factor;
    ratio->units *= factor;
}

void kvs_tenants_end_period(kvsched_tenants *self)
{
    double elapsed_ns = (double)(self->now_ns - self->faded_ns);
    double recent = exp(-elapsed_ns / (double)self->options.profile_ns);
    double lasting = exp(-elapsed_ns / (double)self->options.background_ns);
    self->faded_ns = self->now_ns;
    kvs_tenants_read_capacity(self);
    allocate(self);
    for (size_t i = 0; i < self->roster.count; i++) {
        kvs_profile *profile = &self->roster.items[i]->profile;
        fade(&profile->get, recent);
        fade(&profile->put, recent);
        fade(&profile->background, lasting);
        fade(&profile->put_bytes, lasting);
    }
    fade(&self->shared.profile.background, lasting);
}

kvsched_status kvsched_tenants_count(kvsched_tenants *tenants, uint64_t tenant, kvsched_io_job job,
                                     uint64_t size_bytes)
{
    if (!tenants || tenant == KVSCHED_ALL_TENANTS ||
        (job != KVSCHED_JOB_GET && job != KVSCHED_JOB_PUT))
        return KVSCHED_INVALID;
    uint64_t requests = size_bytes ? (size_bytes - 1) / REQUEST_BYTES + 1 : 1;
    kvs_tenants_enter(tenants, 0);
    kvs_tenant *found = kvs_tenants_find(tenants, tenant);
    if (found && job == KVSCHED_JOB_GET) {
        found->usage.gets += requests;
        found->profile.get.units += (double)requests;
    } else if (found) {
        found->usage.puts += requests;
        found->profile.put.units += (double)requests;
        found->profile.background.units += (double)requests;
        found->profile.put_bytes.units += (double)requests;
        found->profile.put_bytes.vops += (double)size_bytes;
        tenants->shared.profile.background.units += (double)size_bytes;
    }
    kvs_unlock(&tenants->lock);
    return found ? KVSCHED_OK : KVSCHED_NOT_FOUND;
}
