#include <math.h>

#include "iops/support.h"
#include "iops/tenants/invariants.h"
#include "iops/tenants/tenants.h"

/* The damage is done in the child process, so each line starts from a sound scheduler. */
#define ASSERT_NOTICED(damage, condition) ASSERT_ABORTS(damage; kvs_tenants_check(self), condition)

/* Tenant 1 is over its ceiling, and tenant 2 has allocation left. Each has one request waiting. */
static kvsched_tenants *busy_scheduler(kvsched_io ios[3])
{
    kvsched_tenants *self = new_tenants("capacity_vops=1000 max_in_flight=1", NULL);
    ASSERT_OK(set_tenant(self, SECOND, 1, "ceiling_vops=100"));
    ASSERT_OK(set_tenant(self, SECOND, 2, "vops=500"));
    for (int i = 0; i < 3; i++) {
        ios[i] = (kvsched_io){30 * UNIT, .tenant = i < 2 ? 1 : 2};
        ck_assert_int_eq(kvsched_tenants_submit(self, &ios[i], SECOND),
                         i ? KVSCHED_AGAIN : KVSCHED_OK);
    }
    return self;
}

TEST(the_check_notices_damaged_totals)
{
    kvsched_io ios[3];
    kvsched_tenants *self = busy_scheduler(ios);
    ASSERT_NOTICED(self->completed = 2, "<= self->started");
    ASSERT_NOTICED(self->started++, "sums.ios == self->started");
    ASSERT_NOTICED(self->waiting++, "sums.waiting == self->waiting");
    ASSERT_NOTICED(self->closed = true, "!self->closed");
    ASSERT_NOTICED(self->needed_vops++, "self->needed_vops");
    ASSERT_NOTICED(self->decayed_ns++, "self->decayed_ns <= self->now_ns");
    ASSERT_NOTICED(kvs_map_remove(&self->index, 1), "index.count");
    ASSERT_NOTICED(kvs_map_put(&self->index, 1, 1), "->id) == i");
    ASSERT_ABORTS((self->waiting++, tenant_stats(self, 1)), "sums.waiting == self->waiting");
    kvsched_tenants_destroy(self);
}

TEST(the_check_notices_a_damaged_tenant)
{
    kvsched_io ios[3];
    kvsched_tenants *self = busy_scheduler(ios);
    kvs_tenant *capped = kvs_tenants_find(self, 1), *reserved = kvs_tenants_find(self, 2);
    ASSERT_NOTICED(capped->waiting++, "queued == tenant->waiting");
    ASSERT_NOTICED(capped->nonempty_queues = 0, "nonempty_queues >> priority");
    ASSERT_NOTICED(ios[1].tenant = 2, "io->tenant == tenant->id");
    ASSERT_NOTICED(kvs_io_state(&ios[1])->in_flight_in = self, "in_flight_in");
    ASSERT_NOTICED(capped->refilled_ns++, "refilled_ns");
    ASSERT_NOTICED(capped->ceiling.rate = -1, "bucket->rate >= 0");
    ASSERT_NOTICED(reserved->allocation.level = 126, "bucket->rate * burst_s");
    ASSERT_NOTICED(capped->profile.put.amount = NAN, "average.amount >= 0");
    ASSERT_NOTICED(capped->usage.overage_vops++, "overage_vops");
    ASSERT_NOTICED(reserved->allocation.rate++, "rate <= tenant->allocated_vops");
    ASSERT_NOTICED(reserved->allocated_vops++, "<= tenant->needed_vops");
    ASSERT_NOTICED(reserved->ceiling.rate = 1, "kvs_tenant_at_ceiling");
    ASSERT_NOTICED(capped->ceiling.rate = 0, "tenant->ceiling.rate > 0");
    ASSERT_NOTICED(reserved->allocation.level = 0, "allocation.level > 0");
    ASSERT_NOTICED(reserved->spare_weight++, "flows[drr].weight");
    ASSERT_NOTICED(reserved->flows[0].deficit = NAN, "deficit");
    kvsched_tenants_destroy(self);
}

static void move_link(kvs_link *link, kvs_link *list)
{
    kvs_list_remove(link);
    kvs_list_append(list, link);
}

TEST(the_check_notices_damaged_round_robins_and_timers)
{
    kvsched_io ios[3];
    kvsched_tenants *self = busy_scheduler(ios);
    kvs_timer_wheel *wheel = &self->timers;
    kvs_link *timer = &kvs_tenants_find(self, 1)->timer, elsewhere;
    kvs_link *flow = &kvs_tenants_find(self, 2)->flows[0].link;
    kvs_tenant stranger = {.id = 2, .flows = {{.weight = 1}}};
    kvs_list_init(&elsewhere);
    ASSERT_NOTICED(self->drrs[0].count++, "length == drr->count");
    ASSERT_NOTICED(self->drrs[0].total_weight++, "drr->total_weight");
    ASSERT_NOTICED(self->drrs[0].mean_cost = 0, "mean_cost > 0");
    ASSERT_NOTICED((kvs_list_append(flow, &stranger.flows[0].link), kvs_list_remove(flow)),
                   "is_registered");
    ASSERT_NOTICED(wheel->tick++, "timers.tick");
    ASSERT_NOTICED(kvs_list_remove(timer), "!awaited_bucket(tenant)");
    ASSERT_NOTICED(move_link(timer, &wheel->expired), "timers.expired");
    ASSERT_NOTICED(move_link(timer, &elsewhere), "in_wheel == pending");
    ASSERT_NOTICED(move_link(timer, &wheel->slots[wheel->tick % KVS_TIMER_SLOTS]), "latest_tick");
    ASSERT_NOTICED(kvs_list_append(timer, &stranger.timer), "is_registered(self, tenant)");
    kvsched_tenants_destroy(self);
}

enum {
    REQUESTS = 32,
    TENANTS = 5
};

typedef enum request_state {
    IDLE,
    QUEUED,
    IN_FLIGHT
} request_state;

typedef struct host {
    kvsched_tenants *tenants;
    sim_random random;
    bool wild;
    kvsched_io ios[REQUESTS];
    request_state states[REQUESTS];
    uint64_t granted;
} host;

static uint64_t random_tenant(host *self)
{
    uint64_t id = sim_random_below(&self->random, TENANTS + 1);
    return id < TENANTS ? id : KVSCHED_ALL_TENANTS;
}

static void record_outcome(host *self, const kvsched_io *io, kvsched_status status)
{
    self->states[io - self->ios] = status == KVSCHED_OK      ? IN_FLIGHT
                                   : status == KVSCHED_AGAIN ? QUEUED
                                                             : IDLE;
    self->granted += status == KVSCHED_OK;
}

/* Takes a request to its next state, after a call that its state does not allow. */
static void step_request(host *self, uint64_t now)
{
    size_t slot = sim_random_below(&self->random, REQUESTS);
    kvsched_io *io = &self->ios[slot];
    if (self->states[slot] == IN_FLIGHT) {
        ASSERT(kvsched_tenants_submit(self->tenants, io, now) == KVSCHED_INVALID);
        ASSERT_OK(kvsched_tenants_complete(self->tenants, io));
        self->states[slot] = IDLE;
    } else if (self->states[slot] == IDLE) {
        ASSERT(kvsched_tenants_cancel(self->tenants, io) == KVSCHED_STALE);
        *io = (kvsched_io){random_size(&self->random, self->wild)};
        io->tenant = random_tenant(self);
        io->priority = sim_random_below(&self->random, KVS_IO_PRIORITIES);
        io->op = sim_random_below(&self->random, 2);
        io->job = sim_random_below(&self->random, KVSCHED_JOB_PREFETCH + 2);
        io->no_wait = sim_random_below(&self->random, 20) == 0;
        record_outcome(self, io, kvsched_tenants_submit(self->tenants, io, now));
    } else if (sim_random_below(&self->random, 4) == 0) {
        ASSERT(kvsched_tenants_complete(self->tenants, io) == KVSCHED_STALE);
        ASSERT_OK(kvsched_tenants_cancel(self->tenants, io));
        self->states[slot] = IDLE;
    }
}

static void poll_all(host *self, uint64_t now)
{
    uint64_t next;
    for (kvsched_io *io; (io = kvsched_tenants_poll(self->tenants, now, &next));) {
        ASSERT(self->states[io - self->ios] == QUEUED);
        record_outcome(self, io, io->status);
    }
    ASSERT(next > now || next == KVSCHED_NEVER);
}

static void random_call(host *self, uint64_t now)
{
    static const char *const terms[] = {"",
                                        "vops=40 weight=1e6",
                                        "gets=30 puts=10 weight=1e-6",
                                        "gets=1000",
                                        "puts=20 ceiling_vops=90",
                                        "ceiling_vops=15",
                                        "vops=1e-300 ceiling_vops=1e-200",
                                        "vops=1e12",
                                        "vops=9 ceiling_vops=8"};
    uint64_t action = sim_random_below(&self->random, 100), id = random_tenant(self);
    if (action < 1)
        kvsched_tenants_remove(self->tenants, id, NULL);
    else if (action < 6)
        set_tenant(self->tenants, now, id, terms[sim_random_below(&self->random, COUNT(terms))]);
    else if (action < 20)
        kvsched_tenants_count(self->tenants, id, action % 3,
                              random_size(&self->random, self->wild));
    else if (action < 45)
        poll_all(self, now);
    else
        step_request(self, now);
}

TEST_EACH(random_calls_keep_the_invariants, 24)
{
    kvsched_stabilizer *volume = _i % 3 ? new_stabilizer("paid_iops=2000") : NULL;
    kvsched_stabilizer_options cut = stabilizer_options("paid_iops=100");
    host self = {
        new_tenants(volume ? "max_in_flight=4" : "max_in_flight=4 capacity_vops=2000", volume),
        sim_random_start(_i, 0), _i % 2};
    for (uint64_t step = 0, clock = 0; step < 8000; step++) {
        random_call(&self, random_time(&self.random, &clock, self.wild));
        if (step == 5000)
            kvsched_stabilizer_configure(volume, &cut, clock, NULL);
        if (step == 7500)
            kvsched_stabilizer_close(volume);
    }
    kvsched_tenants_close(self.tenants);
    poll_all(&self, 0);
    uint64_t in_flight = 0;
    for (int i = 0; i < REQUESTS; i++) {
        ASSERT(self.states[i] != QUEUED);
        in_flight += self.states[i] == IN_FLIGHT;
    }
    kvsched_tenant_counters stats = tenant_stats(self.tenants, KVSCHED_ALL_TENANTS);
    ck_assert(self.granted > 0 && stats.ios == self.granted && stats.in_flight == in_flight);
    kvsched_tenants_destroy(self.tenants);
    kvsched_stabilizer_destroy(volume);
}
