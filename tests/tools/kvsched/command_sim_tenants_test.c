#include <jansson.h>

#include "sim/iops/cost_policies.h"
#include "support/test.h"

TEST(it_reports_each_tenant_and_the_baselines)
{
    json_t *report = json_loads(
        test_run("$KVSCHED sim tenants --seconds 2 --tenants 3 --format json").out, 0, NULL);
    ck_assert_double_gt(json_real_value(json_object_get(report, "least_reservation_met")), 0.9);
    ck_assert_double_gt(json_real_value(json_object_get(report, "utilisation")), 0.95);
    ck_assert_uint_eq(json_array_size(json_object_get(report, "tenants")), 4);
    ck_assert_uint_eq(json_array_size(json_object_get(report, "compared")),
                      sim_cost_policy_count() - 1);
    json_decref(report);
    ASSERT_CONTAINS(test_run("$KVSCHED sim tenants --seconds 1 --no-compare").out, "flood");
}
