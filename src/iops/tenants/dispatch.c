#include "iops/tenants/dispatch.h"

#include "core/check.h"
#include "core/memory.h"
#include "core/minmax.h"
#include "iops/io.h"
#include "iops/stabilizer/admission.h"
#include "iops/tenants/clock.h"
#include "iops/tenants/deficit_round_robin.h"
#include "iops/tenants/eligibility.h"
#include "iops/tenants/profile.h"
#include "iops/tenants/timer_wheel.h"

/* The order in which a tenant's allocation serves its queues. */
static const kvsched_io_priority precedence[] = {KVSCHED_IO_HIGH, KVSCHED_IO_URGENT,
                                                 KVSCHED_IO_MEDIUM, KVSCHED_IO_LOW};

/* ---- Queues ---- */

static void enqueue(kvsched_tenants *self, kvs_tenant *tenant, kvsched_io *io)
{
    kvsched_io_priority queue = kvs_tenants_queue_of(self, io);
    kvs_io_enqueue(io, &tenant->queues[queue], self, self->now_ns);
    self->waiting++;
    tenant->waiting++;
    /* Only a queue's first request changes what the tenant is eligible for. */
    if (tenant->nonempty_queues & 1U << queue)
        return;
    tenant->nonempty_queues |= 1U << queue;
    kvs_tenant_refill(self, tenant);
    kvs_tenant_update_eligibility(self, tenant);
}

static void dequeue(kvsched_tenants *self, kvs_tenant *tenant, kvsched_io *io)
{
    kvsched_io_priority queue = kvs_tenants_queue_of(self, io);
    kvs_io_dequeue(io);
    self->waiting--;
    tenant->waiting--;
    if (kvs_list_empty(&tenant->queues[queue]))
        tenant->nonempty_queues &= ~(1U << queue);
}

static kvsched_io *first_request(const kvs_tenant *tenant)
{
    for (size_t i = 0; i < KVS_COUNT(precedence); i++)
        if (tenant->nonempty_queues & 1U << precedence[i])
            return kvs_io_first(&tenant->queues[precedence[i]]);
    return NULL;
}

void kvs_tenant_cancel_all(kvsched_tenants *self, kvs_tenant *tenant)
{
    for (kvsched_io *io; (io = first_request(tenant));) {
        dequeue(self, tenant, io);
        kvs_io_enqueue(io, &self->cancelled, &self->cancelled, self->now_ns);
    }
    kvs_tenant_update_eligibility(self, tenant);
    kvs_list_remove(&tenant->timer);
    assert(!tenant->waiting && !tenant->active_drrs);
}

/* ---- Granting ---- */

static bool has_free_slot(const kvsched_tenants *self)
{
    return self->started - atomic_load(&self->completed) < self->options.max_in_flight;
}

/* Pays the stabilizer, if there is one, for the next piece. Success sets `granted_bytes`. */
static kvsched_status take_tokens(const kvsched_tenants *self, kvsched_io_priority priority,
                                  kvsched_io *io, uint64_t *retry_ns)
{
    if (self->options.stabilizer)
        return kvs_stabilizer_try_piece(self->options.stabilizer, self->now_ns, priority, io,
                                        retry_ns);
    kvs_io_set_result(io, KVSCHED_OK, kvs_io_unsent_bytes(io));
    return KVSCHED_OK;
}

/* Books a granted I/O, against the allocation or as overage, and returns its VOPs. */
static double start_io(kvsched_tenants *self, kvs_tenant *tenant, kvsched_io *io, bool allocated)
{
    double vops = kvs_tenants_io_vops(self, io->op, io->granted_bytes);
    kvs_profile_record_io(self, tenant, io->job, vops);
    tenant->usage.ios++;
    tenant->usage.bytes += io->granted_bytes;
    tenant->usage.vops += vops;
    if (allocated)
        tenant->allocation.level -= vops;
    else
        tenant->usage.overage_vops += vops;
    if (tenant->ceiling.rate > 0)
        tenant->ceiling.level -= vops;
    self->started++;
    kvs_io_state(io)->in_flight_in = self;
    return vops;
}

/* Grants an I/O without queueing it, because no other is waiting or because it can't wait. */
static kvsched_status start_unqueued(kvsched_tenants *self, kvs_tenant *tenant, kvsched_io *io)
{
    kvs_tenant_refill(self, tenant);
    if (!io->no_wait && kvs_tenant_at_ceiling(tenant))
        return KVSCHED_AGAIN;
    kvsched_status status = take_tokens(self, io->priority, io, NULL);
    if (status != KVSCHED_OK)
        return status;
    bool allocated = tenant->allocation.level > 0;
    double vops = start_io(self, tenant, io, allocated);
    /* It overtook waiting requests, so it is charged to the tenant's next turns. */
    if (!allocated && self->waiting)
        tenant->flows[kvs_tenants_queue_of(self, io)].deficit -= vops;
    kvs_tenant_update_eligibility(self, tenant);
    return KVSCHED_OK;
}

__attribute__((flatten)) kvsched_status kvsched_tenants_submit(kvsched_tenants *tenants,
                                                               kvsched_io *io, uint64_t now_ns)
{
    if (!tenants || !kvs_io_can_submit(io) || kvs_io_state(io)->in_flight_in ||
        (unsigned)io->op > KVSCHED_IO_WRITE || (unsigned)io->job > KVSCHED_JOB_PREFETCH)
        return KVSCHED_INVALID;
    kvs_tenants_lock(tenants, now_ns);
    kvs_tenant *tenant = kvs_tenants_find(tenants, io->tenant);
    kvsched_status status = KVSCHED_AGAIN;
    if (tenants->closed || !tenant)
        status = tenants->closed ? KVSCHED_CANCELLED : KVSCHED_NOT_FOUND;
    else if (io->no_wait || (!tenants->waiting && has_free_slot(tenants)))
        status = start_unqueued(tenants, tenant, io);
    if (status == KVSCHED_AGAIN)
        enqueue(tenants, tenant, io);
    kvs_tenants_unlock(tenants);
    return status;
}

/* Grants the I/O whose turn it is in one DRR, or lowers `*next_ns` to when its token is due. */
static kvsched_io *dispatch_from(kvsched_tenants *self, int drr, uint64_t *next_ns)
{
    if (!self->drrs[drr].count)
        return NULL;
    kvs_drr_flow *flow = kvs_drr_pick(&self->drrs[drr]);
    kvs_tenant *tenant = KVS_CONTAINER(flow - drr, kvs_tenant, flows);
    bool allocated = drr == KVS_RESERVED_DRR;
    kvsched_io *io = allocated ? first_request(tenant) : kvs_io_first(&tenant->queues[drr]);
    uint64_t retry_ns = KVSCHED_NEVER;
    kvsched_status status =
        take_tokens(self, allocated ? KVSCHED_IO_HIGH : (kvsched_io_priority)drr, io, &retry_ns);
    if (status == KVSCHED_AGAIN) {
        *next_ns = kvs_min_u64(*next_ns, retry_ns);
        return NULL;
    }
    dequeue(self, tenant, io);
    /* Spare capacity uses no bucket unless there is a ceiling, so the update can often be skipped.
     */
    bool eligibility_may_change =
        allocated || tenant->ceiling.rate > 0 || !(tenant->nonempty_queues >> drr & 1);
    if (eligibility_may_change)
        kvs_tenant_refill(self, tenant);
    if (status == KVSCHED_OK) {
        tenant->usage.wait_ns += self->now_ns - kvs_io_state(io)->queued_ns;
        kvs_drr_charge(&self->drrs[drr], flow, start_io(self, tenant, io, allocated));
    } else {
        kvs_io_set_result(io, status, 0);
    }
    if (eligibility_may_change)
        kvs_tenant_update_eligibility(self, tenant);
    return io;
}

/* The reserved DRR goes before the high one, and the urgent DRR before the medium one. The two of a
 * pair compete for the same tokens, so the second is skipped while the first waits for a token. */
static kvsched_io *dispatch_next(kvsched_tenants *self, uint64_t *next_ns)
{
    const kvs_drr *drrs = self->drrs;
    kvsched_io *io = dispatch_from(
        self, drrs[KVS_RESERVED_DRR].count ? KVS_RESERVED_DRR : KVSCHED_IO_HIGH, next_ns);
    if (!io)
        io = dispatch_from(
            self, drrs[KVSCHED_IO_URGENT].count ? KVSCHED_IO_URGENT : KVSCHED_IO_MEDIUM, next_ns);
    if (!io)
        io = dispatch_from(self, KVSCHED_IO_LOW, next_ns);
    if (!io)
        *next_ns = kvs_min_u64(*next_ns, kvs_timer_wheel_next_ns(&self->timers));
    return io;
}

__attribute__((flatten)) kvsched_io *kvsched_tenants_poll(kvsched_tenants *tenants, uint64_t now_ns,
                                                          uint64_t *next_ns)
{
    uint64_t next = KVSCHED_NEVER;
    kvsched_io *io = NULL;
    if (tenants) {
        kvs_tenants_lock(tenants, now_ns);
        if ((io = kvs_io_first(&tenants->cancelled))) {
            kvs_io_dequeue(io);
            kvs_io_set_result(io, KVSCHED_CANCELLED, 0);
        } else if (tenants->waiting && has_free_slot(tenants)) {
            io = dispatch_next(tenants, &next);
        }
        kvs_tenants_unlock(tenants);
    }
    if (next_ns)
        *next_ns = io ? now_ns : next;
    return io;
}

/* This takes no lock: the request is the caller's, and the counter is atomic. */
kvsched_status kvsched_tenants_complete(kvsched_tenants *tenants, kvsched_io *io)
{
    if (!tenants || !io)
        return KVSCHED_INVALID;
    if (kvs_io_state(io)->in_flight_in != tenants)
        return KVSCHED_STALE;
    kvs_io_state(io)->in_flight_in = NULL;
    atomic_fetch_add(&tenants->completed, 1);
    return KVSCHED_OK;
}

kvsched_status kvsched_tenants_cancel(kvsched_tenants *tenants, kvsched_io *io)
{
    if (!tenants || !io)
        return KVSCHED_INVALID;
    kvs_tenants_lock(tenants, 0);
    const void *queued_in = kvs_io_state(io)->queued_in;
    bool queued = queued_in == tenants || queued_in == &tenants->cancelled;
    if (queued_in == tenants) {
        kvs_tenant *tenant = kvs_tenants_find(tenants, io->tenant);
        dequeue(tenants, tenant, io);
        kvs_tenant_refill(tenants, tenant);
        kvs_tenant_update_eligibility(tenants, tenant);
    } else if (queued) {
        kvs_io_dequeue(io);
    }
    if (queued)
        kvs_io_set_result(io, KVSCHED_CANCELLED, 0);
    kvs_tenants_unlock(tenants);
    return queued ? KVSCHED_OK : KVSCHED_STALE;
}
