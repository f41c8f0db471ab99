/* The tenant scheduler's state. tenants.c keeps the roster, allocation.c turns reservations into
 * allocations, and dispatch.c serves I/O by them. */
#ifndef KVS_IOPS_TENANTS_TENANTS_H
#define KVS_IOPS_TENANTS_TENANTS_H

#include <stdatomic.h>

#include "core/map.h"
#include "core/memory.h"
#include "iops/io.h"
#include "iops/lock.h"
#include "iops/tenants/costs.h"
#include "iops/tenants/deficit_round_robin.h"
#include "iops/tenants/timer_wheel.h"

enum {
    /* A ring for each priority shares out spare capacity, and one more serves allocations. */
    KVS_RESERVED = KVS_IO_PRIORITIES,
    KVS_RINGS
};

/* A token bucket of VOPs, which may be spent while it is positive. */
typedef struct kvs_allowance {
    double rate, level;
} kvs_allowance;

typedef struct kvs_usage {
    uint64_t ios, bytes, wait_ns;
    double vops, overage_vops;
    uint64_t gets, puts;
} kvs_usage;

/* A moving average of VOPs for each unit of work, as two sums that fade together. */
typedef struct kvs_ratio {
    double vops, units;
} kvs_ratio;

typedef struct kvs_profile {
    kvs_ratio get, put, background; /* a request's own I/O, and flushes and compactions a PUT */
    kvs_ratio put_bytes;            /* bytes a PUT, in the place of VOPs */
} kvs_profile;

typedef struct kvs_tenant {
    /* What every I/O touches comes first. */
    kvs_link queues[KVS_IO_PRIORITIES];
    kvs_member members[KVS_RINGS];
    kvs_link alarm;
    uint64_t refilled_ns, waiting;
    uint32_t queued,
        placed; /* a bit for each queue that is not empty, and each ring that it is in */
    uint64_t spare_weight, reserved_weight;
    kvs_allowance allocation, ceiling;
    kvs_usage usage;
    kvs_profile profile;

    uint64_t id;
    double gets, puts, vops; /* reserved */
    double needed_vops;      /* for them, by the profile */
    double held_vops;        /* of that; its share of shared work is not in `allocation` */
    bool reported_short;
} kvs_tenant;

struct kvsched_tenants {
    _Atomic uint64_t completed;
    char padding[120];

    kvs_mutex lock;
    uint64_t now_ns, period_ends_ns;
    uint64_t started, waiting;
    bool closed;
    uint64_t unit_bytes;
    double burst_s;
    kvs_ring rings[KVS_RINGS];
    kvs_link cancelled; /* waiters that `poll` has yet to hand back */
    kvs_map index;
    KVS_ARRAY(kvs_tenant *) roster;
    kvsched_tenants_options options;
    kvs_wheel wheel;

    kvs_tenant shared; /* KVSCHED_ALL_TENANTS; its `background` is for each byte that was put */
    kvs_usage departed;
    double device_vops, capacity_vops, needed_vops;
    uint64_t faded_ns;
    kvsched_allocator allocator;
    kvsched_costs costs;
};

static inline kvs_tenant *kvs_tenants_find(kvsched_tenants *self, uint64_t id)
{
    if (id == KVSCHED_ALL_TENANTS)
        return &self->shared;
    uint32_t index = kvs_map_get(&self->index, id);
    return index == KVS_ABSENT ? NULL : self->roster.items[index];
}

/* ---- dispatch.c ---- */

double kvs_tenants_price(const kvsched_tenants *self, kvsched_io_op op, uint64_t size_bytes);

/* Takes the lock, and does what has fallen due by `now_ns`. */
void kvs_tenants_enter(kvsched_tenants *self, uint64_t now_ns);

/* Changes the rates at which a tenant is served. */
void kvs_tenant_set_rates(kvsched_tenants *self, kvs_tenant *tenant, double allocation_vops,
                          double ceiling_vops);

/* Moves a tenant's waiters to `cancelled`. */
void kvs_tenant_evict(kvsched_tenants *self, kvs_tenant *tenant);

/* ---- allocation.c ---- */

typedef struct kvs_request_costs {
    double get_vops, put_vops;
    double shared_vops; /* the part of `put_vops` that shared work takes */
} kvs_request_costs;

kvs_request_costs kvs_tenant_profile(const kvsched_tenants *self, const kvs_tenant *tenant);

/* Reads the capacity, and the I/O unit, from wherever the options say. */
void kvs_tenants_read_capacity(kvsched_tenants *self);

/* Ages the profiles, and allocates by them. */
void kvs_tenants_end_period(kvsched_tenants *self);

/* ---- tenant_stats.c ---- */

void kvs_usage_add(kvs_usage *sum, const kvs_usage *usage);

#endif
