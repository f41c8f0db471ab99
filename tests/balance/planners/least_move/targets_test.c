#include "balance/clusters.h"

/* In each case the few legal targets are the last nodes, and carry more load than all the others.
 */
enum {
    NODES = 120,
    LEGAL_TARGETS = 4,
    FIRST_TARGET = NODES - LEGAL_TARGETS + 1
};

typedef enum obstacle {
    LABELS,
    PREFERENCE,
    CORDONS,
    NEVER_LEADS,
    RACKS,
    SMALL_DISKS,
    OBSTACLES
} obstacle;

static const kvsched_label fast = {"disk", "fast"};
static obstacle in_the_way;

static void obstruct(kvsched_node *node)
{
    bool legal = node->id >= FIRST_TARGET, open = legal || node->id == 1;
    node->other_load[0] = legal ? 11 : 10;
    node->labels = &fast;
    node->label_count = open;
    node->cordoned = in_the_way == CORDONS && !open;
    node->never_leads = in_the_way == NEVER_LEADS && !open;
    node->disk_bytes = in_the_way == SMALL_DISKS && !open && node->id != 2 ? TEST_MIB : 0;
    node->location[0] = "zone";
    node->location[1] = in_the_way == RACKS && open ? "open" : "other";
}

TEST_EACH(the_greedy_stage_finds_the_few_legal_targets, OBSTACLES)
{
    in_the_way = _i;
    kvsched_cluster *cluster = test_cluster(NODES, obstruct);
    kvsched_group group = {sizeof group, "g", &fast, _i == LABELS, &fast, _i == PREFERENCE};
    ASSERT_OK(kvsched_cluster_add_group(cluster, &group, NULL));
    for (int id = 1; id <= 10; id++) {
        kvsched_region region = test_region(id, _i == RACKS ? "12" : "1", 2, 0);
        region.follower_load[0] = 0;
        region.unsplittable = true;
        region.group = "g";
        test_add_region(cluster, region);
    }
    kvsched_plan_options options = test_plan_options("least-move");
    options.effort = 0;
    options.tolerance = 0.5;
    ck_assert_double_le(test_plan(cluster, &options).summary.after, 0.5);
    kvsched_cluster_destroy(cluster);
}

static void mostly_other_load(kvsched_node *node)
{
    node->other_load[0] = node->id == 1 ? 3000 : 1000;
}

TEST(regions_that_are_light_only_beside_the_other_load_still_move)
{
    kvsched_cluster *cluster = test_cluster(2, mostly_other_load);
    for (int id = 1; id <= 20; id++)
        test_add_region(cluster, test_region(id, "12", 5, 0));
    kvsched_plan_options options = test_plan_options("least-move");
    options.effort = 0;
    ck_assert_uint_eq(test_plan(cluster, &options).summary.transfers, 20);
    kvsched_cluster_destroy(cluster);
}
