#include "iops/tenants/invariants.h"

#include <math.h>

#include "core/check.h"
#include "core/map.h"
#include "core/minmax.h"
#include "core/time.h"
#include "iops/invariants.h"
#include "iops/tenants/eligibility.h"
#include "iops/tenants/tenants.h"

enum {
    /* With this many tenants and requests together, all are walked after every call. It is an
     * arbitrary bound. */
    SMALL_SCHEDULER = 48,
    /* A timer expires at the tick after its deadline, and rounding may move that by one more. */
    MAX_LATE_TICKS = 2
};

/* Allowances for rounding: a share of the value, and a rate of VOPs that covers a hundred roundings
 * at the greatest capacity, 1e12. */
static const double RELATIVE_TOLERANCE = 1e-9, ABSOLUTE_TOLERANCE_VOPS = 0.01;

/* What the scheduler's totals are compared with. */
typedef struct tenant_sums {
    uint64_t waiting, ios, timers, flows[KVS_DRR_COUNT];
    double needed_vops;
} tenant_sums;

static bool is_registered(const kvsched_tenants *self, const kvs_tenant *tenant)
{
    uint32_t at = kvs_map_get(&self->index, tenant->id);
    return tenant == &self->shared || (at < self->table.count && self->table.items[at] == tenant);
}

static void check_queues(const kvsched_tenants *self, const kvs_tenant *tenant)
{
    uint64_t queued = 0;
    for (kvsched_io_priority priority = 0; priority <= KVSCHED_IO_URGENT; priority++) {
        const kvs_link *queue = &tenant->queues[priority];
        uint64_t length = kvs_io_check_queue(queue, self, self->now_ns);
        assert((length > 0) == (tenant->nonempty_queues >> priority & 1));
        queued += length;
        for (const kvs_link *link = queue->next; link != queue; link = link->next) {
            kvsched_io *io = KVS_CONTAINER(link, kvsched_io, reserved);
            assert(io->tenant == tenant->id && kvs_tenants_queue_of(self, io) == priority);
            assert(!kvs_io_state(io)->in_flight_in);
        }
    }
    assert(queued == tenant->waiting);
}

static void check_bucket(const kvs_vop_bucket *bucket, double burst_s)
{
    assert(bucket->rate >= 0);
    assert(isfinite(bucket->level) && bucket->level <= bucket->rate * burst_s);
}

static void check_average(kvs_moving_average average)
{
    assert(average.amount >= 0 && average.units >= 0 && isfinite(average.amount + average.units));
}

static void check_accounts(const kvsched_tenants *self, const kvs_tenant *tenant)
{
    assert(tenant->refilled_ns <= self->now_ns);
    check_bucket(&tenant->allocation, self->burst_s);
    check_bucket(&tenant->ceiling, self->burst_s);
    check_average(tenant->profile.get);
    check_average(tenant->profile.put);
    check_average(tenant->profile.background);
    check_average(tenant->profile.put_bytes);
    assert(tenant->usage.overage_vops <= tenant->usage.vops);
    if (tenant == &self->shared)
        return;
    assert(tenant->allocation.rate <= tenant->allocated_vops);
    assert(tenant->allocated_vops <= tenant->needed_vops * (1 + RELATIVE_TOLERANCE));
}

/* The bucket whose refill would make the tenant eligible for another DRR, or NULL. */
static const kvs_vop_bucket *awaited_bucket(const kvs_tenant *tenant)
{
    if (!tenant->waiting || tenant->active_drrs >> KVS_RESERVED_DRR)
        return NULL;
    const kvs_vop_bucket *bucket = tenant->active_drrs ? &tenant->allocation : &tenant->ceiling;
    return bucket->rate > 0 ? bucket : NULL;
}

static void check_eligibility(const kvs_tenant *tenant)
{
    uint32_t spare = tenant->active_drrs & ~(1U << KVS_RESERVED_DRR);
    if (spare)
        assert(spare == tenant->nonempty_queues && !kvs_tenant_at_ceiling(tenant));
    else
        assert(!tenant->waiting || tenant->ceiling.rate > 0);
    if (tenant->active_drrs >> KVS_RESERVED_DRR)
        assert(spare && tenant->allocation.level > 0);
    assert(!awaited_bucket(tenant) || !kvs_list_empty(&tenant->timer));
    for (int drr = 0; drr < KVS_DRR_COUNT; drr++) {
        uint64_t weight = drr == KVS_RESERVED_DRR ? tenant->reserved_weight : tenant->spare_weight;
        assert(tenant->flows[drr].weight == (tenant->active_drrs >> drr & 1 ? weight : 0));
        assert(isfinite(tenant->flows[drr].deficit));
    }
}

static void check_tenant(const kvsched_tenants *self, const kvs_tenant *tenant, tenant_sums *sums)
{
    check_queues(self, tenant);
    check_accounts(self, tenant);
    check_eligibility(tenant);
    sums->waiting += tenant->waiting;
    sums->ios += tenant->usage.ios;
    sums->timers += !kvs_list_empty(&tenant->timer);
    sums->needed_vops += tenant->needed_vops;
    for (int drr = 0; drr < KVS_DRR_COUNT; drr++)
        sums->flows[drr] += tenant->active_drrs >> drr & 1;
}

static void check_drr(const kvsched_tenants *self, int index, uint64_t active_flows)
{
    const kvs_drr *drr = &self->drrs[index];
    uint64_t length = kvs_io_check_list(&drr->active), total_weight = 0;
    assert(length == drr->count && length == active_flows);
    for (const kvs_link *link = drr->active.next; link != &drr->active; link = link->next) {
        const kvs_drr_flow *flow = KVS_CONTAINER(link, kvs_drr_flow, link);
        assert(flow->weight && is_registered(self, KVS_CONTAINER(flow - index, kvs_tenant, flows)));
        total_weight += flow->weight;
    }
    assert(total_weight == drr->total_weight);
    assert(drr->mean_cost > 0 && isfinite(drr->mean_cost));
}

/* The last tick at which the tenant's timer may expire without keeping it waiting. */
static uint64_t latest_tick(const kvsched_tenants *self, const kvs_tenant *tenant)
{
    const kvs_vop_bucket *bucket = awaited_bucket(tenant);
    if (!bucket)
        return UINT64_MAX;
    double level = bucket == &tenant->ceiling ? 0 : kvs_tenant_allocation_threshold(self, tenant);
    uint64_t wait_ns = kvs_ns_from_seconds((level - bucket->level) / bucket->rate);
    return (kvs_time_add(tenant->refilled_ns, wait_ns) >> KVS_TIMER_TICK_BITS) + MAX_LATE_TICKS;
}

static void check_timers(const kvsched_tenants *self, uint64_t pending)
{
    const kvs_timer_wheel *wheel = &self->timers;
    uint64_t in_wheel = 0;
    for (uint64_t tick = wheel->tick + 1; tick <= wheel->tick + KVS_TIMER_SLOTS; tick++) {
        const kvs_link *slot = &wheel->slots[tick % KVS_TIMER_SLOTS];
        if (kvs_list_empty(slot))
            continue;
        in_wheel += kvs_io_check_list(slot);
        for (const kvs_link *link = slot->next; link != slot; link = link->next) {
            const kvs_tenant *tenant = KVS_CONTAINER(link, kvs_tenant, timer);
            assert(is_registered(self, tenant));
            assert(tick <= latest_tick(self, tenant));
        }
    }
    assert(in_wheel == pending);
}

static void check_all_tenants(const kvsched_tenants *self)
{
    tenant_sums sums = {.ios = self->departed.ios};
    for (size_t i = 0; i < self->table.count; i++) {
        assert(kvs_map_get(&self->index, self->table.items[i]->id) == i);
        check_tenant(self, self->table.items[i], &sums);
    }
    check_tenant(self, &self->shared, &sums);
    assert(sums.waiting == self->waiting);
    assert(sums.ios == self->started);
    assert(fabs(sums.needed_vops - self->needed_vops) <=
           sums.needed_vops * RELATIVE_TOLERANCE + ABSOLUTE_TOLERANCE_VOPS);
    for (int drr = 0; drr < KVS_DRR_COUNT; drr++)
        check_drr(self, drr, sums.flows[drr]);
    check_timers(self, sums.timers);
    kvs_io_check_queue(&self->cancelled, &self->cancelled, self->now_ns);
}

void kvs_tenants_check(const kvsched_tenants *self)
{
    /* Other threads may raise `completed` meanwhile, but only for I/O that `started` has counted.
     */
    assert(atomic_load_explicit(&self->completed, memory_order_relaxed) <= self->started);
    assert(!self->closed || !self->waiting);
    assert(self->index.count == self->table.count);
    assert(self->timers.tick == self->now_ns >> KVS_TIMER_TICK_BITS);
    assert(kvs_list_empty(&self->timers.expired));
    assert(self->decayed_ns <= self->now_ns && self->decayed_ns <= self->period_ends_ns);
    uint64_t items = self->table.count + self->waiting;
    if (kvs_io_walk_is_due(items, SMALL_SCHEDULER, self->now_ns + self->started + items))
        check_all_tenants(self);
}
