#include "iops/support.h"

TEST(a_profile_counts_kilobytes_and_adds_compactions_to_puts)
{
    kvsched_tenants *tenants = new_tenants("capacity_vops=10000", NULL);
    ASSERT_OK(set_tenant(tenants, 0, 1, "gets=1000 puts=100 vops=7"));
    ck_assert_double_eq(tenant_stats(tenants, 1).allocation_vops, 1107);
    for (uint64_t now = 0; now < 305 * SECOND; now += 10 * MS) {
        serve_request(tenants, now, 1, KVSCHED_JOB_GET, 3 * KIB + 1, 2);
        serve_request(tenants, now, 1, KVSCHED_JOB_PUT, 100, 1);
        if (now % (10 * SECOND) == 0)
            serve_io(tenants, now, 1, KVSCHED_JOB_COMPACTION, 4000);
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
        serve_request(tenants, now, 1, KVSCHED_JOB_PUT, 900, 1);
        serve_request(tenants, now, 2, KVSCHED_JOB_PUT, 300, 1);
        serve_io(tenants, now, KVSCHED_ALL_TENANTS, KVSCHED_JOB_FLUSH, 8);
    }
    ASSERT_NEAR(tenant_stats(tenants, 1).put_vops, 1 + 6, 0.01);
    ASSERT_NEAR(tenant_stats(tenants, 2).put_vops, 1 + 2, 0.01);
    ASSERT_NEAR(tenant_stats(tenants, KVSCHED_ALL_TENANTS).allocation_vops, 1000, 0.01);
    kvsched_tenants_destroy(tenants);
}

TEST(prefetches_count_towards_gets_and_all_shared_io_towards_puts)
{
    kvsched_tenants *tenants = new_tenants("", NULL);
    ASSERT_OK(set_tenant(tenants, 0, 1, ""));
    serve_request(tenants, 0, 1, KVSCHED_JOB_GET, KIB, 1);
    serve_io(tenants, 0, 1, KVSCHED_JOB_PREFETCH, 2);
    serve_request(tenants, 0, 1, KVSCHED_JOB_PUT, KIB, 1);
    serve_io(tenants, 0, KVSCHED_ALL_TENANTS, KVSCHED_JOB_GET, 4);
    serve_io(tenants, 0, KVSCHED_ALL_TENANTS, KVSCHED_JOB_PUT, 8);
    ck_assert_double_eq(tenant_stats(tenants, 1).get_vops, 1 + 2);
    ck_assert_double_eq(tenant_stats(tenants, 1).put_vops, 1 + 4 + 8);
    kvsched_tenants_destroy(tenants);
}
