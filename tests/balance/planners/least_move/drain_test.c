#include "balance/clusters.h"

static const kvsched_label zone_labels[] = {{"zone", "a"}, {"zone", "b"}, {"zone", "c"}};

/* Nodes 1 to 3 are in zone a, 4 to 6 in b, and 7 and 8 in c. */
static void three_zones(kvsched_node *node)
{
    node->labels = &zone_labels[(node->id - 1) / 3];
    node->label_count = 1;
    node->zone = node->labels->value;
    node->state = node->id == 4 ? KVSCHED_NODE_DRAINING : KVSCHED_NODE_UP;
    node->other_load[0] = node->id >= 5 ? 100 : 0; /* so that the load calls for zone a */
}

static kvsched_plan *drained(const char *replicas, const char *group_name, double effort)
{
    kvsched_cluster *cluster = test_cluster(8, three_zones);
    kvsched_group group = {sizeof group, "led in b", .prefer_leader = &zone_labels[1],
                           .prefer_leader_count = 1};
    ASSERT_OK(kvsched_cluster_add_group(cluster, &group, NULL));
    for (int id = 1; id <= 12; id++) {
        kvsched_region region = test_region(id, replicas, 10, 0);
        region.group = group_name;
        test_add_region(cluster, region);
    }
    kvsched_plan_options options = test_plan_options("least-move");
    kvsched_plan *plan;
    options.effort = effort;
    ASSERT_OK(kvsched_plan_create(cluster, &options, &plan, NULL));
    kvsched_cluster_destroy(cluster);
    return plan;
}

TEST_EACH(a_drain_of_five_replicas_over_three_zones_gives_no_zone_a_majority, 2)
{
    kvsched_plan *plan = drained("45127", NULL, _i * 0.01);
    kvsched_region region;
    for (size_t r = 0;
         kvsched_cluster_region(kvsched_plan_cluster(plan), r, &region, sizeof region); r++) {
        unsigned in_zone[3] = {0};
        for (unsigned slot = 0; slot < 5; slot++) {
            ASSERT(region.replicas[slot] != 4);
            ASSERT(++in_zone[(region.replicas[slot] - 1) / 3] <= 2);
        }
    }
    kvsched_plan_destroy(plan);
}

TEST_EACH(a_draining_nodes_leaders_stay_in_their_preferred_zone, 2)
{
    kvsched_plan *plan = drained("417", "led in b", _i * 0.01);
    kvsched_region region;
    for (size_t r = 0;
         kvsched_cluster_region(kvsched_plan_cluster(plan), r, &region, sizeof region); r++)
        ASSERT(region.leader == 5 || region.leader == 6);
    kvsched_plan_destroy(plan);
}
