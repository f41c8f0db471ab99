#include <math.h>

#include "balance/clusters.h"
#include "sim/random.h"

typedef struct random_planner {
    sim_random random;
    unsigned accepted, refused;
} random_planner;

/* One past the end leaves the id of no node or region. */
static kvsched_action random_action(sim_random *random, const kvsched_cluster *cluster)
{
    static const double shares[] = {0.5, 0.1, 1e-300, 1 - 1e-16, 0, 1, -1, NAN, INFINITY};
    kvsched_cluster_summary summary;
    kvsched_region region = {.id = 123456789, .replica_count = 1};
    kvsched_node node = {.id = 123456789};
    kvsched_cluster_summarize(cluster, &summary, sizeof summary);
    kvsched_cluster_region(cluster, sim_random_below(random, summary.region_count + 1), &region,
                           sizeof region);
    kvsched_cluster_node(cluster, sim_random_below(random, summary.node_count + 1), &node,
                         sizeof node);
    kvsched_action action = {sizeof action, .region = region.id, .to = node.id};
    action.op = (kvsched_op)sim_random_below(random, KVSCHED_SPLIT + 2);
    action.from = region.replicas[sim_random_below(random, region.replica_count + 1)];
    action.share = shares[sim_random_below(random, COUNT(shares))];
    return action;
}

static kvsched_status add_random_actions(void *context, kvsched_plan *plan,
                                         const kvsched_plan_options *options, kvsched_error *error)
{
    (void)options;
    random_planner *planner = context;
    for (int call = 0; call < 400; call++) {
        kvsched_action action = random_action(&planner->random, kvsched_plan_cluster(plan));
        kvsched_plan_summary summary;
        bool accepted = kvsched_plan_add(plan, &action, error) == KVSCHED_OK;
        planner->accepted += accepted;
        planner->refused += !accepted;
        kvsched_plan_summarize(plan, &summary, sizeof summary);
        ASSERT(summary.action_count == planner->accepted);
    }
    return KVSCHED_OK;
}

TEST_EACH(random_calls_add_only_legal_actions_and_keep_the_invariants, 30)
{
    kvsched_cluster *cluster = test_random_cluster(2000 + _i);
    random_planner planner = {sim_random_start(_i, 1)};
    kvsched_planner custom = test_custom_planner(add_random_actions, &planner);
    kvsched_plan_options options = test_plan_options("least-move");
    options.custom_policy = &custom;
    options.max_moves = _i % 3 ? UINT64_MAX : 10;
    ck_assert_uint_eq(test_plan(cluster, &options).summary.action_count, planner.accepted);
    ck_assert(planner.accepted && planner.refused);
    kvsched_cluster_destroy(cluster);
}

static kvsched_status split_twice(void *ids, kvsched_plan *plan,
                                  const kvsched_plan_options *options, kvsched_error *error)
{
    (void)options;
    for (int i = 0; i < 2; i++) {
        kvsched_action split = {sizeof split, KVSCHED_SPLIT, .region = 1, .share = 0.5};
        ASSERT_OK(kvsched_plan_add(plan, &split, error));
        ((uint64_t *)ids)[i] = split.new_region;
    }
    return KVSCHED_OK;
}

TEST_EACH(new_regions_take_the_next_ids_or_else_the_lowest_free_ones, 2)
{
    kvsched_cluster *cluster = test_cluster(1, NULL);
    uint64_t ids[2];
    test_add_region(cluster, test_region(1, "1", 1, 1));
    test_add_region(cluster, test_region(_i ? INT64_MAX : 70, "1", 1, 1));
    test_add_region(cluster, test_region(3, "1", 1, 1));
    kvsched_plan *plan = test_custom_plan(cluster, split_twice, ids);
    ck_assert(_i ? ids[0] == 2 && ids[1] == 4 : ids[0] == 71 && ids[1] == 72);
    kvsched_plan_destroy(test_custom_plan(kvsched_plan_cluster(plan), split_twice, ids));
    ck_assert(_i ? ids[0] == 5 && ids[1] == 6 : ids[0] == 73 && ids[1] == 74);
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
}

TEST(a_finished_plan_takes_no_action)
{
    kvsched_cluster *cluster = test_cluster(2, NULL);
    test_add_region(cluster, test_region(1, "12", 0, 0));
    kvsched_action action = {sizeof action, KVSCHED_TRANSFER_LEADER, 0, 1, 1, 2};
    kvsched_plan *plan;
    ASSERT_OK(kvsched_plan_create(cluster, NULL, &plan, NULL));
    ck_assert_int_eq(kvsched_plan_add(plan, &action, NULL), KVSCHED_INVALID);
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
}

static kvsched_status split_with_an_endless_reason(void *context, kvsched_plan *plan,
                                                   const kvsched_plan_options *options,
                                                   kvsched_error *error)
{
    (void)context, (void)options;
    kvsched_action split = {sizeof split, KVSCHED_SPLIT, .region = 1, .share = 0.5};
    memset(split.reason, 'x', sizeof split.reason);
    return kvsched_plan_add(plan, &split, error);
}

TEST(a_reason_with_no_terminator_is_cut_to_fit)
{
    kvsched_cluster *cluster = test_cluster(1, NULL);
    kvsched_action action;
    test_add_region(cluster, test_region(1, "1", 1, 1));
    kvsched_plan *plan = test_custom_plan(cluster, split_with_an_endless_reason, NULL);
    ck_assert(kvsched_plan_action(plan, 0, &action, sizeof action));
    ck_assert_uint_eq(strspn(action.reason, "x"), sizeof action.reason - 1);
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
}
