#include "iops/support.h"

TEST(a_new_allocation_starts_full_and_setting_it_again_does_not_refill_it)
{
    kvsched_tenants *tenants = new_tenants("capacity_vops=1000", NULL);
    kvsched_io ios[] = {{25 * UNIT}, {3 * UNIT}};
    for (int i = 0; i < COUNT(ios); i++) {
        ASSERT_OK(set_tenant(tenants, 0, 0, "vops=100"));
        ASSERT_OK(kvsched_tenants_submit(tenants, &ios[i], 0));
    }
    ck_assert_uint_eq(tenant_stats(tenants, 0).overage_vops, 3);
    kvsched_tenants_destroy(tenants);
}

/* The volume has tokens for the foreground, but none spare and no floor. So a background request
 * goes only on its tenant's allocation, whose bucket is 25 deep. */
TEST_EACH(background_io_leaves_half_of_an_allocation_to_the_foreground, 2)
{
    kvsched_stabilizer *volume = new_stabilizer("paid_iops=1000 floor=0");
    kvsched_tenants *tenants = new_tenants("", volume);
    kvsched_io read = {(_i ? 13 : 12) * UNIT}, compaction = {.priority = KVSCHED_IO_LOW};
    ASSERT_OK(kvsched_stabilizer_charge(volume, KVSCHED_IO_HIGH, 500 * UNIT, 0));
    ASSERT_OK(set_tenant(tenants, 0, 0, "vops=100"));
    ASSERT_OK(kvsched_tenants_submit(tenants, &read, 0));
    ck_assert_int_eq(kvsched_tenants_submit(tenants, &compaction, 0), KVSCHED_AGAIN);
    ck_assert_ptr_eq(kvsched_tenants_poll(tenants, 0, NULL), _i ? NULL : &compaction);
    kvsched_tenants_destroy(tenants);
    kvsched_stabilizer_destroy(volume);
}
