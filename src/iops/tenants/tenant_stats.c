/* Counts the tenants' requests, and reports their statistics. */
#include "core/minmax.h"
#include "core/sized.h"
#include "core/stats.h"
#include "iops/tenants/clock.h"
#include "iops/tenants/profile.h"
#include "iops/tenants/tenants.h"

#define METRIC(...) KVS_METRIC(kvsched_tenant_counters, __VA_ARGS__)

static const kvsched_metric metrics[] = {
    METRIC(ios, COUNTER, "I/Os granted"),
    METRIC(bytes, COUNTER, "Bytes granted"),
    METRIC(vops, COUNTER, "VOPs granted"),
    METRIC(overage_vops, COUNTER, "VOPs granted beyond the allocation"),
    METRIC(gets, COUNTER, "GETs of 1 KiB counted"),
    METRIC(puts, COUNTER, "PUTs of 1 KiB counted"),
    METRIC(wait_ns, COUNTER, "Time that granted I/Os spent queued"),
    METRIC(waiting, GAUGE, "I/Os queued"),
    METRIC(allocation_vops, REAL, "VOPs a second set aside"),
    METRIC(shortfall_vops, REAL, "VOPs a second that the reservation needs beyond that"),
    METRIC(get_vops, REAL, "VOPs that a GET of 1 KiB takes"),
    METRIC(put_vops, REAL, "VOPs that a PUT of 1 KiB takes, with flushes and compactions"),
    METRIC(capacity_vops, REAL, "VOPs a second that may be promised"),
    METRIC(tenants, GAUGE, "Tenants of the scheduler"),
    METRIC(in_flight, GAUGE, "I/Os granted and not completed, of all tenants"),
    {NULL},
};

static void accumulate(kvsched_tenant_counters *stats, kvs_usage *usage, const kvs_tenant *tenant)
{
    kvs_usage_add(usage, &tenant->usage);
    stats->waiting += tenant->waiting;
    stats->allocation_vops += tenant->allocated_vops;
    stats->shortfall_vops += tenant->needed_vops - tenant->allocated_vops;
}

static kvsched_tenant_counters collect(const kvsched_tenants *self, const kvs_tenant *tenant)
{
    kvsched_tenant_counters stats = {.base = {sizeof stats, "tenant", metrics},
                                     .capacity_vops = self->capacity_vops,
                                     .tenants = self->table.count,
                                     .in_flight = self->started - atomic_load(&self->completed)};
    kvs_usage usage = {0};
    accumulate(&stats, &usage, tenant);
    if (tenant == &self->shared) {
        kvs_usage_add(&usage, &self->departed);
        for (size_t i = 0; i < self->table.count; i++)
            accumulate(&stats, &usage, self->table.items[i]);
    } else {
        kvs_request_costs costs = kvs_profile_costs(self, tenant);
        stats.get_vops = costs.get_vops, stats.put_vops = costs.put_vops;
    }
    stats.ios = usage.ios, stats.bytes = usage.bytes, stats.wait_ns = usage.wait_ns;
    stats.vops = (uint64_t)kvs_min(usage.vops, KVS_IO_MAX_COUNTER);
    stats.overage_vops = (uint64_t)kvs_min(usage.overage_vops, KVS_IO_MAX_COUNTER);
    stats.gets = usage.gets, stats.puts = usage.puts;
    return stats;
}

kvsched_status kvsched_tenants_stats(kvsched_tenants *tenants, uint64_t tenant,
                                     kvsched_tenant_counters *stats, size_t struct_size)
{
    if (!tenants || !stats)
        return KVSCHED_INVALID;
    kvs_tenants_lock(tenants, 0);
    const kvs_tenant *found = kvs_tenants_find(tenants, tenant);
    if (found) {
        kvsched_tenant_counters snapshot = collect(tenants, found);
        kvs_sized_write(stats, struct_size, &snapshot, sizeof snapshot);
    }
    kvs_tenants_unlock(tenants);
    return found ? KVSCHED_OK : KVSCHED_NOT_FOUND;
}

kvsched_status kvsched_tenants_count(kvsched_tenants *tenants, uint64_t tenant, kvsched_io_job job,
                                     uint64_t size_bytes)
{
    if (!tenants || tenant == KVSCHED_ALL_TENANTS ||
        (job != KVSCHED_JOB_GET && job != KVSCHED_JOB_PUT))
        return KVSCHED_INVALID;
    kvs_tenants_lock(tenants, 0);
    kvs_tenant *found = kvs_tenants_find(tenants, tenant);
    if (found)
        kvs_profile_record_request(tenants, found, job, size_bytes);
    kvs_tenants_unlock(tenants);
    return found ? KVSCHED_OK : KVSCHED_NOT_FOUND;
}
