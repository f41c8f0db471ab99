#include "iops/support.h"

static void do_io(kvsched_tenants *tenants, uint64_t now, uint64_t id, kvsched_io_job job, int vops)
{
    kvsched_io io = {.size_bytes = vops * UNIT, .tenant = id, .job = job};
    ASSERT_OK(kvsched_tenants_submit(tenants, &io, now));
    ASSERT_OK(kvsched_tenants_complete(tenants, &io));
}

static void serve(kvsched_tenants *tenants, uint64_t now, uint64_t id, kvsched_io_job job,
                  uint64_t size, int vops)
{
    do_io(tenants, now, id, job, vops);
    ASSERT_OK(kvsched_tenants_count(tenants, id, job, size));
}

TEST(a_profile_counts_kilobytes_and_adds_compactions_to_puts)
{
    kvsched_tenants *tenants = new_tenants("capacity_vops=10000", NULL);
    ASSERT_OK(set_tenant(tenants, 0, 1, "gets=1000 puts=100 vops=7"));
    ck_assert_double_eq(tenant_stats(tenants, 1).allocation_vops, 1107);
    for (uint64_t now = 0; now < 305 * SECOND; now += 10 * MS) {
        serve(tenants, now, 1, KVSCHED_JOB_GET, 3 * KIB + 1, 2);
        serve(tenants, now, 1, KVSCHED_JOB_PUT, 100, 1);
        if (now % (10 * SECOND) == 0)
            do_io(tenants, now, 1, KVSCHED_JOB_COMPACTION, 4000);
    }
    kvsched_tenant_counters stats = tenant_stats(tenants, 1);
    ASSERT_NEAR(stats.get_vops, 0.5, 0.001);
    ASSERT_NEAR(stats.put_vops, 1 + 4, 0.02);
    ASSERT_NEAR(stats.allocation_vops, 500 + 500 + 7, 0.02);

    kvsched_tenants_poll(tenants, 99999 * SECOND, NULL);
    kvsched_tenants_poll(tenants, 999999 * SECOND, NULL);
    ASSERT_NEAR(tenant_stats(tenants, 1).put_vops, 5, 0.02);
    kvsched_tenants_destroy(tenants);
}

TEST(shared_compactions_are_divided_by_the_bytes_put)
{
    kvsched_tenants *tenants = new_tenants("capacity_vops=10000", NULL);
    ASSERT_OK(set_tenant(tenants, 0, 1, "puts=100"));
    ASSERT_OK(set_tenant(tenants, 0, 2, "puts=100"));
    for (uint64_t now = 0; now < 20 * SECOND; now += 10 * MS) {
        serve(tenants, now, 1, KVSCHED_JOB_PUT, 900, 1);
        serve(tenants, now, 2, KVSCHED_JOB_PUT, 300, 1);
        do_io(tenants, now, KVSCHED_ALL_TENANTS, KVSCHED_JOB_FLUSH, 8);
    }
    ASSERT_NEAR(tenant_stats(tenants, 1).put_vops, 1 + 6, 0.01);
    ASSERT_NEAR(tenant_stats(tenants, 2).put_vops, 1 + 2, 0.01);
    ASSERT_NEAR(tenant_stats(tenants, KVSCHED_ALL_TENANTS).allocation_vops, 1000, 0.01);
    kvsched_tenants_destroy(tenants);
}

TEST(a_reservation_that_does_not_fit_is_refused_with_the_shortfall)
{
    kvsched_tenants *tenants = new_tenants("capacity_vops=1000", NULL);
    kvsched_tenant_options terms;
    kvsched_error error;
    double shortfall;
    kvsched_tenant_options_init(&terms, sizeof terms);
    terms.gets = 450;
    ASSERT_OK(set_tenant(tenants, 0, 1, "vops=700"));
    ck_assert_int_eq(kvsched_tenants_set(tenants, 2, &terms, 0, &shortfall, &error), KVSCHED_LIMIT);
    ck_assert_double_eq(shortfall, 150);
    ASSERT_CONTAINS(error.message, "tenant 2: the reservation needs 450");
    ck_assert_int_eq(set_tenant(tenants, 0, 1, "vops=1001"), KVSCHED_LIMIT);
    ck_assert_int_eq(set_tenant(tenants, 0, 1, "vops=500 ceiling_vops=400"), KVSCHED_INVALID);
    ck_assert_uint_eq(tenant_stats(tenants, 1).tenants, 1);
    ck_assert_double_eq(tenant_stats(tenants, 1).allocation_vops, 700);
    ASSERT_OK(kvsched_tenants_remove(tenants, 1, NULL));
    ASSERT_OK(kvsched_tenants_set(tenants, 2, &terms, 0, &shortfall, &error));
    kvsched_tenants_destroy(tenants);
}

/* Beside a need of 1e19, a double can't hold the other tenant's to the nearest thousand. */
TEST_EACH(a_huge_need_leaves_no_rounding_error_in_the_free_capacity, 2)
{
    kvsched_tenants *tenants = new_tenants("capacity_vops=1000000", NULL);
    kvsched_io huge = {UINT64_MAX, .tenant = 2};
    ASSERT_OK(set_tenant(tenants, 0, 1, "vops=700001"));
    ASSERT_OK(set_tenant(tenants, 0, 2, "gets=200000"));
    ASSERT_OK(kvsched_tenants_submit(tenants, &huge, 0));
    ASSERT_OK(kvsched_tenants_count(tenants, 2, KVSCHED_JOB_GET, 1));
    kvsched_tenants_poll(tenants, SECOND, NULL);
    ASSERT_OK(_i ? kvsched_tenants_remove(tenants, 2, NULL) : set_tenant(tenants, SECOND, 2, ""));
    ck_assert_int_eq(set_tenant(tenants, SECOND, 3, "vops=300000"), KVSCHED_LIMIT);
    ASSERT_OK(set_tenant(tenants, SECOND, 3, "vops=299999"));
    kvsched_tenants_destroy(tenants);
}

static void note_shortfall(void *shortfalls, uint64_t tenant, double vops)
{
    ((double *)shortfalls)[tenant] = vops;
}

TEST(a_reservation_that_stops_fitting_is_reported_and_harms_no_other)
{
    kvsched_stabilizer *volume = new_stabilizer("paid_iops=1000");
    kvsched_stabilizer_options cut = stabilizer_options("paid_iops=400");
    kvsched_tenants_options options;
    kvsched_tenants *tenants;
    double shortfalls[3] = {0};
    uint64_t now = 0;
    kvsched_tenants_options_init(&options, sizeof options);
    options.stabilizer = volume, options.on_shortfall = note_shortfall,
    options.context = shortfalls;
    ASSERT_OK(kvsched_tenants_create(&options, &tenants, NULL));
    ASSERT_OK(set_tenant(tenants, 0, 1, "vops=600"));
    ASSERT_OK(set_tenant(tenants, 0, 2, "gets=200"));
    for (; now < 5 * SECOND; now += 10 * MS)
        serve(tenants, now, 2, KVSCHED_JOB_GET, KIB, 3);
    ASSERT_NEAR(shortfalls[2], 200, 0.001);
    ck_assert(shortfalls[1] == 0 && tenant_stats(tenants, 1).allocation_vops == 600);
    for (; now < 60 * SECOND; now += 10 * MS)
        serve(tenants, now, 2, KVSCHED_JOB_GET, KIB, 1);
    ck_assert_double_eq(shortfalls[2], 0);

    ASSERT_OK(kvsched_stabilizer_configure(volume, &cut, now, NULL));
    kvsched_tenants_poll(tenants, now + SECOND, NULL);
    ASSERT_NEAR(shortfalls[1], 300, 0.001);
    ASSERT_NEAR(tenant_stats(tenants, KVSCHED_ALL_TENANTS).shortfall_vops, 400, 0.001);
    ASSERT_OK(set_tenant(tenants, now, 1, "vops=500"));
    kvsched_tenants_destroy(tenants);
    kvsched_stabilizer_destroy(volume);
}

static kvsched_status create_and_fill(const kvsched_allocator *allocator)
{
    kvsched_tenants_options options;
    kvsched_tenants *tenants = NULL;
    kvsched_tenants_options_init(&options, sizeof options);
    options.base.allocator = allocator;
    kvsched_status status = kvsched_tenants_create(&options, &tenants, NULL);
    for (uint64_t id = 0; id < 20 && status == KVSCHED_OK; id++) {
        status = set_tenant(tenants, 0, id, "");
        ASSERT(tenant_stats(tenants, KVSCHED_ALL_TENANTS).tenants == id + (status == KVSCHED_OK));
    }
    kvsched_tenants_destroy(tenants);
    return status;
}

TEST(each_allocation_may_fail)
{
    fail_each_allocation(create_and_fill);
}
