/* Prices I/O in VOPs, and learns from it what each tenant's GETs and PUTs cost. Every function
 * needs the scheduler's lock. */
#ifndef KVS_IOPS_TENANTS_PROFILE_H
#define KVS_IOPS_TENANTS_PROFILE_H

#include "iops/io.h"
#include "iops/tenants/costs.h"
#include "iops/tenants/tenants.h"

/* The VOPs of one request of 1 KiB. */
typedef struct kvs_request_costs {
    double get_vops, put_vops;
    double shared_vops; /* the part of `put_vops` that shared flushes and compactions take */
} kvs_request_costs;

kvs_request_costs kvs_profile_costs(const kvsched_tenants *self, const kvs_tenant *tenant);

/* Records a GET or a PUT that the host has served. */
void kvs_profile_record_request(kvsched_tenants *self, kvs_tenant *tenant, kvsched_io_job job,
                                uint64_t size_bytes);

/* Decays every tenant's averages by the time since the last call. */
void kvs_profile_decay_all(kvsched_tenants *self);

/* The price of one I/O: by the cost model, or without one as a volume charges. */
static inline double kvs_tenants_io_vops(const kvsched_tenants *self, kvsched_io_op op,
                                         uint64_t size_bytes)
{
    return kvs_costs_empty(&self->costs) ? (double)kvs_io_tokens(size_bytes, self->unit_bytes)
                                         : kvsched_costs_vops(&self->costs, op, size_bytes);
}

/* Records the VOPs of an I/O under the kind of request that caused it. All shared I/O is
 * background. */
static inline void kvs_profile_record_io(const kvsched_tenants *self, kvs_tenant *tenant,
                                         kvsched_io_job job, double vops)
{
    kvs_profile *profile = &tenant->profile;
    bool own = tenant != &self->shared;
    kvs_moving_average *average = own && job == KVSCHED_JOB_PUT ? &profile->put
                                  : own && (job == KVSCHED_JOB_GET || job == KVSCHED_JOB_PREFETCH)
                                      ? &profile->get
                                      : &profile->background;
    average->amount += vops;
}

#endif
