#include <math.h>

#include "balance/cluster/cluster.h"
#include "balance/clusters.h"

static void unequal_with_one_down(kvsched_node *node)
{
    node->capacity[0] = (double)node->id;
    node->state = node->id == 3   ? KVSCHED_NODE_DRAINING
                  : node->id == 4 ? KVSCHED_NODE_DOWN
                                  : KVSCHED_NODE_UP;
}

TEST(fair_shares_follow_capacity_and_leave_out_down_nodes)
{
    kvsched_cluster *cluster = test_cluster(4, unequal_with_one_down);
    test_add_region(cluster, test_region(1, "134", 20, 0));
    kvsched_cluster_summary summary;
    kvsched_node node;
    kvsched_cluster_summarize(cluster, &summary, sizeof summary);
    kvsched_cluster_node(cluster, 1, &node, sizeof node);
    ck_assert_double_eq_tol(node.fair_share[0], 20, 1e-9);
    ck_assert_double_eq_tol(summary.imbalance, 1, 1e-9);
    ck_assert_uint_eq(summary.draining_replicas, 1);
    ck_assert(!kvsched_cluster_node(cluster, 4, &node, sizeof node));
    kvsched_cluster_destroy(cluster);
}

TEST(a_bad_region_is_named_and_changes_nothing)
{
    kvsched_cluster *cluster = test_cluster(2, NULL);
    test_add_region(cluster, test_region(1, "12", 1, 1));
    struct {
        kvsched_region region;
        const char *message;
    } cases[] = {
        {test_region(7, "12", -1, 1), "leader_load"},
        {test_region(7, "12", 1, NAN), "leader_load"},
        {test_region(7, "12", INFINITY, 1), "leader_load"},
        {test_region(7, "19", 1, 1), "node 9"},
        {test_region(7, "11", 1, 1), "twice"},
        {{sizeof(kvsched_region), 7, .replica_count = 0}, "\"replicas\" has 0 nodes"},
        {{sizeof(kvsched_region), 7, .replica_count = KVSCHED_MAX_REPLICAS + 1}, "has 17 nodes"},
        {{sizeof(kvsched_region), 7, .replica_count = 1, {1}, 2}, "\"leader\" 2 is not one"},
        {{sizeof(kvsched_region), 7, .replica_count = 1, {1}, 1, {0}, {-1}}, "follower_load"},
        {test_region(1, "12", 1, 1), "region 1"},
    };
    for (int i = 0; i < COUNT(cases); i++) {
        kvsched_error error;
        kvsched_node node;
        ck_assert(kvsched_cluster_add_region(cluster, &cases[i].region, &error) != KVSCHED_OK);
        ASSERT_CONTAINS(error.message, cases[i].message);
        kvsched_cluster_node(cluster, 0, &node, sizeof node);
        ck_assert(node.replica_count == 1 && node.load[0] == 1);
    }
    kvsched_cluster_destroy(cluster);
}

TEST(a_bad_node_is_named)
{
    kvsched_cluster *cluster = test_cluster(1, NULL);
    kvsched_node taken = {sizeof taken, 1}, negative = {sizeof negative, 2, .capacity = {-1}};
    kvsched_error error;
    ck_assert_int_eq(kvsched_cluster_add_node(cluster, &taken, &error), KVSCHED_EXISTS);
    ck_assert_int_eq(kvsched_cluster_add_node(cluster, &negative, &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "node 2: \"capacity\"");
    kvsched_node lost = {sizeof lost, 2, .state = (kvsched_node_state)9},
                 slow = {sizeof slow, 2, .speed = NAN};
    ck_assert_int_eq(kvsched_cluster_add_node(cluster, &lost, &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "\"state\" 9 is unknown");
    ck_assert_int_eq(kvsched_cluster_add_node(cluster, &slow, &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "\"speed\"");
    kvsched_cluster_destroy(cluster);
}

static kvsched_status create_and_fill(const kvsched_allocator *allocator)
{
    kvsched_cluster_options options;
    kvsched_cluster_summary summary;
    kvsched_cluster *cluster = NULL;
    kvsched_cluster_options_init(&options, sizeof options);
    options.base.allocator = allocator;
    options.dimensions[0] = "requests";
    kvsched_status status = kvsched_cluster_create(&options, &cluster, NULL);
    for (uint64_t id = 0; id < 20 && status == KVSCHED_OK; id++) {
        kvsched_node node = {sizeof node, id, .zone = "zone", .host = "host"};
        kvsched_region region = {sizeof region, id, .replica_count = 1, {id}, id, {1}};
        bool added = (status = kvsched_cluster_add_node(cluster, &node, NULL)) == KVSCHED_OK;
        status = added ? kvsched_cluster_add_region(cluster, &region, NULL) : status;
        kvsched_cluster_summarize(cluster, &summary, sizeof summary);
        ASSERT(summary.node_count == id + added && summary.region_count == id + !status);
    }
    kvsched_cluster_destroy(cluster);
    return status;
}

TEST(a_failed_allocation_adds_nothing)
{
    fail_each_allocation(create_and_fill);
}

TEST(a_node_past_the_limit_is_rejected)
{
    kvsched_cluster *cluster = test_cluster(KVSCHED_MAX_NODES, NULL);
    kvsched_node node = {sizeof node, 0};
    kvsched_error error;
    ck_assert_int_eq(kvsched_cluster_add_node(cluster, &node, &error), KVSCHED_LIMIT);
    ASSERT_CONTAINS(error.message, "limit of 10000 nodes");
    kvsched_cluster_destroy(cluster);
}

TEST(a_region_past_the_limit_is_rejected)
{
    kvsched_cluster *cluster = test_cluster(1, NULL);
    kvsched_region region = test_region(1, "1", 1, 1);
    kvsched_error error;
    /* That many real regions would take gigabytes, so only their count is set. */
    cluster->regions.count = cluster->region_index.count = KVSCHED_MAX_REGIONS;
    ck_assert_int_eq(kvsched_cluster_add_region(cluster, &region, &error), KVSCHED_LIMIT);
    ASSERT_CONTAINS(error.message, "limit of 16000000 regions");
    kvsched_cluster_destroy(cluster);
}

static void in_a_rack(kvsched_node *node)
{
    node->location[0] = "east";
    node->location[1] = "rack1";
}

TEST(a_bad_location_label_limit_or_weight_is_named_and_adds_no_node)
{
    static const kvsched_label twice[] = {{"a", "1"}, {"a", "1"}};
    static const struct {
        kvsched_node node;
        const char *message;
    } cases[] = {
        {{.location = {"west"}}, "\"location\" has 1 levels, and the nodes before it have 2"},
        {{.location = {NULL, "rack1"}}, "\"location\" has 0 levels"},
        {{.zone = "north", .location = {"a", "b"}}, "\"zone\" \"north\" is no level"},
        {{.location = {"a", "b"}, .labels = twice, .label_count = 2}, "the key \"a\" twice"},
        {{.location = {"a", "b"}, .label_count = 1}, "\"labels\" is NULL"},
        {{.location = {"a", "b"}, .max_disk_usage = 95}, "\"max_disk_usage\" has 95"},
        {{.location = {"a", "b"}, .max_disk_usage = NAN}, "\"max_disk_usage\""},
        {{.location = {"a", "b"}, .other_load = {0, -1}}, "\"other_load\" has -1"},
        {{.location = {"a", "b"}, .data_weight = INFINITY}, "\"data_weight\""},
        {{.location = {"a", "b"}, .leader_weight = -2}, "\"leader_weight\""},
    };
    kvsched_cluster *cluster = test_cluster(1, in_a_rack);
    for (int i = 0; i < COUNT(cases); i++) {
        kvsched_node node = cases[i].node;
        kvsched_error error;
        node.struct_size = sizeof node;
        ck_assert_int_eq(kvsched_cluster_add_node(cluster, &node, &error), KVSCHED_INVALID);
        ASSERT_CONTAINS(error.message, cases[i].message);
        ck_assert(cluster->nodes.count == 1 && cluster->levels == 2);
    }
    kvsched_cluster_destroy(cluster);
}

TEST(a_bad_role_or_group_is_named_and_adds_no_region)
{
    static const char *const messages[] = {"\"leader\" 1 is a learner", "\"leader\" 1 is a witness",
                                           "\"roles\" has 3", "\"group\" \"g\" is unknown"};
    kvsched_cluster *cluster = test_cluster(2, NULL);
    for (int i = 0; i < COUNT(messages); i++) {
        kvsched_region region = test_region(1, "12", 1, 1);
        kvsched_error error;
        region.roles[0] = (i + 1) % 4;
        region.group = i == 3 ? "g" : NULL;
        ck_assert(kvsched_cluster_add_region(cluster, &region, &error) != KVSCHED_OK);
        ASSERT_CONTAINS(error.message, messages[i]);
        ck_assert_uint_eq(cluster->regions.count, 0);
    }
    kvsched_cluster_destroy(cluster);
}

TEST(the_structs_of_release_0_1_are_read_and_written_only_up_to_their_size)
{
    kvsched_cluster *cluster = test_cluster(0, NULL);
    kvsched_node node = {offsetof(kvsched_node, location), 1, .cordoned = true, .data_weight = -1};
    kvsched_region region = test_region(1, "1", 1, 1);
    region.struct_size = offsetof(kvsched_region, roles);
    region.group = "unknown";
    ASSERT_OK(kvsched_cluster_add_node(cluster, &node, NULL));
    test_add_region(cluster, region);
    const kvsched_node *added = &cluster->nodes.items[0].spec;
    ck_assert(!added->cordoned && added->data_weight == 1 && added->max_disk_usage == 0.95);
    kvsched_cluster_node(cluster, 0, &node, node.struct_size);
    kvsched_cluster_region(cluster, 0, &region, region.struct_size);
    ck_assert(node.replica_count == 1 && node.data_weight == -1);
    ck_assert_str_eq(region.group, "unknown");
    kvsched_cluster_destroy(cluster);
}
