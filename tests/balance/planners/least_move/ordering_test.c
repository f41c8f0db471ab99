#include "balance/planners/least_move/ordering.h"

#include "balance/clusters.h"
#include "balance/plan/invariants.h"

static void order_steps(kvs_search *search, kvs_goals *goals)
{
    kvs_program program;
    ASSERT_OK(kvs_program_init(&program, search->plan->cluster, NULL, NULL));
    ASSERT_OK(kvs_order_steps(&(kvs_pricing){search, &program}, goals));
    kvs_program_free(&program);
}

/* Two nodes at their fair shares swap their regions. Whichever goes first doubles its target's
 * load. */
static kvs_plan_totals order_a_swap(double ceiling, size_t *goals_left)
{
    kvsched_cluster *cluster = test_cluster(2, NULL);
    test_add_region(cluster, test_region(1, "1", 10, 0));
    test_add_region(cluster, test_region(2, "2", 10, 0));
    kvsched_plan_options options = test_plan_options("least-move");
    kvs_search search = {.first_part = 2, .limit = 1.05, .ceiling = ceiling};
    kvs_goals goals = {0};
    ASSERT_OK(kvs_plan_create_empty(cluster, &options, &search.plan, NULL));
    ASSERT(KVS_RESERVE(NULL, goals, 2));
    goals.items[goals.count++] = (kvs_goal){0, {{1}, 1}};
    goals.items[goals.count++] = (kvs_goal){1, {{0}, 0}};
    order_steps(&search, &goals);
    kvs_plan_check(search.plan);
    kvs_plan_totals totals = search.plan->totals;
    *goals_left = goals.count;
    kvs_free(NULL, goals.items);
    kvsched_plan_destroy(search.plan);
    kvsched_cluster_destroy(cluster);
    return totals;
}

TEST(a_swap_passes_the_limit_with_no_split_if_it_stays_under_the_ceiling)
{
    size_t goals_left;
    kvs_plan_totals totals = order_a_swap(2.5, &goals_left);
    ck_assert(!goals_left && totals.moves == 2 && !totals.splits);
}

TEST(a_swap_that_would_pass_the_ceiling_goes_in_parts)
{
    size_t goals_left;
    kvs_plan_totals totals = order_a_swap(1.6, &goals_left);
    ck_assert(!goals_left && totals.moves == 3 && totals.splits == 1);
}

TEST(a_swap_with_room_only_for_tiny_parts_is_left_undone)
{
    size_t goals_left;
    kvs_plan_totals totals = order_a_swap(1.05, &goals_left);
    ck_assert(goals_left == 2 && !totals.moves && !totals.splits);
}

/* Node 3 is the fuller target, so the first replica would go to node 4 if roles were ignored. */
TEST(a_replica_goes_to_the_node_that_is_wanted_for_its_role)
{
    kvsched_cluster *cluster = test_cluster(5, NULL);
    kvsched_region region = test_region(1, "512", 10, 10);
    region.roles[2] = KVSCHED_ROLE_LEARNER;
    test_add_region(cluster, region);
    test_add_region(cluster, test_region(2, "3", 5, 5));
    kvsched_plan_options options = test_plan_options("least-move");
    kvs_search search = {.first_part = 2, .limit = 10, .ceiling = 10};
    kvs_goal goal = {0, {{4, 2, 3}, 4}};
    ASSERT_OK(kvs_plan_create_empty(cluster, &options, &search.plan, NULL));
    order_steps(&search, &(kvs_goals){&goal, 1, 1});
    const uint16_t *replicas = kvs_plan_region(search.plan, 0)->replicas;
    ck_assert(replicas[1] == 2 && replicas[2] == 3);
    kvsched_plan_destroy(search.plan);
    kvsched_cluster_destroy(cluster);
}
