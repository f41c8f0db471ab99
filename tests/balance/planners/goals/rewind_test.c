#include "balance/planners/goals/rewind.h"

#include "balance/clusters.h"
#include "balance/plan/undo_log.h"

/* Indexes: each node's is one less than its id. */
enum {
    DOWN_NODE = 4,
    HEALTHY = 0,
    DEGRADED = 1,
    FIRST_PART = 2,
    SECOND_PART = 3
};

static void fail_node_5(kvsched_node *node)
{
    node->state = node->id == DOWN_NODE + 1 ? KVSCHED_NODE_DOWN : KVSCHED_NODE_UP;
}

static kvsched_plan *plan;
static kvs_placement *ends;

static void push_all(const kvs_step *steps, size_t count)
{
    kvsched_cluster *cluster = test_cluster(5, fail_node_5);
    kvsched_plan_options options = test_plan_options("least-move");
    options.goals = KVSCHED_GOAL_REPAIR | KVSCHED_GOAL_LOAD;
    test_add_region(cluster, test_region(1, "1", 8, 8));
    test_add_region(cluster, test_region(2, "15", 8, 8));
    ASSERT_OK(kvs_plan_create_empty(cluster, &options, &plan, NULL));
    for (size_t i = 0; i < count; i++)
        ASSERT_OK(kvs_plan_push(plan, steps[i], kvs_no_reason()));
    kvsched_cluster_destroy(cluster);
}

static void release(void)
{
    kvs_free(&plan->allocator, ends);
    kvsched_plan_destroy(plan);
}

TEST(rewinding_keeps_the_splits_and_tells_where_each_part_ended)
{
    const kvs_step steps[] = {kvs_move(HEALTHY, 0, 1), kvs_split(HEALTHY, 0.25),
                              kvs_move(FIRST_PART, 1, 2)};
    push_all(steps, KVS_COUNT(steps));
    ASSERT(!kvs_has_idle_split(plan));
    ASSERT_OK(kvs_rewind_to_splits(plan, &ends));
    ASSERT(plan->records.count == 1 && plan->totals.splits == 1 && plan->totals.bytes == 0);
    ASSERT(kvs_plan_region(plan, FIRST_PART)->leader == 0);
    ASSERT(ends[HEALTHY].leader == 1 && ends[FIRST_PART].leader == 2);
    release();
}

TEST(rewinding_drops_a_split_whose_halves_end_together_and_renumbers_the_later_parts)
{
    const kvs_step steps[] = {kvs_split(HEALTHY, 0.5),    kvs_move(HEALTHY, 0, 1),
                              kvs_move(FIRST_PART, 0, 1), kvs_move(DEGRADED, DOWN_NODE, 1),
                              kvs_split(DEGRADED, 0.5),   kvs_move(SECOND_PART, 0, 3)};
    push_all(steps, KVS_COUNT(steps));
    ASSERT(kvs_has_idle_split(plan));
    ASSERT_OK(kvs_rewind_to_splits(plan, &ends));
    ck_assert_uint_eq(plan->cluster->regions.count, FIRST_PART + 1);
    ASSERT(kvs_plan_region(plan, FIRST_PART)->origin == DEGRADED && ends[FIRST_PART].leader == 3);
    /* A region with a replica down can't be split, so its repair stays. */
    ASSERT(plan->totals.moves == 1 && plan->records.items[0].step.from == DOWN_NODE);
    release();
}
