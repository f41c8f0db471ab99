/* The state of one tenant. Its scheduler's lock guards all of it. */
#ifndef KVS_IOPS_TENANTS_TENANT_H
#define KVS_IOPS_TENANTS_TENANT_H

#include "core/list.h"
#include "iops/io.h"
#include "iops/tenants/deficit_round_robin.h"

/* The scheduler's deficit round robins. The first are indexed by priority, and share out spare
 * capacity. One more serves allocations. */
enum {
    KVS_RESERVED_DRR = KVS_IO_PRIORITIES,
    KVS_DRR_COUNT
};

/* A token bucket of VOPs, as deep as the `burst` option. Any I/O may start while the level is
 * positive, and can overdraw it. */
typedef struct kvs_vop_bucket {
    double rate; /* a second; 0 if the tenant has no such allocation or ceiling */
    double level;
} kvs_vop_bucket;

/* Totals since the tenant was added. */
typedef struct kvs_usage {
    uint64_t ios, bytes, wait_ns;
    double vops, overage_vops; /* the overage is the part that no allocation covered */
    uint64_t gets, puts;       /* of 1 KiB */
} kvs_usage;

/* An exponentially weighted moving average, kept as two sums that decay by the same factor. */
typedef struct kvs_moving_average {
    double amount, units;
} kvs_moving_average;

/* What a tenant's requests cost. The unit is a GET or a PUT of 1 KiB. */
typedef struct kvs_profile {
    kvs_moving_average get, put;   /* VOPs of the request's own I/O */
    kvs_moving_average background; /* VOPs of flushes and compactions, for each PUT */
    kvs_moving_average put_bytes;  /* bytes that each PUT really wrote */
} kvs_profile;

/* Invariants:
 * - `waiting` counts the requests in `queues`, and `nonempty_queues` has a bit for each that has
 *   any. Each request names this tenant, and each queue is in order of arrival.
 * - `active_drrs` has a bit for each flow that is active, with the tenant's current weight.
 * - A tenant is active in the spare DRR of every nonempty queue, unless it has reached its ceiling.
 *   Then it is active nowhere.
 * - It is active in the reserved DRR only if it is active in a spare one and has allocation left.
 * - If it has requests, and a ceiling or an empty allocation keeps it out of a DRR, its timer is
 *   pending. A timer may also be left over, which is harmless.
 * - No bucket holds more than its depth, and allocation.rate <= allocated_vops <= needed_vops.
 *   The tenant that stands for shared work is exempt from the latter: it has no reservation. */
typedef struct kvs_tenant {
    /* The fields that every I/O touches come first. */
    kvs_link queues[KVS_IO_PRIORITIES];
    kvs_drr_flow flows[KVS_DRR_COUNT];
    kvs_link timer;
    uint64_t refilled_ns; /* the time for which the buckets' levels hold */
    uint64_t waiting;
    uint32_t nonempty_queues, active_drrs;
    uint64_t spare_weight;    /* the `weight` option, in fixed point */
    uint64_t reserved_weight; /* in proportion to the allocation's rate */
    kvs_vop_bucket allocation, ceiling;
    kvs_usage usage;
    kvs_profile profile;

    uint64_t id;
    double gets, puts, vops; /* the reservation, a second */
    double needed_vops;      /* what the reservation takes a second, by the profile */
    /* The part of that which fits the capacity. It is `allocation.rate` plus the tenant's part of
     * the allocation for shared work. */
    double allocated_vops;
    bool shortfall_reported; /* the last call of `on_shortfall` gave more than 0 */
} kvs_tenant;

static inline bool kvs_tenant_at_ceiling(const kvs_tenant *tenant)
{
    return tenant->ceiling.rate > 0 && tenant->ceiling.level <= 0;
}

static inline void kvs_usage_add(kvs_usage *sum, const kvs_usage *usage)
{
    sum->ios += usage->ios;
    sum->bytes += usage->bytes;
    sum->wait_ns += usage->wait_ns;
    sum->vops += usage->vops;
    sum->overage_vops += usage->overage_vops;
    sum->gets += usage->gets;
    sum->puts += usage->puts;
}

#endif
