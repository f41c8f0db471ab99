/* Creates and destroys the tenant scheduler, and adds, changes and removes its tenants. */
#include "iops/tenants/tenants.h"

#include <inttypes.h>

#include "core/check.h"
#include "core/error.h"
#include "core/map.h"
#include "core/memory.h"
#include "core/minmax.h"
#include "core/options.h"
#include "iops/stabilizer/admission.h"
#include "iops/tenants/allocation.h"
#include "iops/tenants/clock.h"
#include "iops/tenants/deficit_round_robin.h"
#include "iops/tenants/dispatch.h"
#include "iops/tenants/eligibility.h"
#include "iops/tenants/invariants.h"
#include "iops/tenants/profile.h"
#include "iops/tenants/timer_wheel.h"

enum {
    /* With this many tenants of the greatest weight, the sum of the weights fits in 64 bits. */
    MAX_TENANTS = 1 << 20,
    /* The index has room for this many times the tenants. Every I/O looks its tenant up, and in a
     * sparse map the first probe nearly always hits. It is a tuning value. */
    INDEX_HEADROOM = 4
};

/* Weights are kept in millionths, so the least that the option allows is 1. */
static const double WEIGHT_SCALE = 1e6;

#define AT(field) offsetof(kvsched_tenants_options, field)
static const kvsched_option scheduler_table[] = {
    {"capacity_vops", KVSCHED_OPTION_REAL, AT(capacity_vops), NULL,
     "The VOPs a second that may be promised; 0 takes the cost model's, or the paid IOPS", 0, 1e12},
    {"max_in_flight", KVSCHED_OPTION_COUNT, AT(max_in_flight), "32",
     "The most I/Os at the device at once", 1},
    {"burst", KVSCHED_OPTION_DURATION, AT(burst_ns), "250ms",
     "How much unused allocation, or room under a ceiling, a tenant saves up", 5e6, 6e10},
    {"period", KVSCHED_OPTION_DURATION, AT(period_ns), "250ms",
     "The time between updates of the profiles and allocations", 1e7, 3.6e12},
    {"profile_span", KVSCHED_OPTION_DURATION, AT(profile_ns), "5s",
     "The span over which the cost of a GET or PUT is averaged", 1e7},
    {"background_span", KVSCHED_OPTION_DURATION, AT(background_ns), "1m",
     "The span over which flushes and compactions are averaged; it should hold several", 1e7},
    {NULL},
};

#undef AT
#define AT(field) offsetof(kvsched_tenant_options, field)
static const kvsched_option tenant_table[] = {
    {"gets", KVSCHED_OPTION_REAL, AT(gets), NULL, "Reserved GETs of 1 KiB a second", 0, 1e12},
    {"puts", KVSCHED_OPTION_REAL, AT(puts), NULL, "Reserved PUTs of 1 KiB a second", 0, 1e12},
    {"vops", KVSCHED_OPTION_REAL, AT(vops), NULL, "Reserved VOPs a second", 0, 1e12},
    {"weight", KVSCHED_OPTION_REAL, AT(weight), "1", "The tenant's weight for spare capacity", 1e-6,
     1e6},
    {"ceiling_vops", KVSCHED_OPTION_REAL, AT(ceiling_vops), NULL,
     "The most VOPs a second that the tenant gets; 0 is no limit", 0, 1e12},
    {NULL},
};

void kvsched_tenants_options_init(kvsched_tenants_options *options, size_t struct_size)
{
    kvsched_options_init((kvsched_options *)options, struct_size, scheduler_table);
}

void kvsched_tenant_options_init(kvsched_tenant_options *options, size_t struct_size)
{
    kvsched_options_init((kvsched_options *)options, struct_size, tenant_table);
}

static void init_tenant(kvs_tenant *tenant, uint64_t id)
{
    *tenant = (kvs_tenant){.id = id, .spare_weight = (uint64_t)WEIGHT_SCALE};
    kvs_list_init(&tenant->timer);
    for (int queue = 0; queue < KVS_IO_PRIORITIES; queue++)
        kvs_list_init(&tenant->queues[queue]);
}

kvsched_status kvsched_tenants_create(const kvsched_tenants_options *options,
                                      kvsched_tenants **tenants, kvsched_error *error)
{
    kvsched_tenants_options loaded;
    if (!tenants)
        return KVS_INVALID(error, "tenants is NULL");
    KVS_TRY(kvs_options_load(&loaded.base, sizeof loaded, scheduler_table,
                             (const kvsched_options *)options, error));
    if (loaded.costs && kvs_costs_empty(loaded.costs))
        return KVS_INVALID(error, "costs: the model has no measurements");
    kvsched_tenants *self = kvs_alloc(loaded.base.allocator, 1, sizeof *self);
    if (!self || pthread_mutex_init(&self->lock.mutex, NULL)) {
        kvs_free(loaded.base.allocator, self);
        return KVS_NO_MEMORY(error);
    }
    self->options = loaded;
    self->allocator = kvs_allocator_copy(loaded.base.allocator);
    self->burst_s = (double)loaded.burst_ns / 1e9;
    if (loaded.costs)
        self->costs = *loaded.costs;
    for (int drr = 0; drr < KVS_DRR_COUNT; drr++)
        kvs_drr_init(&self->drrs[drr]);
    kvs_list_init(&self->cancelled);
    kvs_timer_wheel_init(&self->timers);
    init_tenant(&self->shared, KVSCHED_ALL_TENANTS);
    kvs_tenants_update_capacity(self);
    KVS_CHECK(kvs_tenants_check(self));
    *tenants = self;
    return KVSCHED_OK;
}

void kvsched_tenants_destroy(kvsched_tenants *tenants)
{
    if (!tenants)
        return;
    kvsched_allocator allocator = tenants->allocator;
    kvs_stabilizer_set_reserved_share(tenants->options.stabilizer, 0);
    for (size_t i = 0; i < tenants->table.count; i++)
        kvs_free(&allocator, tenants->table.items[i]);
    kvs_free(&allocator, tenants->table.items);
    kvs_map_free(&tenants->index, &allocator);
    pthread_mutex_destroy(&tenants->lock.mutex);
    kvs_free(&allocator, tenants);
}

static kvs_tenant *add_tenant(kvsched_tenants *self, uint64_t id)
{
    if (!KVS_RESERVE(&self->allocator, self->table, 1) || /* NOLINT(bugprone-sizeof-expression) */
        !kvs_map_reserve(&self->index, &self->allocator, INDEX_HEADROOM * (self->table.count + 1)))
        return NULL;
    kvs_tenant *tenant = kvs_alloc(&self->allocator, 1, sizeof *tenant);
    if (!tenant)
        return NULL;
    init_tenant(tenant, id);
    kvs_map_put(&self->index, id, (uint32_t)self->table.count);
    self->table.items[self->table.count++] = tenant;
    return tenant;
}

/* Changes what a tenant needs, and the scheduler's sum. A need above the capacity has no bound, and
 * subtracting it could leave little of the others' needs, so then the sum is recomputed. */
static void set_needed(kvsched_tenants *self, kvs_tenant *tenant, double needed)
{
    double before = tenant->needed_vops;
    tenant->needed_vops = needed;
    if (before <= self->capacity_vops) {
        self->needed_vops += needed - before;
        return;
    }
    self->needed_vops = 0;
    for (size_t i = 0; i < self->table.count; i++)
        self->needed_vops += self->table.items[i]->needed_vops;
}

/* Refuses terms that can't be kept. `tenant` is NULL for a new one. A reservation that needs no
 * more than before always passes, so that a host can relieve an overcommitted scheduler. */
static kvsched_status check_admission(kvsched_tenants *self, const kvs_tenant *tenant,
                                      double needed, const kvsched_tenant_options *terms,
                                      double *shortfall_vops, kvsched_error *error)
{
    double before = tenant ? tenant->needed_vops : 0;
    double free_vops = kvs_max(self->capacity_vops - (self->needed_vops - before), 0);
    if (terms->ceiling_vops > 0 && terms->ceiling_vops < needed)
        return KVS_INVALID(error, "ceiling_vops: %g is below the reservation, %g VOPs a second",
                           terms->ceiling_vops, needed);
    if (!tenant && self->table.count == MAX_TENANTS)
        return KVS_FAIL(error, KVSCHED_LIMIT, "there can be at most %d tenants", MAX_TENANTS);
    if (needed <= before || needed <= free_vops + self->capacity_vops * KVS_CAPACITY_TOLERANCE)
        return KVSCHED_OK;
    *shortfall_vops = needed - free_vops;
    if (self->capacity_vops == 0)
        return KVS_FAIL(error, KVSCHED_LIMIT,
                        "a reservation needs capacity_vops, a cost model or a stabilizer");
    return KVS_FAIL(error, KVSCHED_LIMIT,
                    "the reservation needs %g VOPs a second and %g of %g are free: %g short",
                    needed, free_vops, self->capacity_vops, *shortfall_vops);
}

static kvsched_status set_terms(kvsched_tenants *self, uint64_t id,
                                const kvsched_tenant_options *terms, double *shortfall_vops,
                                kvsched_error *error)
{
    static const kvs_tenant unmeasured;
    kvs_tenant *tenant = kvs_tenants_find(self, id);
    kvs_request_costs costs = kvs_profile_costs(self, tenant ? tenant : &unmeasured);
    double needed = terms->vops + terms->gets * costs.get_vops + terms->puts * costs.put_vops;
    kvs_tenants_update_capacity(self);
    KVS_TRY(check_admission(self, tenant, needed, terms, shortfall_vops, error));
    if (!tenant && !(tenant = add_tenant(self, id)))
        return KVS_NO_MEMORY(error);
    tenant->gets = terms->gets, tenant->puts = terms->puts, tenant->vops = terms->vops;
    tenant->spare_weight = (uint64_t)(terms->weight * WEIGHT_SCALE + 0.5); /* NOLINT: positive */
    /* Its part of shared work stays in its own bucket until the next reallocation. */
    tenant->allocated_vops =
        needed > tenant->needed_vops ? needed : kvs_min(needed, tenant->allocated_vops);
    set_needed(self, tenant, needed);
    kvs_tenant_set_rates(self, tenant, tenant->allocated_vops, terms->ceiling_vops);
    return KVSCHED_OK;
}

kvsched_status kvsched_tenants_set(kvsched_tenants *tenants, uint64_t tenant,
                                   const kvsched_tenant_options *options, uint64_t now_ns,
                                   double *shortfall_vops, kvsched_error *error)
{
    kvsched_tenant_options terms;
    double shortfall = 0;
    if (!tenants)
        return KVS_INVALID(error, "tenants is NULL");
    if (tenant == KVSCHED_ALL_TENANTS)
        return KVS_INVALID(error, "tenant: %" PRIu64 " stands for all tenants", tenant);
    kvsched_status status = kvs_options_load(&terms.base, sizeof terms, tenant_table,
                                             (const kvsched_options *)options, error);
    if (status == KVSCHED_OK) {
        kvs_tenants_lock(tenants, now_ns);
        status = set_terms(tenants, tenant, &terms, &shortfall, error);
        kvs_tenants_unlock(tenants);
    }
    if (status != KVSCHED_OK)
        kvs_error_locate(error, "tenant %" PRIu64, tenant);
    if (shortfall_vops)
        *shortfall_vops = shortfall;
    return status;
}

kvsched_status kvsched_tenants_remove(kvsched_tenants *tenants, uint64_t tenant,
                                      kvsched_error *error)
{
    if (!tenants)
        return KVS_INVALID(error, "tenants is NULL");
    kvs_tenants_lock(tenants, 0);
    uint32_t index = kvs_map_get(&tenants->index, tenant);
    if (index != KVS_ABSENT) {
        kvs_tenant *removed = tenants->table.items[index];
        kvs_tenant *last = tenants->table.items[--tenants->table.count];
        tenants->table.items[index] = last;
        kvs_map_put(&tenants->index, last->id, index);
        kvs_map_remove(&tenants->index, tenant);
        kvs_tenant_cancel_all(tenants, removed);
        kvs_usage_add(&tenants->departed, &removed->usage);
        set_needed(tenants, removed, 0);
        kvs_free(&tenants->allocator, removed);
    }
    kvs_tenants_unlock(tenants);
    if (index == KVS_ABSENT)
        return KVS_FAIL(error, KVSCHED_NOT_FOUND, "there is no tenant %" PRIu64, tenant);
    return KVSCHED_OK;
}

void kvsched_tenants_close(kvsched_tenants *tenants)
{
    if (!tenants)
        return;
    kvs_tenants_lock(tenants, 0);
    tenants->closed = true;
    for (size_t i = 0; i < tenants->table.count; i++)
        kvs_tenant_cancel_all(tenants, tenants->table.items[i]);
    kvs_tenant_cancel_all(tenants, &tenants->shared);
    kvs_tenants_unlock(tenants);
}
