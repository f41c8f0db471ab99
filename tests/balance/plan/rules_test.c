#include <stdlib.h>

#include "balance/plan/plan.h"
#include "balance/replay.h"
#include "sim/planners/registry.h"
#include "sim/random.h"

TEST_EACH(every_action_of_every_planner_is_legal, 60)
{
    kvsched_cluster *cluster = test_random_cluster(_i);
    for (size_t p = 0; sim_planner_name(p); p++) {
        kvsched_plan_options options = test_plan_options(sim_planner_name(p));
        options.effort = 0.02;
        options.split = _i % 7;
        options.max_moves = _i % 5 == 0 ? 4 : UINT64_MAX;
        options.max_bytes = _i % 6 == 0 ? 200 * TEST_MIB : UINT64_MAX;
        test_outcome outcome = test_plan(cluster, &options);
        kvsched_plan_summary s = outcome.summary;
        ck_assert((s.after > 0.05 + 1e-9 || outcome.draining_replicas) == (s.blocker_count > 0));
    }
    kvsched_cluster_destroy(cluster);
}

/* The replay holds each plan to every rule, to its budget, and to its report of each goal. */
TEST_EACH(every_planner_keeps_the_rules_of_the_whole_model_under_any_goals, 60)
{
    kvsched_cluster *cluster = test_random_full_cluster(_i);
    for (size_t p = 0; sim_planner_name(p); p++) {
        kvsched_plan_options options = test_plan_options(sim_planner_name(p));
        options.effort = 0.02;
        test_randomize_options(&options, UINT64_C(100) * _i + p);
        test_plan(cluster, &options);
    }
    kvsched_cluster_destroy(cluster);
}

static kvsched_action random_action(sim_random *random, const replay *r)
{
    const kvsched_region *region = &r->regions[sim_random_below(random, r->region_count)].given;
    kvsched_action action = {sizeof action, KVSCHED_MOVE_REPLICA, .region = region->id,
                             .share = 0.5};
    action.from = region->replicas[sim_random_below(random, region->replica_count)];
    action.to = r->nodes[sim_random_below(random, r->node_count)].given.id;
    if (!sim_random_below(random, 4))
        action.op = sim_random_below(random, 10) ? KVSCHED_TRANSFER_LEADER : KVSCHED_SPLIT;
    return action;
}

/* This also shows that the library forbids no more than the rules do. */
TEST_EACH(the_library_and_the_replay_agree_on_which_actions_are_legal, 60)
{
    enum {
        ACTIONS = 400
    };
    kvsched_cluster *cluster = test_random_full_cluster(500 + _i);
    kvsched_plan_options options = test_plan_options("least-move");
    sim_random random = sim_random_start(_i, 0);
    kvsched_plan *plan;
    replay r;
    options.goals |= _i % 4 ? KVSCHED_GOAL_REPAIR : 0;
    ASSERT_OK(kvs_plan_create_empty(cluster, &options, &plan, NULL));
    replay_start(&r, cluster, ACTIONS);
    for (int i = 0; i < ACTIONS; i++) {
        kvsched_action action = random_action(&random, &r);
        kvsched_error error = {KVSCHED_OK, "accepted"};
        const char *rule = replay_broken_rule(&r, &action, &options);
        if (kvsched_plan_add(plan, &action, &error) != (rule ? KVSCHED_REFUSED : KVSCHED_OK))
            ck_abort_msg("library: %s; replay: %s", error.message, rule ? rule : "legal");
        if (!rule)
            replay_apply(&r, &action);
    }
    ck_assert(plan->records.count && plan->records.count < ACTIONS);
    free(r.regions);
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
}

static void give_each_node_a_fault(kvsched_node *node)
{
    node->zone = node->id == 2 || node->id == 3 ? "shared" : NULL;
    node->host = node->id == 2 || node->id == 4 ? "shared" : NULL;
    node->disk_bytes = node->id == 5 ? 64 * TEST_MIB : 0;
    node->never_leads = node->id == 6;
    node->state = node->id == 7 ? KVSCHED_NODE_DOWN : KVSCHED_NODE_UP;
}

static const struct {
    kvsched_action action;
    kvsched_status status;
    const char *message;
} refusals[] = {
    {{0, KVSCHED_MOVE_REPLICA, 0, 1, 1, 3},
     KVSCHED_REFUSED,
     "region 1: it would have more replicas in one failure domain"},
    {{0, KVSCHED_MOVE_REPLICA, 0, 1, 1, 4}, KVSCHED_REFUSED, "two replicas on one host"},
    {{0, KVSCHED_MOVE_REPLICA, 0, 1, 1, 5}, KVSCHED_REFUSED, "past its limit"},
    {{0, KVSCHED_MOVE_REPLICA, 0, 1, 1, 6}, KVSCHED_REFUSED, "may not lead"},
    {{0, KVSCHED_MOVE_REPLICA, 0, 1, 1, 7}, KVSCHED_REFUSED, "a target that is up"},
    {{0, KVSCHED_MOVE_REPLICA, 0, 1, 1, 2}, KVSCHED_REFUSED, "has no replica of it"},
    {{0, KVSCHED_MOVE_REPLICA, 0, 1, 3, 8}, KVSCHED_REFUSED, "\"from\" holds no replica"},
    {{0, KVSCHED_MOVE_REPLICA, 0, 1, 1, 8}, KVSCHED_LIMIT, "within the budget"},
    {{0, KVSCHED_MOVE_REPLICA, 0, 2, 1, 8}, KVSCHED_REFUSED, "on a down node"},
    {{0, KVSCHED_MOVE_REPLICA, 0, 1, 1, 99}, KVSCHED_NOT_FOUND, "there is no node 99"},
    {{0, KVSCHED_TRANSFER_LEADER, 0, 1, 2, 1}, KVSCHED_REFUSED, "\"from\" is not the leader"},
    {{0, KVSCHED_TRANSFER_LEADER, 0, 1, 1, 8}, KVSCHED_REFUSED, "\"to\" is not a follower"},
    {{0, KVSCHED_SPLIT, 0, 1, .share = 1}, KVSCHED_REFUSED, "\"share\" is not between"},
    {{0, KVSCHED_SPLIT, 0, 99, .share = 0.5}, KVSCHED_NOT_FOUND, "region 99: there is no such"},
    {{0, (kvsched_op)9, 0, 1}, KVSCHED_INVALID, "\"op\" 9 is unknown"},
};

static kvsched_status try_refusal(void *row, kvsched_plan *plan,
                                  const kvsched_plan_options *options, kvsched_error *error)
{
    (void)options, (void)error;
    kvsched_error refusal;
    kvsched_action action = refusals[*(int *)row].action;
    action.struct_size = sizeof action;
    ck_assert_int_eq(kvsched_plan_add(plan, &action, &refusal), refusals[*(int *)row].status);
    ASSERT_CONTAINS(refusal.message, refusals[*(int *)row].message);
    action = (kvsched_action){sizeof action, KVSCHED_TRANSFER_LEADER, 0, 1, 1, 2};
    return kvsched_plan_add(plan, &action, NULL);
}

TEST_EACH(a_hosts_planner_is_told_why_an_action_is_refused, COUNT(refusals))
{
    kvsched_cluster *cluster = test_cluster(8, give_each_node_a_fault);
    test_add_region(cluster, test_region(1, "12", 10, 10));
    test_add_region(cluster, test_region(2, "17", 10, 10));
    kvsched_plan_options options = test_plan_options("least-move");
    options.custom_policy =
        &(kvsched_planner){sizeof(kvsched_planner), "own", try_refusal, NULL, &_i};
    options.max_moves = 0;
    ck_assert_uint_eq(test_plan(cluster, &options).summary.action_count, 1);
    kvsched_cluster_destroy(cluster);
}

static bool keep_off_node_3(void *context, const kvsched_region *region,
                            const kvsched_action *action)
{
    ASSERT(region->id == action->region && region->id <= 4);
    ++*(int *)context;
    return action->to == 3;
}

TEST(a_veto_holds_for_every_planner)
{
    kvsched_cluster *cluster = test_cluster(3, NULL);
    for (uint64_t id = 1; id <= 4; id++)
        test_add_region(cluster, test_region(id, "1", 10.0 * id, 10.0 * id));
    for (size_t p = 0; sim_planner_name(p); p++) {
        int asked = 0;
        kvsched_plan *plan;
        kvsched_node node;
        kvsched_plan_options options = test_plan_options(sim_planner_name(p));
        options.veto = keep_off_node_3;
        options.context = &asked;
        ASSERT_OK(kvsched_plan_create(cluster, &options, &plan, NULL));
        kvsched_cluster_node(kvsched_plan_cluster(plan), 2, &node, sizeof node);
        ck_assert(asked && !node.replica_count);
        kvsched_plan_destroy(plan);
    }
    kvsched_cluster_destroy(cluster);
}
