#include <math.h>
#include <stdlib.h>

#include "balance/manager/testbed.h"
#include "balance/manager/trace.h"

/* Node 1 has all of twelve equal regions, and the others nothing. */
static testbed *unbalanced(unsigned nodes)
{
    testbed *bed = testbed_create(nodes);
    testbed_add(bed, 12, "1", 10);
    return bed;
}

TEST(it_learns_acts_and_rests_and_says_why)
{
    testbed *bed = unbalanced(3);
    bed->options.dimensions[0] = "requests";
    testbed_beats(bed, 0);
    ASSERT_ACTIVITY(bed, LEARNING, "no node");
    testbed_beats(bed, 5);
    ASSERT_ACTIVITY(bed, LEARNING, "5 of 6 beats");
    ck_assert_uint_eq(bed->order_count, 0);
    testbed_beats(bed, 1);
    ASSERT_ACTIVITY(bed, ACTING, "8 wait");
    ASSERT_CONTAINS(bed->orders[0].reason, "node 1 is 200.0% over its share of requests");
    testbed_beats(bed, 200);
    ASSERT_ACTIVITY(bed, BALANCED, "least-move has no work");
    ck_assert_uint_eq(bed->order_count, 8);
    ck_assert_double_eq(testbed_load(bed, 1), 40);
    testbed_destroy(bed);
}

TEST(counters_come_as_json_and_as_prometheus_text)
{
    test_output json = {0}, text = {0};
    testbed *bed = unbalanced(3);
    testbed_beats(bed, 10);
    kvsched_manager_counters stats = testbed_stats(bed);
    ASSERT_OK(kvsched_stats_write_json(&stats.base, test_capture, &json, NULL));
    ASSERT_OK(kvsched_stats_write_prometheus(&stats.base, test_capture, &text, NULL));
    ASSERT_CONTAINS(json.text, "\"moves\": 8");
    ASSERT_CONTAINS(text.text, "kvsched_manager_copied_bytes_total 536870912");
    free(json.text);
    free(text.text);
    testbed_destroy(bed);
}

TEST(running_orders_count_as_done)
{
    testbed *bed = unbalanced(3);
    bed->holds_orders = true;
    bed->options.max_node_moves = 99;
    testbed_beats(bed, 14);
    ck_assert_uint_eq(bed->order_count, 8);
    ck_assert_double_lt(testbed_stats(bed).imbalance, 1e-6);
    testbed_destroy(bed);
}

TEST(it_pauses_while_a_node_swings_but_not_for_ever)
{
    testbed *bed = unbalanced(2);
    for (int beat = 0; beat < 40; beat++) {
        bed->regions[1].cpu = beat % 2 ? 10 : 50;
        testbed_beats(bed, 1);
        if (beat == 30) {
            ASSERT_ACTIVITY(bed, SWINGING, "the cpu of node 1 swung by 33%");
            ck_assert_uint_eq(bed->order_count, 0);
        }
    }
    ck_assert_uint_gt(bed->order_count, 0);
    testbed_destroy(bed);
}

TEST(an_excess_that_noise_explains_is_left_alone)
{
    testbed *bed = testbed_create(2);
    testbed_add(bed, 1, "1", 100);
    bed->plan.split = true;
    testbed_add(bed, 1, "2", 100);
    bed->plan.split = true;
    for (int beat = 0; beat < 7; beat++) {
        bed->regions[1].cpu = beat % 2 ? 105 : 124;
        testbed_beats(bed, 1);
    }
    ASSERT_ACTIVITY(bed, WITHIN_NOISE, "node 1 seems 7.3% over");
    ck_assert_uint_eq(bed->order_count, 0);
    for (int beat = 0; beat < 200 && !bed->order_count; beat++) {
        bed->regions[1].cpu = beat % 2 ? 124 : 105;
        testbed_beats(bed, 1);
    }
    ck_assert_uint_gt(bed->order_count, 0);
    testbed_destroy(bed);
}

TEST(it_plans_again_on_what_a_split_really_took)
{
    testbed *bed = testbed_create(2);
    testbed_add(bed, 1, "1", 100);
    bed->plan.split = true;
    bed->split_share = 0.2;
    testbed_beats(bed, 8);
    ASSERT_ACTIVITY(bed, MEASURING, "2 parts");
    ck_assert_uint_eq(bed->order_count, 1);
    bed->split_share = 0;
    testbed_beats(bed, 40);
    ck_assert_uint_eq(testbed_count(bed, KVSCHED_ORDER_SPLIT), 2);
    ck_assert_double_eq_tol(testbed_load(bed, 1), 50, 2.5);
    testbed_destroy(bed);
}

TEST(a_part_is_split_again_only_once_its_epoch_is_known)
{
    testbed *bed = testbed_create(6);
    testbed_add(bed, 1, "1", 600);
    bed->plan.split = true;
    bed->plan.effort = 1;
    testbed_beats(bed, 150);
    ck_assert_double_le(testbed_load(bed, 1), 105);
    testbed_destroy(bed);
}

TEST(failures_back_off_ever_longer)
{
    testbed *bed = testbed_create(2);
    testbed_add(bed, 2, "1", 10);
    bed->outcome = KVSCHED_HOST_FAILED;
    testbed_beats(bed, 150);
    ck_assert_uint_ge(bed->order_count, 4);
    ck_assert_uint_le(bed->order_count, 7);
    for (unsigned i = 1; i < bed->order_count; i++)
        ck_assert_uint_ge(bed->orders[i].given_ns - bed->orders[i - 1].given_ns,
                          TESTBED_BEAT_NS << i);
    ASSERT_CONTAINS(testbed_explain(bed).last_failure, "the store said no");
    ASSERT_ACTIVITY(bed, BLOCKED, "failing");
    bed->outcome = KVSCHED_OK;
    testbed_beats(bed, 300);
    ck_assert_double_eq(testbed_load(bed, 2), 10);
    testbed_destroy(bed);
}

TEST(an_order_times_out_and_its_late_end_is_learnt_from_heartbeats)
{
    testbed *bed = testbed_create(2);
    testbed_add(bed, 2, "1", 10);
    bed->holds_orders = true;
    testbed_beats(bed, 6);
    ck_assert_uint_eq(bed->orders[0].order.timeout_ns, (120 + 64) * 1e9);
    testbed_beats(bed, 18);
    ck_assert_uint_eq(testbed_stats(bed).timeouts, 1);
    ck_assert_int_eq(testbed_finish(bed, &bed->orders[0], KVSCHED_OK), KVSCHED_STALE);
    testbed_beats(bed, 20);
    ck_assert_uint_eq(bed->order_count, 1);
    ASSERT_ACTIVITY(bed, BALANCED, "");
    testbed_destroy(bed);
}

TEST(pause_and_dry_run_give_no_order)
{
    kvsched_action action;
    testbed *bed = unbalanced(3);
    testbed_beats(bed, 0);
    ASSERT_OK(kvsched_manager_set_mode(bed->manager, KVSCHED_MODE_PAUSE, NULL));
    testbed_beats(bed, 20);
    ASSERT_ACTIVITY(bed, PAUSED, "paused");
    ASSERT_OK(kvsched_manager_set_mode(bed->manager, KVSCHED_MODE_DRY_RUN, NULL));
    testbed_beats(bed, 20);
    ASSERT_ACTIVITY(bed, DRY_RUN, "would take 8 actions");
    ck_assert(kvsched_plan_action(testbed_explain(bed).plan, 7, &action, sizeof action));
    ck_assert_uint_eq(bed->order_count, 0);
    ck_assert_int_eq(kvsched_manager_set_mode(bed->manager, 9, NULL), KVSCHED_INVALID);
    ASSERT_OK(kvsched_manager_set_mode(bed->manager, KVSCHED_MODE_ACT, NULL));
    testbed_beats(bed, 1);
    ck_assert_uint_eq(bed->order_count, 8);
    testbed_destroy(bed);
}

TEST(nodes_join_drain_and_go_down)
{
    testbed *bed = unbalanced(2);
    testbed_beats(bed, 50);
    bed->node_count = 4;
    testbed_beats(bed, 50);
    ck_assert_double_eq(testbed_load(bed, 4), 30);

    ASSERT_OK(kvsched_manager_set_node_state(bed->manager, 4, KVSCHED_NODE_DRAINING, NULL));
    testbed_beats(bed, 50);
    ck_assert_double_eq(testbed_load(bed, 4), 0);

    bed->nodes[4].silent = true;
    testbed_beats(bed, 7);
    ASSERT_OK(kvsched_manager_set_node_state(bed->manager, 4, KVSCHED_NODE_UP, NULL));
    testbed_beats(bed, 50);
    ck_assert_uint_eq(testbed_stats(bed).nodes_down, 1);
    ck_assert_double_eq(testbed_load(bed, 4), 0);

    bed->nodes[4].silent = false;
    testbed_beats(bed, 50);
    ck_assert_double_eq(testbed_load(bed, 4), 30);
    testbed_destroy(bed);
}

TEST(a_restarted_manager_rebuilds_itself_and_finishes_the_job)
{
    testbed *bed = unbalanced(3);
    bed->options.copy_rate_bytes = 8 << 20;
    testbed_beats(bed, 8);
    ck_assert_uint_eq(bed->order_count, 4);
    kvsched_manager_destroy(bed->manager);
    bed->manager = NULL;
    bed->nodes[2].silent = true;
    testbed_beats(bed, 2);
    bed->nodes[2].silent = false;
    testbed_beats(bed, 50);
    ck_assert_uint_eq(bed->order_count, 8);
    ck_assert_double_eq(testbed_load(bed, 1), 40);
    testbed_destroy(bed);
}

static bool wants_region_1_on_node_2(void *context, const kvsched_cluster *cluster,
                                     const kvsched_plan_options *options)
{
    kvsched_region region;
    (void)context, (void)options;
    for (size_t i = 0; kvsched_cluster_region(cluster, i, &region, sizeof region); i++)
        if (region.id == 1)
            return region.leader != 2;
    return false;
}

static kvsched_status move_region_1(void *context, kvsched_plan *plan,
                                    const kvsched_plan_options *options, kvsched_error *error)
{
    (void)context, (void)options;
    kvsched_action action = {sizeof action, KVSCHED_MOVE_REPLICA, false, 1, 1, 2, .reason = "mine"};
    return kvsched_plan_add(plan, &action, error);
}

TEST(a_hosts_planner_says_when_it_has_work)
{
    kvsched_planner planner = {sizeof planner, "own", move_region_1, wants_region_1_on_node_2};
    testbed *bed = testbed_create(2);
    testbed_add(bed, 1, "1", 10);
    testbed_add(bed, 1, "2", 10);
    bed->plan.custom_policy = &planner;
    testbed_beats(bed, 100);
    ck_assert_uint_eq(bed->order_count, 1);
    ck_assert_str_eq(bed->orders[0].reason, "mine");
    ASSERT_ACTIVITY(bed, BALANCED, "own has no work");
    testbed_destroy(bed);
}

TEST_EACH(it_does_without_what_the_store_cannot_do, 2)
{
    testbed *bed = testbed_create(3);
    testbed_add(bed, 6, "12", 10);
    *(_i ? &bed->options.transfer_leader : &bed->options.move_replica) = NULL;
    testbed_beats(bed, 50);
    ck_assert_uint_gt(bed->order_count, 0);
    ck_assert_uint_eq(testbed_count(bed, _i ? KVSCHED_ORDER_TRANSFER : KVSCHED_ORDER_MOVE), 0);
    testbed_destroy(bed);
}

static void call_back_in(testbed *bed, testbed_order *order)
{
    uint64_t next_ns;
    ASSERT(kvsched_manager_run(bed->manager, bed->now_ns, &next_ns, NULL) == KVSCHED_REFUSED);
    ASSERT(kvsched_manager_pin(bed->manager, order->order.region, true, NULL) == KVSCHED_REFUSED);
    ASSERT(kvsched_manager_heartbeat(bed->manager, "", 0, bed->now_ns, NULL) == KVSCHED_REFUSED);
    ASSERT(testbed_stats(bed).orders_running == 1);
}

TEST(a_callback_may_only_finish_and_look)
{
    testbed *bed = unbalanced(3);
    bed->on_order = call_back_in;
    testbed_beats(bed, 10);
    ck_assert_uint_eq(testbed_stats(bed).moves, 8);
    testbed_destroy(bed);
}

TEST(a_bad_outcome_leaves_its_order_running)
{
    kvsched_error error;
    testbed *bed = testbed_create(2);
    testbed_add(bed, 1, "1", 100);
    bed->plan.split = true;
    bed->holds_orders = true;
    testbed_beats(bed, 6);
    kvsched_order_outcome outcome = {sizeof outcome, bed->orders[0].order.id, .new_region = 1};
    ck_assert_int_eq(kvsched_manager_finish(bed->manager, &outcome, 0, &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "new_region");
    static const double shares[] = {NAN, -0.5, 1};
    outcome.new_region = 2;
    for (int i = 0; i < COUNT(shares); i++) {
        outcome.share = shares[i];
        ck_assert_int_eq(kvsched_manager_finish(bed->manager, &outcome, 0, &error),
                         KVSCHED_INVALID);
        ASSERT_CONTAINS(error.message, "share");
    }
    ASSERT_OK(testbed_finish(bed, &bed->orders[0], KVSCHED_OK));
    ck_assert_int_eq(testbed_finish(bed, &bed->orders[0], KVSCHED_OK), KVSCHED_STALE);
    testbed_destroy(bed);
}

static kvsched_status split_and_move(const kvsched_allocator *allocator)
{
    testbed *bed = testbed_create(2);
    testbed_add(bed, 1, "1", 100);
    bed->plan.split = true;
    bed->options.base.allocator = allocator;
    testbed_beats(bed, 0);
    bed->failure = bed->failure ? bed->failure : kvsched_manager_pin(bed->manager, 77, true, NULL);
    testbed_beats(bed, 14);
    kvsched_status status = bed->failure;
    /* The failed call changed nothing that the next beats can't get over. */
    bed->failure = KVSCHED_OK;
    if (status && bed->manager) {
        testbed_beats(bed, 60);
        ck_assert_double_eq_tol(testbed_load(bed, 2), 50, 2.5);
    }
    ck_assert(status || testbed_count(bed, KVSCHED_ORDER_MOVE) == 1);
    testbed_destroy(bed);
    return status;
}

TEST(it_survives_each_failed_allocation)
{
    fail_each_allocation(split_and_move);
}

TEST(dimensions_named_twice_are_refused_at_once_and_defaults_keep_clear)
{
    testbed *bed = testbed_create(1);
    kvsched_error error;
    bed->options.dimensions[0] = bed->options.dimensions[1] = "io";
    ck_assert_int_eq(kvsched_manager_create(&bed->options, &bed->manager, &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "\"io\" is named twice");
    bed->options.dimensions[1] = NULL;
    bed->dims = 2;
    testbed_beats(bed, 1);
    kvsched_cluster_summary summary;
    kvsched_cluster_summarize(testbed_explain(bed).cluster, &summary, sizeof summary);
    ck_assert_str_eq(summary.dimensions[1], "second");
    testbed_destroy(bed);
}

TEST(a_goal_other_than_load_is_rejected)
{
    kvsched_manager_options options;
    kvsched_plan_options plan;
    kvsched_manager *manager = NULL;
    kvsched_error error;
    kvsched_manager_options_init(&options, sizeof options);
    kvsched_plan_options_init(&plan, sizeof plan);
    plan.goals |= KVSCHED_GOAL_REPAIR;
    options.plan = &plan;
    ck_assert_int_eq(kvsched_manager_create(&options, &manager, &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "goals: the manager plans only for load");
}

TEST(bad_arguments_are_rejected)
{
    uint64_t next_ns = 0;
    testbed *bed = testbed_create(0);
    testbed_beats(bed, 0);
    ck_assert_int_eq(kvsched_manager_create(NULL, NULL, NULL), KVSCHED_INVALID);
    ck_assert_int_eq(kvsched_manager_finish(NULL, NULL, 0, NULL), KVSCHED_INVALID);
    ck_assert_int_eq(kvsched_manager_run(bed->manager, 0, NULL, NULL), KVSCHED_INVALID);
    ck_assert_int_eq(kvsched_manager_run(NULL, 0, &next_ns, NULL), KVSCHED_INVALID);
    ck_assert_uint_eq(next_ns, KVSCHED_NEVER);
    ck_assert_int_eq(kvsched_manager_set_node_state(bed->manager, 1, 9, NULL), KVSCHED_INVALID);
    testbed_destroy(bed);
}

TEST(it_asks_for_no_run_until_a_node_has_reported)
{
    uint64_t next_ns;
    testbed *bed = testbed_create(0);
    testbed_beats(bed, 0);
    ASSERT_OK(kvsched_manager_run(bed->manager, 0, &next_ns, NULL));
    ck_assert_uint_eq(next_ns, KVSCHED_NEVER);
    testbed_destroy(bed);
}

TEST(the_gauges_and_the_count_of_heartbeats_follow_the_cluster)
{
    testbed *bed = unbalanced(3);
    testbed_beats(bed, 6);
    kvsched_manager_counters stats = testbed_stats(bed);
    ck_assert_uint_eq(stats.activity, KVSCHED_ACTIVITY_ACTING);
    ck_assert_uint_eq(stats.nodes_up, 3);
    ck_assert_uint_eq(stats.heartbeats, 36); /* two from each of three nodes, six times */
    testbed_destroy(bed);
}

static bool veto_by_finishing(void *context, const kvsched_region *region,
                              const kvsched_action *action)
{
    const testbed *bed = context;
    kvsched_order_outcome outcome = {sizeof outcome, 1};
    (void)region, (void)action;
    ASSERT(kvsched_manager_finish(bed->manager, &outcome, 0, NULL) == KVSCHED_REFUSED);
    return false;
}

/* The veto is asked while the planner runs, and again between two orders of one pass. */
TEST(a_veto_may_not_even_finish_an_order)
{
    testbed *bed = unbalanced(3);
    bed->plan.veto = veto_by_finishing;
    bed->plan.context = bed;
    bed->holds_orders = true;
    for (unsigned id = 1; id <= bed->region_count; id++)
        bed->regions[id].bytes = 0;
    testbed_beats(bed, 6);
    ck_assert_uint_eq(bed->order_count, 2);
    testbed_destroy(bed);
}

static void refuse_progress(void *context, double fraction)
{
    (void)context;
    ck_abort_msg("the manager passed on a progress of %g", fraction);
}

TEST(it_copies_the_hosts_planner_and_reports_no_progress)
{
    kvsched_planner planner = {sizeof planner, "own", move_region_1, wants_region_1_on_node_2};
    testbed *bed = unbalanced(2);
    bed->plan.custom_policy = &planner;
    bed->plan.progress = refuse_progress;
    testbed_beats(bed, 0);
    planner = (kvsched_planner){0};
    testbed_beats(bed, 6);
    ck_assert_uint_eq(bed->order_count, 1);
    testbed_destroy(bed);
}

TEST(it_plans_no_split_for_a_store_that_cannot_split)
{
    testbed *bed = testbed_create(2);
    testbed_add(bed, 1, "1", 100);
    bed->plan.split = true;
    bed->options.split = NULL;
    testbed_beats(bed, 6);
    ASSERT_ACTIVITY(bed, BLOCKED, "can't be split");
    testbed_destroy(bed);
}
