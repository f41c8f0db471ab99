#include "iops/support.h"
#include "iops/tenants/deficit_round_robin.h"

TEST(flows_are_served_by_weight_whatever_their_costs)
{
    static const double costs[] = {1, 50, 7};
    kvs_drr drr;
    kvs_drr_flow flows[COUNT(costs)] = {0};
    double served[COUNT(costs)] = {0};
    kvs_drr_init(&drr);
    for (int i = 0; i < COUNT(costs); i++)
        kvs_drr_set_weight(&drr, &flows[i], i + 1);
    for (int pick = 0; pick < 100000; pick++) {
        kvs_drr_flow *flow = kvs_drr_pick(&drr);
        kvs_drr_charge(&drr, flow, costs[flow - flows]);
        served[flow - flows] += costs[flow - flows];
    }
    ASSERT_NEAR(served[1], 2 * served[0], 0.002);
    ASSERT_NEAR(served[2], 3 * served[0], 0.002);
}

TEST(a_flow_keeps_its_overdraft_while_inactive_and_a_huge_one_is_repaid_in_few_rounds)
{
    kvs_drr drr;
    kvs_drr_flow debtor = {.deficit = -1e30}, other = {0};
    kvs_drr_init(&drr);
    kvs_drr_set_weight(&drr, &debtor, 1);
    kvs_drr_set_weight(&drr, &debtor, 0);
    kvs_drr_set_weight(&drr, &debtor, 1);
    kvs_drr_set_weight(&drr, &other, 1);
    ck_assert_ptr_eq(kvs_drr_pick(&drr), &other);
    kvs_drr_set_weight(&drr, &other, 0);
    ck_assert_ptr_eq(kvs_drr_pick(&drr), &debtor);
}

TEST(a_round_is_sized_again_when_most_of_its_flows_leave)
{
    kvs_drr drr;
    kvs_drr_flow heavy[10] = {0}, light = {0};
    kvs_drr_init(&drr);
    for (int i = 0; i < COUNT(heavy); i++)
        kvs_drr_set_weight(&drr, &heavy[i], 1000000);
    kvs_drr_pick(&drr);
    for (int i = 0; i < COUNT(heavy); i++)
        kvs_drr_set_weight(&drr, &heavy[i], 0);
    kvs_drr_set_weight(&drr, &light, 1);
    ck_assert_ptr_eq(kvs_drr_pick(&drr), &light);
    ck_assert_double_eq(light.deficit, drr.mean_cost);
}
