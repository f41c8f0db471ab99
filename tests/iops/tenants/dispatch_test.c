#include <stdio.h>

#include "iops/support.h"

enum {
    MAX_IOS = 512
};

/* Requests that are submitted again as they complete, on a device that serves one at a time. */
typedef struct closed_loop {
    kvsched_tenants *tenants;
    kvsched_io ios[MAX_IOS], *device[MAX_IOS];
    int count;
    uint64_t sent, served, now_ns, free_ns, token_ns;
} closed_loop;

static void send(closed_loop *host, kvsched_io *io)
{
    if (host->sent == host->served)
        host->free_ns = host->now_ns + host->token_ns * ((io->granted_bytes + UNIT - 1) / UNIT);
    host->device[host->sent++ % MAX_IOS] = io;
}

static void submit(closed_loop *host, kvsched_io *io)
{
    if (kvsched_tenants_submit(host->tenants, io, host->now_ns) == KVSCHED_OK)
        send(host, io);
}

static void add_load(closed_loop *host, int depth, kvsched_io io)
{
    while (depth--) {
        host->ios[host->count] = io;
        submit(host, &host->ios[host->count++]);
    }
}

static void run_until(closed_loop *host, uint64_t end_ns)
{
    for (uint64_t next; host->now_ns < end_ns;) {
        for (kvsched_io *io; (io = kvsched_tenants_poll(host->tenants, host->now_ns, &next));)
            if (io->status == KVSCHED_OK)
                send(host, io);
        ASSERT(next > host->now_ns && host->sent - host->served <= 32);
        if (host->sent == host->served || next < host->free_ns) {
            host->now_ns = next < end_ns ? next : end_ns;
            continue;
        }
        host->now_ns = host->free_ns;
        kvsched_io *done = host->device[host->served++ % MAX_IOS];
        if (host->sent > host->served)
            host->free_ns +=
                host->token_ns *
                ((host->device[host->served % MAX_IOS]->granted_bytes + UNIT - 1) / UNIT);
        ASSERT_OK(kvsched_tenants_complete(host->tenants, done));
        submit(host, done);
    }
}

static void add_tenant(closed_loop *host, uint64_t id, const char *terms, int depth, uint64_t size)
{
    ASSERT_OK(set_tenant(host->tenants, host->now_ns, id, terms));
    add_load(host, depth, (kvsched_io){.size_bytes = size, .tenant = id});
}

static double vops_of(const closed_loop *host, uint64_t id)
{
    return tenant_stats(host->tenants, id).vops;
}

TEST(allocations_come_first_and_the_rest_goes_by_weight)
{
    closed_loop host = {new_tenants("capacity_vops=8000", NULL), .token_ns = SECOND / 10000};
    add_tenant(&host, 1, "vops=5000 weight=1", 64, UNIT);
    add_tenant(&host, 2, "vops=1000 weight=2", 64, 16 * UNIT);
    add_tenant(&host, 3, "weight=5", 200, 3 * UNIT);
    run_until(&host, 60 * SECOND);
    ASSERT_NEAR(vops_of(&host, 1), 60 * 5500, 0.01);
    ASSERT_NEAR(vops_of(&host, 2), 60 * 2000, 0.01);
    ASSERT_NEAR(vops_of(&host, 3), 60 * 2500, 0.01);
    ASSERT_NEAR(tenant_stats(host.tenants, 1).overage_vops, 60 * 500, 0.02);
    ASSERT_NEAR(vops_of(&host, KVSCHED_ALL_TENANTS), 60 * 10000, 0.001);
    kvsched_tenants_destroy(host.tenants);
}

TEST(an_idle_tenants_allocation_is_lent_and_a_ceiling_holds)
{
    closed_loop host = {new_tenants("capacity_vops=10000", NULL), .token_ns = SECOND / 10000};
    add_tenant(&host, 1, "vops=9000", 0, 0);
    add_tenant(&host, 2, "weight=100 ceiling_vops=700", 64, 2 * UNIT);
    run_until(&host, 30 * SECOND);
    ASSERT_NEAR(vops_of(&host, 2), 30.25 * 700, 0.002);
    add_tenant(&host, 3, "", 64, UNIT);
    run_until(&host, 60 * SECOND);
    ASSERT_NEAR(vops_of(&host, 2), 60.25 * 700, 0.002);
    ASSERT_NEAR(vops_of(&host, 3), 30 * 9300, 0.002);
    kvsched_tenants_destroy(host.tenants);
}

TEST(a_device_that_slows_cuts_all_allocations_alike)
{
    closed_loop host = {new_tenants("capacity_vops=10000", NULL), .token_ns = SECOND / 4000};
    add_tenant(&host, 1, "vops=6000", 64, UNIT);
    add_tenant(&host, 2, "vops=2000", 64, 20 * UNIT);
    run_until(&host, 60 * SECOND);
    ASSERT_NEAR(vops_of(&host, 1), 3 * vops_of(&host, 2), 0.02);
    kvsched_tenants_destroy(host.tenants);
}

TEST(extreme_weights_work_after_centuries_of_uptime)
{
    uint64_t start = SECOND * 86400 * 365 * 500;
    closed_loop host = {new_tenants("", NULL), .token_ns = SECOND / 10000, .now_ns = start};
    add_tenant(&host, 1, "weight=1e-6", 64, UNIT);
    add_tenant(&host, 2, "weight=3e-6", 64, UNIT);
    run_until(&host, start + 10 * SECOND);
    ASSERT_NEAR(vops_of(&host, 2), 75000, 0.01);
    add_tenant(&host, 3, "weight=1e6", 64, UNIT);
    run_until(&host, start + 20 * SECOND);
    ASSERT_NEAR(vops_of(&host, 3), 100000, 0.001);
    ASSERT_OK(kvsched_tenants_remove(host.tenants, 3, NULL));
    run_until(&host, start + 30 * SECOND);
    ASSERT_NEAR(vops_of(&host, 2), 150000, 0.01);
    ASSERT_NEAR(vops_of(&host, KVSCHED_ALL_TENANTS), 300000, 0.001);
    kvsched_tenants_destroy(host.tenants);
}

TEST(a_timer_past_the_end_of_the_clock_never_expires)
{
    uint64_t now = KVSCHED_NEVER - 5 * MS, next;
    kvsched_tenants *tenants = new_tenants("", NULL);
    kvsched_io ios[] = {{100 * UNIT, .tenant = 1}, {.tenant = 1}};
    ASSERT_OK(set_tenant(tenants, now, 1, "ceiling_vops=10"));
    ASSERT_OK(kvsched_tenants_submit(tenants, &ios[0], now));
    ck_assert_int_eq(kvsched_tenants_submit(tenants, &ios[1], now), KVSCHED_AGAIN);
    ck_assert_ptr_null(kvsched_tenants_poll(tenants, now, &next));
    ck_assert_uint_eq(next, KVSCHED_NEVER);
    kvsched_tenants_destroy(tenants);
}

static const kvsched_io_priority victims[] = {KVSCHED_IO_HIGH, KVSCHED_IO_URGENT, KVSCHED_IO_LOW};

/* The device is fast, so the volume's contract is what they compete for. */
TEST_EACH(on_a_volume_one_thread_keeps_its_reservation_beside_a_flood, COUNT(victims))
{
    kvsched_stabilizer *volume = new_stabilizer("paid_iops=1000");
    closed_loop host = {new_tenants("", volume), .token_ns = 1000};
    add_tenant(&host, 1, "vops=700 weight=0.001", 0, 0);
    add_load(&host, 1, (kvsched_io){.size_bytes = UNIT, .tenant = 1, .priority = victims[_i]});
    add_tenant(&host, 2, "", 16, UNIT);
    run_until(&host, 100 * SECOND);
    ck_assert_double_gt(vops_of(&host, 1), 0.99 * 70000);
    ck_assert_double_gt(vops_of(&host, 2), 0.85 * 30000);
    ASSERT_NEAR(vops_of(&host, KVSCHED_ALL_TENANTS), 100990, 0.001);
    kvsched_tenants_destroy(host.tenants);
    kvsched_stabilizer_destroy(volume);
}

TEST(on_a_volume_one_thread_gets_its_share_of_the_spare_tokens)
{
    kvsched_stabilizer *volume = new_stabilizer("paid_iops=1000");
    closed_loop host = {new_tenants("", volume), .token_ns = 100000};
    add_tenant(&host, 1, "", 1, UNIT);
    add_tenant(&host, 2, "", 32, UNIT);
    run_until(&host, 100 * SECOND);
    ASSERT_NEAR(vops_of(&host, 1), 50000, 0.02);
    kvsched_tenants_destroy(host.tenants);
    kvsched_stabilizer_destroy(volume);
}

TEST(on_a_volume_background_waiters_hold_no_slots_and_keep_their_floor)
{
    kvsched_stabilizer *volume = new_stabilizer("paid_iops=1000");
    closed_loop host = {new_tenants("", volume), .token_ns = 1000};
    add_tenant(&host, 1, "", 0, 0);
    add_load(&host, 100, (kvsched_io){2 * MIB, .tenant = 1, .priority = KVSCHED_IO_MEDIUM});
    add_tenant(&host, 2, "", 2, UNIT);
    run_until(&host, 100 * SECOND);
    ASSERT_NEAR(vops_of(&host, 1), 5000, 0.05);
    ASSERT_NEAR(vops_of(&host, 2), 96000, 0.01);
    kvsched_tenants_destroy(host.tenants);
    kvsched_stabilizer_destroy(volume);
}

TEST(on_a_volume_anothers_debt_raises_the_floor_only_into_what_is_not_reserved)
{
    kvsched_stabilizer *volume = new_stabilizer("paid_iops=1000");
    closed_loop host = {new_tenants("", volume), .token_ns = 1000};
    add_tenant(&host, 1, "", 0, 0);
    add_load(&host, 4, (kvsched_io){2 * MIB, .tenant = 1, .priority = KVSCHED_IO_URGENT});
    add_tenant(&host, 2, "vops=600", 2, UNIT);
    ASSERT_OK(kvsched_stabilizer_set_debt(volume, 1, 0));
    run_until(&host, 100 * SECOND);
    ck_assert_double_ge(vops_of(&host, 2), 60000);
    ASSERT_NEAR(vops_of(&host, 1), 40000, 0.02);

    kvsched_stabilizer_counters stats;
    kvsched_tenants_destroy(host.tenants);
    kvsched_stabilizer_stats(volume, &stats, sizeof stats);
    ASSERT_NEAR(stats.floor, 0.8, 1e-9);
    kvsched_stabilizer_destroy(volume);
}

TEST(on_a_volume_a_large_io_is_charged_by_the_piece)
{
    kvsched_stabilizer *volume = new_stabilizer("paid_iops=160 margin=0");
    kvsched_tenants *tenants = new_tenants("", volume);
    kvsched_io io = {.size_bytes = 1000 * UNIT, .tenant = KVSCHED_ALL_TENANTS};
    ASSERT_OK(kvsched_tenants_submit(tenants, &io, 0));
    ck_assert_uint_eq(io.granted_bytes, 9 * UNIT);
    ck_assert_uint_eq(tenant_stats(tenants, KVSCHED_ALL_TENANTS).vops, 9);
    kvsched_tenants_destroy(tenants);
    kvsched_stabilizer_destroy(volume);
}

TEST(requests_end_exactly_once_as_tenants_leave_and_it_closes)
{
    kvsched_tenants *tenants = new_tenants("max_in_flight=1", NULL);
    kvsched_io ios[] = {{.tenant = 1}, {.tenant = 1}, {.tenant = 1}, {.tenant = 2}, {.tenant = 2}};
    kvsched_io log = {.tenant = 2, .no_wait = true};
    uint64_t next;
    ck_assert_int_eq(kvsched_tenants_submit(tenants, ios, 0), KVSCHED_NOT_FOUND);
    ASSERT_OK(set_tenant(tenants, 0, 1, ""));
    ASSERT_OK(set_tenant(tenants, 0, 2, ""));
    for (int i = 0; i < COUNT(ios); i++)
        ck_assert_int_eq(kvsched_tenants_submit(tenants, &ios[i], 0),
                         i ? KVSCHED_AGAIN : KVSCHED_OK);
    ck_assert_int_eq(kvsched_tenants_submit(tenants, ios, 0), KVSCHED_INVALID);
    ck_assert(!kvsched_tenants_poll(tenants, 0, &next) && next == KVSCHED_NEVER);
    ASSERT_OK(kvsched_tenants_submit(tenants, &log, 0));
    ck_assert_uint_eq(tenant_stats(tenants, 1).in_flight, 2);

    ASSERT_OK(kvsched_tenants_remove(tenants, 1, NULL));
    ASSERT_OK(kvsched_tenants_cancel(tenants, &ios[1]));
    ASSERT_OK(kvsched_tenants_cancel(tenants, &ios[3]));
    ck_assert_int_eq(kvsched_tenants_cancel(tenants, &ios[0]), KVSCHED_STALE);
    ASSERT_OK(kvsched_tenants_complete(tenants, &ios[0]));
    ck_assert_int_eq(kvsched_tenants_complete(tenants, &ios[0]), KVSCHED_STALE);
    ck_assert_ptr_eq(kvsched_tenants_poll(tenants, 0, NULL), &ios[2]);
    ck_assert_ptr_null(kvsched_tenants_poll(tenants, 0, NULL));

    kvsched_tenants_close(tenants);
    ck_assert_ptr_eq(kvsched_tenants_poll(tenants, 0, NULL), &ios[4]);
    ck_assert(ios[2].status == KVSCHED_CANCELLED && ios[4].status == KVSCHED_CANCELLED);
    ck_assert_int_eq(kvsched_tenants_submit(tenants, &ios[4], 0), KVSCHED_CANCELLED);
    kvsched_tenants_destroy(tenants);
}

TEST(serving_allocates_nothing)
{
    test_heap heap;
    kvsched_tenants_options options;
    closed_loop host = {.token_ns = SECOND / 10000};
    test_heap_init(&heap);
    kvsched_tenants_options_init(&options, sizeof options);
    options.base.allocator = &heap.allocator;
    options.capacity_vops = 5000;
    ASSERT_OK(kvsched_tenants_create(&options, &host.tenants, NULL));
    add_tenant(&host, 1, "gets=100", 64, UNIT);
    long calls = heap.calls;
    run_until(&host, SECOND);
    ck_assert(heap.calls == calls && host.served > 9000);
    kvsched_tenants_destroy(host.tenants);
}

TEST(a_request_with_a_bad_field_is_refused)
{
    kvsched_tenants *tenants = new_tenants("", NULL);
    kvsched_io ios[] = {{.op = KVSCHED_IO_WRITE + 1},
                        {.job = KVSCHED_JOB_PREFETCH + 1},
                        {.priority = KVSCHED_IO_URGENT + 1},
                        {.size_bytes = 1, .sent_bytes = 1}};
    ASSERT_OK(set_tenant(tenants, 0, 0, ""));
    for (int i = 0; i < COUNT(ios); i++)
        ASSERT_INVALID(kvsched_tenants_submit(tenants, &ios[i], 0));
    kvsched_tenants_destroy(tenants);
}

TEST(a_request_that_cannot_wait_passes_the_ceiling_and_the_next_repays_it)
{
    kvsched_tenants *tenants = new_tenants("", NULL);
    kvsched_io logs[] = {{35 * UNIT, .no_wait = true}, {10 * UNIT, .no_wait = true}}, io = {0};
    ASSERT_OK(set_tenant(tenants, 0, 0, "ceiling_vops=100"));
    ASSERT_OK(kvsched_tenants_submit(tenants, &logs[0], 0));
    ASSERT_OK(kvsched_tenants_submit(tenants, &logs[1], 0));
    ck_assert_int_eq(kvsched_tenants_submit(tenants, &io, 0), KVSCHED_AGAIN);
    ck_assert_ptr_null(kvsched_tenants_poll(tenants, 199 * MS, NULL));
    ck_assert_ptr_eq(kvsched_tenants_poll(tenants, 202 * MS, NULL), &io);
    kvsched_tenants_destroy(tenants);
}

/* Tenant 1's large request goes at once. It costs the tenant its next turns only if it overtook
 * waiting requests, and no allocation covered it. */
static const struct {
    const char *terms;
    bool others_wait, loses_turns;
} overtakes[] = {{"", true, true}, {"", false, false}, {"vops=1", true, false}};

TEST_EACH(only_overtaking_on_spare_capacity_costs_later_turns, COUNT(overtakes))
{
    closed_loop host = {new_tenants("capacity_vops=1000", NULL), .token_ns = MS};
    kvsched_io large = {500 * UNIT, .no_wait = true, .tenant = 1};
    add_tenant(&host, 1, overtakes[_i].terms, 0, 0);
    add_tenant(&host, 2, "", overtakes[_i].others_wait ? 64 : 0, UNIT);
    ASSERT_OK(kvsched_tenants_submit(host.tenants, &large, 0));
    ASSERT_OK(kvsched_tenants_complete(host.tenants, &large));
    add_tenant(&host, 2, "", 64, UNIT);
    add_load(&host, 64, (kvsched_io){UNIT, .tenant = 1});
    run_until(&host, 400 * MS);
    ck_assert_int_eq(vops_of(&host, 1) == 500, overtakes[_i].loses_turns);
    kvsched_tenants_destroy(host.tenants);
}

TEST(on_a_volume_that_closes_waiters_come_back_cancelled_and_uncharged)
{
    kvsched_stabilizer *volume = new_stabilizer("paid_iops=10");
    kvsched_tenants *tenants = new_tenants("", volume);
    kvsched_io io = {.tenant = KVSCHED_ALL_TENANTS};
    drain(volume, 0, KVSCHED_IO_HIGH);
    ck_assert_int_eq(kvsched_tenants_submit(tenants, &io, 0), KVSCHED_AGAIN);
    kvsched_stabilizer_close(volume);
    ck_assert_ptr_eq(kvsched_tenants_poll(tenants, 0, NULL), &io);
    ck_assert_int_eq(io.status, KVSCHED_CANCELLED);
    ck_assert_int_eq(kvsched_tenants_submit(tenants, &io, 0), KVSCHED_CANCELLED);
    ck_assert_uint_eq(tenant_stats(tenants, KVSCHED_ALL_TENANTS).ios, 0);
    kvsched_tenants_destroy(tenants);
    kvsched_stabilizer_destroy(volume);
}

TEST(with_nothing_waiting_a_leftover_timer_sets_no_deadline)
{
    kvsched_tenants *tenants = new_tenants("", NULL);
    kvsched_io large = {100 * UNIT}, blocked = {0};
    uint64_t next;
    ASSERT_OK(set_tenant(tenants, 0, 0, "ceiling_vops=10"));
    ASSERT_OK(kvsched_tenants_submit(tenants, &large, 0));
    ck_assert_int_eq(kvsched_tenants_submit(tenants, &blocked, 0), KVSCHED_AGAIN);
    ck_assert(!kvsched_tenants_poll(tenants, 0, &next) && next != KVSCHED_NEVER);
    ASSERT_OK(kvsched_tenants_cancel(tenants, &blocked));
    ck_assert(!kvsched_tenants_poll(tenants, 0, &next) && next == KVSCHED_NEVER);
    kvsched_tenants_destroy(tenants);
}
