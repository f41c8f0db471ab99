#include "kvsched/report/plan_hot_regions.h"

#include <stdlib.h>

#include "balance/clusters.h"

/* Plans without splits, frees the cluster, and returns a bit for the id of each region to halve. */
static unsigned halved(kvsched_cluster *cluster, uint64_t max_moves, bool may_halve)
{
    kvsched_plan_options options = test_plan_options("least-move");
    kvsched_plan *plan;
    size_t count;
    unsigned ids = 0;
    options.split = false;
    options.max_moves = max_moves;
    ASSERT_OK(kvsched_plan_create(cluster, &options, &plan, NULL));
    cli_plan_report report = {cluster, plan, "least-move", options.tolerance, may_halve};
    cli_hot_region *hot = cli_find_hot_regions(&report, &count);
    for (size_t i = 0; i < count; i++)
        ids |= 1u << hot[i].id;
    free(hot);
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
    return ids;
}

static void take_node_4_down(kvsched_node *node)
{
    node->state = node->id == 4 ? KVSCHED_NODE_DOWN : KVSCHED_NODE_UP;
}

enum {
    FREE,
    NO_SPLIT,
    UNSPLITTABLE,
    PINNED,
    IMMOVABLE,
    DOWN_REPLICA,
    OBSTACLES
};

TEST_EACH(a_region_above_any_share_is_halved_if_it_may_be, OBSTACLES)
{
    kvsched_cluster *cluster = test_cluster(4, _i == DOWN_REPLICA ? take_node_4_down : NULL);
    kvsched_region hot = test_region(1, "14", 100, 0);
    hot.unsplittable = _i == UNSPLITTABLE;
    hot.pinned = _i == PINNED;
    hot.immovable = _i == IMMOVABLE;
    test_add_region(cluster, hot);
    test_add_region(cluster, test_region(2, "23", 1, 0));
    ck_assert_uint_eq(halved(cluster, 0, _i != NO_SPLIT), _i == FREE ? 1u << 1 : 0);
}

/* Four equal regions on three nodes: each is under a share, and one node must take two. */
static const char *const coarse[][4] = {{"1", "1", "2", "3"}, {"123", "123", "213", "312"}};

TEST_EACH(a_region_that_fits_nowhere_else_is_halved, COUNT(coarse))
{
    kvsched_cluster *cluster = test_cluster(3, NULL);
    for (uint64_t r = 0; r < 4; r++)
        test_add_region(cluster, test_region(r, coarse[_i][r], 10, 0));
    unsigned ids = halved(cluster, UINT64_MAX, true);
    ck_assert_int_eq(__builtin_popcount(ids), 1);
}

TEST(a_short_budget_is_no_reason_to_halve)
{
    kvsched_cluster *cluster = test_cluster(2, NULL);
    for (uint64_t r = 0; r < 4; r++)
        test_add_region(cluster, test_region(r, "1", 10, 0));
    ck_assert_uint_eq(halved(cluster, 0, true), 0);
}
