#include "kvsched/report/plan_nodes.h"

#include "balance/clusters.h"

static void speed_up_node_2(kvsched_node *node)
{
    node->speed = node->id == 2 ? 3 : 1;
}

TEST_EACH(speeds_are_unequal_only_between_two_nodes, 3)
{
    kvsched_cluster *cluster = test_cluster(_i, speed_up_node_2);
    ck_assert_int_eq(cli_has_unequal_speeds(cluster), _i == 2);
    kvsched_cluster_destroy(cluster);
}
