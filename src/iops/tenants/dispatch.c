/* Which I/O goes next. A tenant with I/O waiting is in the reserved ring while it has allocation
 * left, and in a spare ring while it is under its ceiling. The wheel brings it back to either. */
#include "iops/stabilizer/stabilizer.h"
#include "iops/stabilizer/token_bucket.h"
#include "iops/tenants/tenants.h"

/* Background I/O may use an allocation only when this much of it is saved up, so that it leaves the
 * tenant's own foreground a burst. */
static const double background_threshold = 0.5;

/* The order in which a tenant's queues are served. */
static const kvsched_io_priority precedence[] = {KVSCHED_IO_HIGH, KVSCHED_IO_URGENT,
                                                 KVSCHED_IO_MEDIUM, KVSCHED_IO_LOW};

double kvs_tenants_price(const kvsched_tenants *self, kvsched_io_op op, uint64_t size_bytes)
{
    return kvs_costs_empty(&self->costs) ? (double)kvs_tokens_of(size_bytes, self->unit_bytes)
                                         : kvsched_costs_vops(&self->costs, op, size_bytes);
}

/* ---- A tenant's standing ---- */

static void top_up(kvs_allowance *allowance, double seconds, double burst_s)
{
    allowance->level =
        kvs_min(allowance->level + allowance->rate * seconds, allowance->rate * burst_s);
}

static void refill(const kvsched_tenants *self, kvs_tenant *tenant)
{
    double seconds = (double)(self->now_ns - tenant->refilled_ns) * 1e-9;
    tenant->refilled_ns = self->now_ns;
    top_up(&tenant->allocation, seconds, self->burst_s);
    top_up(&tenant->ceiling, seconds, self->burst_s);
}

static bool at_ceiling(const kvs_tenant *tenant)
{
    return tenant->ceiling.rate > 0 && tenant->ceiling.level <= 0;
}

static void set_alarm(kvsched_tenants *self, kvs_tenant *tenant, const kvs_allowance *allowance,
                      double level)
{
    kvs_wheel_set(&self->wheel, &tenant->alarm,
                  kvs_time_add(tenant->refilled_ns,
                               kvs_ns_from_seconds((level - allowance->level) / allowance->rate)));
}

/* A bit for each ring that the tenant belongs in. Sets the alarm if time will change that. */
static uint32_t rings_for(kvsched_tenants *self, kvs_tenant *tenant)
{
    const kvs_allowance *allocation = &tenant->allocation;
    if (!tenant->queued)
        return 0;
    if (at_ceiling(tenant)) {
        set_alarm(self, tenant, &tenant->ceiling, 0);
        return 0;
    }
    bool foreground = tenant->queued & 1U << KVSCHED_IO_HIGH;
    double threshold = foreground ? 0 : background_threshold * allocation->rate * self->burst_s;
    if (allocation->rate > 0 && allocation->level > threshold)
        return tenant->queued | 1U << KVS_RESERVED;
    if (allocation->rate > 0)
        set_alarm(self, tenant, allocation, threshold);
    return tenant->queued;
}

static void place_in(kvsched_tenants *self, kvs_tenant *tenant, uint32_t rings, uint32_t changed)
{
    for (; changed; changed &= changed - 1) {
        int ring = __builtin_ctz(changed);
        uint64_t weight = ring == KVS_RESERVED ? tenant->reserved_weight : tenant->spare_weight;
        kvs_ring_place(&self->rings[ring], &tenant->members[ring], rings >> ring & 1 ? weight : 0);
    }
    tenant->placed = rings;
}

/* The tenant must have just been refilled. */
static void place(kvsched_tenants *self, kvs_tenant *tenant)
{
    uint32_t rings = rings_for(self, tenant);
    place_in(self, tenant, rings, rings ^ tenant->placed);
}

void kvs_tenant_set_rates(kvsched_tenants *self, kvs_tenant *tenant, double allocation_vops,
                          double ceiling_vops)
{
    refill(self, tenant);
    if (tenant->allocation.rate == 0)
        tenant->allocation.level = allocation_vops * self->burst_s;
    if (tenant->ceiling.rate == 0)
        tenant->ceiling.level = ceiling_vops * self->burst_s;
    tenant->allocation.rate = allocation_vops;
    tenant->ceiling.rate = ceiling_vops;
    tenant->reserved_weight = (uint64_t)(allocation_vops * 1000) + 1;
    refill(self, tenant);
    uint32_t rings = rings_for(self, tenant);
    place_in(self, tenant, rings, rings | tenant->placed);
}

static void catch_up(kvsched_tenants *self)
{
    kvs_wheel_turn(&self->wheel, self->now_ns);
    while (!kvs_list_empty(&self->wheel.ringing)) {
        kvs_tenant *tenant = KVS_CONTAINER(self->wheel.ringing.next, kvs_tenant, alarm);
        kvs_list_remove(&tenant->alarm);
        refill(self, tenant);
        place(self, tenant);
    }
    if (self->now_ns >= self->period_ends_ns) {
        self->period_ends_ns = self->now_ns + self->options.period_ns;
        kvs_tenants_end_period(self);
    }
}

void kvs_tenants_enter(kvsched_tenants *self, uint64_t now_ns)
{
    kvs_lock(&self->lock);
    if (now_ns <= self->now_ns)
        return;
    self->now_ns = now_ns;
    if (now_ns >> KVS_TICK_BITS != self->wheel.tick)
        catch_up(self);
}

/* ---- Queues ---- */

static kvsched_io_priority queue_of(const kvsched_tenants *self, const kvsched_io *io)
{
    return self->options.stabilizer ? io->priority : KVSCHED_IO_HIGH;
}

static void enqueue(kvsched_tenants *self, kvs_tenant *tenant, kvsched_io *io)
{
    kvsched_io_priority queue = queue_of(self, io);
    kvs_io_enqueue(io, &tenant->queues[queue], self, self->now_ns);
    self->waiting++;
    tenant->waiting++;
    if (tenant->queued & 1U << queue)
        return;
    tenant->queued |= 1U << queue;
    refill(self, tenant);
    place(self, tenant);
}

static void dequeue(kvsched_tenants *self, kvs_tenant *tenant, kvsched_io *io)
{
    kvsched_io_priority queue = queue_of(self, io);
    kvs_io_dequeue(io);
    self->waiting--;
    tenant->waiting--;
    if (kvs_list_empty(&tenant->queues[queue]))
        tenant->queued &= ~(1U << queue);
}

static kvsched_io *first_of(const kvs_tenant *tenant)
{
    for (size_t i = 0; i < KVS_COUNT(precedence); i++)
        if (tenant->queued & 1U << precedence[i])
            return kvs_io_first(&tenant->queues[precedence[i]]);
    return NULL;
}

void kvs_tenant_evict(kvsched_tenants *self, kvs_tenant *tenant)
{
    for (kvsched_io *io; (io = first_of(tenant));) {
        dequeue(self, tenant, io);
        kvs_io_enqueue(io, &self->cancelled, &self->cancelled, self->now_ns);
    }
    place(self, tenant);
    kvs_list_remove(&tenant->alarm);
}

/* ---- Granting ---- */

static bool has_free_slot(const kvsched_tenants *self)
{
    return self->started - atomic_load(&self->completed) < self->options.max_in_flight;
}

/* Sets `granted_bytes`, if the stabilizer agrees. */
static kvsched_status pay_volume(const kvsched_tenants *self, kvsched_io_priority priority,
                                 kvsched_io *io, uint64_t *retry_ns)
{
    if (self->options.stabilizer)
        return kvs_stabilizer_try_piece(self->options.stabilizer, self->now_ns, priority, io,
                                        retry_ns);
    kvs_io_finish(io, KVSCHED_OK, kvs_io_left(io));
    return KVSCHED_OK;
}

/* Books an I/O that is going out, against the allocation or as overage, and returns its cost. */
static double start(kvsched_tenants *self, kvs_tenant *tenant, kvsched_io *io, bool allocated)
{
    double vops = kvs_tenants_price(self, io->op, io->granted_bytes);
    kvs_profile *profile = &tenant->profile;
    bool own = tenant != &self->shared;
    kvs_ratio *purpose = own && io->job == KVSCHED_JOB_PUT ? &profile->put
                         : own && (io->job == KVSCHED_JOB_GET || io->job == KVSCHED_JOB_PREFETCH)
                             ? &profile->get
                             : &profile->background;
    purpose->vops += vops;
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
    kvs_io_inner(io)->flying_in = self;
    return vops;
}

/* Grants an I/O that has nobody to wait for, or that can't wait. */
static kvsched_status start_at_once(kvsched_tenants *self, kvs_tenant *tenant, kvsched_io *io)
{
    refill(self, tenant);
    if (!io->no_wait && at_ceiling(tenant))
        return KVSCHED_AGAIN;
    kvsched_status status = pay_volume(self, io->priority, io, NULL);
    if (status != KVSCHED_OK)
        return status;
    bool allocated = tenant->allocation.level > 0;
    double vops = start(self, tenant, io, allocated);
    /* It went ahead of others, which its next turns make up for. */
    if (!allocated && self->waiting)
        tenant->members[queue_of(self, io)].deficit -= vops;
    place(self, tenant);
    return KVSCHED_OK;
}

__attribute__((flatten)) kvsched_status kvsched_tenants_submit(kvsched_tenants *tenants,
                                                               kvsched_io *io, uint64_t now_ns)
{
    if (!tenants || !kvs_io_may_submit(io) || kvs_io_inner(io)->flying_in ||
        (unsigned)io->op > KVSCHED_IO_WRITE || (unsigned)io->job > KVSCHED_JOB_PREFETCH)
        return KVSCHED_INVALID;
    kvs_tenants_enter(tenants, now_ns);
    kvs_tenant *tenant = kvs_tenants_find(tenants, io->tenant);
    kvsched_status status = KVSCHED_AGAIN;
    if (tenants->closed || !tenant)
        status = tenants->closed ? KVSCHED_CANCELLED : KVSCHED_NOT_FOUND;
    else if (io->no_wait || (!tenants->waiting && has_free_slot(tenants)))
        status = start_at_once(tenants, tenant, io);
    if (status == KVSCHED_AGAIN)
        enqueue(tenants, tenant, io);
    kvs_unlock(&tenants->lock);
    return status;
}

/* Grants the I/O whose turn it is in a ring, or lowers `*next_ns` to when its token is due. */
static kvsched_io *serve(kvsched_tenants *self, int ring, uint64_t *next_ns)
{
    if (!self->rings[ring].count)
        return NULL;
    kvs_member *member = kvs_ring_pick(&self->rings[ring]);
    kvs_tenant *tenant = KVS_CONTAINER(member - ring, kvs_tenant, members);
    bool allocated = ring == KVS_RESERVED;
    kvsched_io *io = allocated ? first_of(tenant) : kvs_io_first(&tenant->queues[ring]);
    uint64_t retry_ns = KVSCHED_NEVER;
    kvsched_status status =
        pay_volume(self, allocated ? KVSCHED_IO_HIGH : (kvsched_io_priority)ring, io, &retry_ns);
    if (status == KVSCHED_AGAIN) {
        *next_ns = kvs_min_u64(*next_ns, retry_ns);
        return NULL;
    }
    dequeue(self, tenant, io);
    /* Spare capacity draws on no allowance, so most often it changes nothing of the standing. */
    bool standing_changes = allocated || tenant->ceiling.rate > 0 || !(tenant->queued >> ring & 1);
    if (standing_changes)
        refill(self, tenant);
    if (status == KVSCHED_OK) {
        tenant->usage.wait_ns += self->now_ns - kvs_io_inner(io)->queued_ns;
        kvs_ring_pay(&self->rings[ring], member, start(self, tenant, io, allocated));
    } else {
        kvs_io_finish(io, status, 0);
    }
    if (standing_changes)
        place(self, tenant);
    return io;
}

/* A ring that waits for a token holds back those that would take the same one. */
static kvsched_io *serve_any(kvsched_tenants *self, uint64_t *next_ns)
{
    const kvs_ring *rings = self->rings;
    kvsched_io *io =
        serve(self, rings[KVS_RESERVED].count ? KVS_RESERVED : KVSCHED_IO_HIGH, next_ns);
    if (!io)
        io = serve(self, rings[KVSCHED_IO_URGENT].count ? KVSCHED_IO_URGENT : KVSCHED_IO_MEDIUM,
                   next_ns);
    if (!io)
        io = serve(self, KVSCHED_IO_LOW, next_ns);
    if (!io)
        *next_ns = kvs_min_u64(*next_ns, kvs_wheel_next_ns(&self->wheel));
    return io;
}

__attribute__((flatten)) kvsched_io *kvsched_tenants_poll(kvsched_tenants *tenants, uint64_t now_ns,
                                                          uint64_t *next_ns)
{
    uint64_t next = KVSCHED_NEVER;
    kvsched_io *io = NULL;
    if (tenants) {
        kvs_tenants_enter(tenants, now_ns);
        if ((io = kvs_io_first(&tenants->cancelled))) {
            kvs_io_dequeue(io);
            kvs_io_finish(io, KVSCHED_CANCELLED, 0);
        } else if (tenants->waiting && has_free_slot(tenants)) {
            io = serve_any(tenants, &next);
        }
        kvs_unlock(&tenants->lock);
    }
    if (next_ns)
        *next_ns = io ? now_ns : next;
    return io;
}

kvsched_status kvsched_tenants_complete(kvsched_tenants *tenants, kvsched_io *io)
{
    if (!tenants || !io)
        return KVSCHED_INVALID;
    if (kvs_io_inner(io)->flying_in != tenants)
        return KVSCHED_STALE;
    kvs_io_inner(io)->flying_in = NULL;
    atomic_fetch_add(&tenants->completed, 1);
    return KVSCHED_OK;
}

kvsched_status kvsched_tenants_cancel(kvsched_tenants *tenants, kvsched_io *io)
{
    if (!tenants || !io)
        return KVSCHED_INVALID;
    kvs_tenants_enter(tenants, 0);
    const void *queued_in = kvs_io_inner(io)->queued_in;
    bool queued = queued_in == tenants || queued_in == &tenants->cancelled;
    if (queued_in == tenants) {
        kvs_tenant *tenant = kvs_tenants_find(tenants, io->tenant);
        dequeue(tenants, tenant, io);
        refill(tenants, tenant);
        place(tenants, tenant);
    } else if (queued) {
        kvs_io_dequeue(io);
    }
    if (queued)
        kvs_io_finish(io, KVSCHED_CANCELLED, 0);
    kvs_unlock(&tenants->lock);
    return queued ? KVSCHED_OK : KVSCHED_STALE;
}
