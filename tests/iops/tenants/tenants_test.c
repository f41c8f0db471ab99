#include "iops/support.h"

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

TEST(without_a_capacity_a_reservation_is_refused_with_the_reason)
{
    kvsched_tenants *tenants = new_tenants("", NULL);
    kvsched_tenant_options terms;
    kvsched_error error;
    kvsched_tenant_options_init(&terms, sizeof terms);
    terms.vops = 1;
    ck_assert_int_eq(kvsched_tenants_set(tenants, 1, &terms, 0, NULL, &error), KVSCHED_LIMIT);
    ASSERT_CONTAINS(error.message, "needs capacity_vops, a cost model or a stabilizer");
    kvsched_tenants_destroy(tenants);
}

TEST(an_unknown_tenant_or_job_is_refused)
{
    kvsched_tenants *tenants = new_tenants("", NULL);
    kvsched_tenant_counters stats;
    ASSERT_OK(set_tenant(tenants, 0, 1, ""));
    ASSERT_INVALID(set_tenant(tenants, 0, KVSCHED_ALL_TENANTS, ""));
    ASSERT_INVALID(kvsched_tenants_count(tenants, KVSCHED_ALL_TENANTS, KVSCHED_JOB_GET, 1));
    ASSERT_INVALID(kvsched_tenants_count(tenants, 1, KVSCHED_JOB_FLUSH, 1));
    ck_assert_int_eq(kvsched_tenants_count(tenants, 2, KVSCHED_JOB_GET, 1), KVSCHED_NOT_FOUND);
    ck_assert_int_eq(kvsched_tenants_stats(tenants, 2, &stats, sizeof stats), KVSCHED_NOT_FOUND);
    ck_assert_int_eq(kvsched_tenants_remove(tenants, 2, NULL), KVSCHED_NOT_FOUND);
    kvsched_tenants_destroy(tenants);
}

TEST(null_arguments_are_refused_or_ignored)
{
    kvsched_tenants *tenants = new_tenants("", NULL);
    kvsched_tenant_counters stats;
    kvsched_io io = {0};
    uint64_t next = 0;
    ASSERT_INVALID(kvsched_tenants_create(NULL, NULL, NULL));
    ASSERT_INVALID(kvsched_tenants_set(NULL, 1, NULL, 0, NULL, NULL));
    ASSERT_INVALID(kvsched_tenants_remove(NULL, 1, NULL));
    ASSERT_INVALID(kvsched_tenants_count(NULL, 1, KVSCHED_JOB_GET, 1));
    ASSERT_INVALID(kvsched_tenants_submit(NULL, &io, 0));
    ASSERT_INVALID(kvsched_tenants_submit(tenants, NULL, 0));
    ASSERT_INVALID(kvsched_tenants_complete(NULL, &io));
    ASSERT_INVALID(kvsched_tenants_complete(tenants, NULL));
    ASSERT_INVALID(kvsched_tenants_cancel(NULL, &io));
    ASSERT_INVALID(kvsched_tenants_cancel(tenants, NULL));
    ASSERT_INVALID(kvsched_tenants_stats(NULL, 1, &stats, sizeof stats));
    ASSERT_INVALID(kvsched_tenants_stats(tenants, 1, NULL, sizeof stats));
    ck_assert(!kvsched_tenants_poll(NULL, 0, &next) && next == KVSCHED_NEVER);
    kvsched_tenants_close(NULL);
    kvsched_tenants_destroy(tenants);
}
