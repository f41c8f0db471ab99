#include "balance/cluster/shares.h"

#include "balance/clusters.h"

static void weigh_each_differently(kvsched_node *node)
{
    static const kvsched_label ssd = {"disk", "ssd"};
    static const uint64_t disks[] = {100, 300, 0, 1000, 1000};
    node->disk_bytes = disks[node->id - 1] << 30;
    node->data_weight = node->id == 1 ? 3 : 0;
    node->capacity[0] = (double)node->id;
    node->leader_weight = node->id == 1 ? 2 : 0;
    node->never_leads = node->id == 2;
    node->state = node->id < 4 ? KVSCHED_NODE_UP : (kvsched_node_state)(node->id - 3);
    node->labels = &ssd;
    node->label_count = node->id != 2;
}

/* Node 3 has no size, and counts as the mean of the up nodes'. Node 4 drains, and node 5 is down.
 */
TEST(shares_follow_the_weights_of_up_nodes_and_leave_out_what_down_nodes_hold)
{
    static const double data[] = {0.375, 0.375, 0.25, 0, 0}, leaders[] = {0.4, 0, 0.6, 0, 0};
    kvsched_cluster *cluster = test_cluster(5, weigh_each_differently);
    kvsched_group group = {sizeof group, "g", &(kvsched_label){"disk", "ssd"}, 1};
    kvsched_region grouped = test_region(1, "415", 1, 1);
    kvs_shares shares = {0};
    grouped.group = group.name;
    ASSERT_OK(kvsched_cluster_add_group(cluster, &group, NULL));
    test_add_region(cluster, grouped);
    test_add_region(cluster, test_region(2, "52", 1, 1));
    ck_assert(kvs_shares_build(&shares, cluster, NULL));
    for (uint32_t n = 0; n < 5; n++) {
        ck_assert_double_eq_tol(kvs_data_share(&shares, n), data[n] * 3 * 64 * TEST_MIB, 1);
        ck_assert_double_eq_tol(kvs_leader_share(&shares, n), leaders[n], 1e-9);
    }
    ck_assert_double_eq_tol(kvs_group_share(&shares, 1, 0), 1.2, 1e-9);
    ck_assert_double_eq_tol(kvs_group_share(&shares, 1, 2), 0.8, 1e-9);
    kvs_shares_free(&shares, NULL);
    kvsched_cluster_destroy(cluster);
}
