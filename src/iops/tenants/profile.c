#include "iops/tenants/profile.h"

#include <math.h>

#include "core/minmax.h"

enum {
    REQUEST_BYTES = 1024 /* the Virtual IOPs paper normalises requests to 1 KB */
};

/* An average stops decaying at this many units, so that an idle tenant keeps its profile. The value
 * is arbitrary: small enough that new requests soon outweigh it. */
static const double MIN_UNITS = 8;

static double mean_or(kvs_moving_average average, double fallback)
{
    return average.units >= 1 ? average.amount / average.units : fallback;
}

/* Until a request has been counted, it is taken to cost one I/O of its own size. */
kvs_request_costs kvs_profile_costs(const kvsched_tenants *self, const kvs_tenant *tenant)
{
    const kvs_profile *profile = &tenant->profile;
    double shared =
        mean_or(self->shared.profile.background, 0) * mean_or(profile->put_bytes, REQUEST_BYTES);
    return (kvs_request_costs){
        mean_or(profile->get, kvs_tenants_io_vops(self, KVSCHED_IO_READ, REQUEST_BYTES)),
        mean_or(profile->put, kvs_tenants_io_vops(self, KVSCHED_IO_WRITE, REQUEST_BYTES)) +
            mean_or(profile->background, 0) + shared,
        shared};
}

void kvs_profile_record_request(kvsched_tenants *self, kvs_tenant *tenant, kvsched_io_job job,
                                uint64_t size_bytes)
{
    uint64_t requests = kvs_io_tokens(size_bytes, REQUEST_BYTES);
    kvs_profile *profile = &tenant->profile;
    if (job == KVSCHED_JOB_GET) {
        tenant->usage.gets += requests;
        profile->get.units += (double)requests;
        return;
    }
    tenant->usage.puts += requests;
    profile->put.units += (double)requests;
    profile->background.units += (double)requests;
    profile->put_bytes.units += (double)requests;
    profile->put_bytes.amount += (double)size_bytes;
    self->shared.profile.background.units += (double)size_bytes;
}

static void decay(kvs_moving_average *average, double factor)
{
    factor = average->units > 0 ? kvs_min(kvs_max(factor, MIN_UNITS / average->units), 1) : factor;
    average->amount *= factor;
    average->units *= factor;
}

void kvs_profile_decay_all(kvsched_tenants *self)
{
    double elapsed_ns = (double)(self->now_ns - self->decayed_ns);
    double request_factor = exp(-elapsed_ns / (double)self->options.profile_ns);
    double background_factor = exp(-elapsed_ns / (double)self->options.background_ns);
    self->decayed_ns = self->now_ns;
    for (size_t i = 0; i < self->table.count; i++) {
        kvs_profile *profile = &self->table.items[i]->profile;
        decay(&profile->get, request_factor);
        decay(&profile->put, request_factor);
        decay(&profile->background, background_factor);
        decay(&profile->put_bytes, background_factor);
    }
    decay(&self->shared.profile.background, background_factor);
}
