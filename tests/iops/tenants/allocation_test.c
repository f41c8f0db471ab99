#include "iops/support.h"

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
        serve_request(tenants, now, 2, KVSCHED_JOB_GET, KIB, 3);
    ASSERT_NEAR(shortfalls[2], 200, 0.001);
    ck_assert(shortfalls[1] == 0 && tenant_stats(tenants, 1).allocation_vops == 600);
    for (; now < 60 * SECOND; now += 10 * MS)
        serve_request(tenants, now, 2, KVSCHED_JOB_GET, KIB, 1);
    ck_assert_double_eq(shortfalls[2], 0);

    ASSERT_OK(kvsched_stabilizer_configure(volume, &cut, now, NULL));
    kvsched_tenants_poll(tenants, now + SECOND, NULL);
    ASSERT_NEAR(shortfalls[1], 300, 0.001);
    ASSERT_NEAR(tenant_stats(tenants, KVSCHED_ALL_TENANTS).shortfall_vops, 400, 0.001);
    ASSERT_OK(set_tenant(tenants, now, 1, "vops=500"));
    kvsched_tenants_destroy(tenants);
    kvsched_stabilizer_destroy(volume);
}

static void count_report(void *reports, uint64_t tenant, double vops)
{
    (void)tenant, (void)vops;
    ++*(int *)reports;
}

TEST(a_shortfall_is_reported_once_and_its_tenant_may_lower_its_reservation)
{
    kvsched_tenants_options options;
    kvsched_tenants *tenants;
    int reports = 0;
    kvsched_tenants_options_init(&options, sizeof options);
    options.capacity_vops = 1000, options.on_shortfall = count_report, options.context = &reports;
    ASSERT_OK(kvsched_tenants_create(&options, &tenants, NULL));
    ASSERT_OK(set_tenant(tenants, 0, 1, "gets=500"));
    for (uint64_t now = 0; now < 5 * SECOND; now += 10 * MS)
        serve_request(tenants, now, 1, KVSCHED_JOB_GET, KIB, 4);
    ck_assert_int_eq(reports, 1);
    ASSERT_OK(set_tenant(tenants, 0, 1, "gets=400"));
    ASSERT_NEAR(tenant_stats(tenants, 1).shortfall_vops, 600, 0.001);
    kvsched_tenants_destroy(tenants);
}
