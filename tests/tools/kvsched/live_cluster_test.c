#include "kvsched/live_cluster.h"

#include "json/cluster/files.h"

TEST(the_widest_level_that_divides_the_nodes_is_the_zone_and_roles_pin_a_region)
{
    kvsched_cluster *given = test_read_cluster(
        "{'version': 2, 'dimensions': ['cpu'], 'nodes': [{'id': 1, 'location': ['dc', 'a', 'r1']},"
        "{'id': 2, 'location': ['dc', 'a', 'r2']}, {'id': 3, 'location': ['dc', 'b', 'r1']}], "
        "'regions': ["
        "{'id': 7, 'bytes': 1, 'replicas': [1], 'leader': 1, 'leader_load': [1], 'group': 'g'},"
        "{'id': 8, 'bytes': 1, 'replicas': [1], 'leader': 1, 'leader_load': [1], 'movable': false},"
        "{'id': 9, 'bytes': 1, 'replicas': [1, 2], 'leader': 1, 'leader_load': [1], "
        "'follower_load': [1], 'learners': [2]}]}");
    kvsched_cluster *live = cli_live_cluster(given);
    kvsched_node node;
    kvsched_region region;
    for (size_t i = 0; i < 3; i++) {
        ASSERT(kvsched_cluster_node(live, i, &node, sizeof node) && !node.location[0]);
        ck_assert_str_eq(node.zone, i < 2 ? "a" : "b");
        ASSERT(kvsched_cluster_region(live, i, &region, sizeof region) && !region.group);
        ck_assert_int_eq(region.pinned, i > 0);
    }
    kvsched_cluster_destroy(live);
    kvsched_cluster_destroy(given);
}

TEST(a_simulation_of_a_version_2_file_runs_and_says_what_it_leaves_out)
{
    test_exit run =
        test_run("$KVSCHED sim balance tests/data/released/v2/cluster.json --minutes 1");
    ck_assert_int_eq(run.status, 0);
    ASSERT_CONTAINS(run.err, "takes level 1 of 3 as the zone");
    ASSERT_CONTAINS(run.err, "ignores them (nodes that have any: 4)");
    ASSERT_CONTAINS(run.err, "no groups");
    ASSERT_CONTAINS(run.err, "pins the regions that have them (1)");
    ck_assert_str_eq(test_run("$KVSCHED sim balance examples/cluster.json --minutes 1").err, "");
}
