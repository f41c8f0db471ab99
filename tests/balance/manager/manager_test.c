#include <math.h>
#include <stdlib.h>

#include "balance/manager/rig.h"

/* Node 1 has all of twelve equal regions, and the others nothing. */
static rig *lopsided(unsigned nodes)
{
    rig *r = rig_create(nodes);
    rig_add(r, 12, "1", 10);
    return r;
}

TEST(it_learns_acts_and_rests_and_says_why)
{
    rig *r = lopsided(3);
    r->options.dimensions[0] = "requests";
    rig_beats(r, 0);
    ASSERT_ACTIVITY(r, LEARNING, "no node");
    rig_beats(r, 5);
    ASSERT_ACTIVITY(r, LEARNING, "5 of 6 beats");
    ck_assert_uint_eq(r->order_count, 0);
    rig_beats(r, 1);
    ASSERT_ACTIVITY(r, ACTING, "8 wait");
    ASSERT_CONTAINS(r->orders[0].reason, "node 1 is 200.0% over its share of requests");
    rig_beats(r, 200);
    ASSERT_ACTIVITY(r, BALANCED, "least-move has no work");
    ck_assert_uint_eq(r->order_count, 8);
    ck_assert_double_eq(rig_load(r, 1), 40);
    rig_destroy(r);
}

TEST(counters_come_as_json_and_as_prometheus_text)
{
    test_output json = {0}, text = {0};
    rig *r = lopsided(3);
    rig_beats(r, 10);
    kvsched_manager_counters stats = rig_stats(r);
    ASSERT_OK(kvsched_stats_write_json(&stats.base, test_capture, &json, NULL));
    ASSERT_OK(kvsched_stats_write_prometheus(&stats.base, test_capture, &text, NULL));
    ASSERT_CONTAINS(json.text, "\"moves\": 8");
    ASSERT_CONTAINS(text.text, "kvsched_manager_copied_bytes_total 536870912");
    free(json.text);
    free(text.text);
    rig_destroy(r);
}

TEST(running_orders_count_as_done)
{
    rig *r = lopsided(3);
    r->holds_orders = true;
    r->options.max_node_moves = 99;
    rig_beats(r, 14);
    ck_assert_uint_eq(r->order_count, 8);
    ck_assert_double_lt(rig_stats(r).imbalance, 1e-6);
    rig_destroy(r);
}

TEST(it_pauses_while_a_node_swings_but_not_for_ever)
{
    rig *r = lopsided(2);
    for (int beat = 0; beat < 40; beat++) {
        r->regions[1].cpu = beat % 2 ? 10 : 50;
        rig_beats(r, 1);
        if (beat == 30) {
            ASSERT_ACTIVITY(r, SWINGING, "the cpu of node 1 swung by 33%");
            ck_assert_uint_eq(r->order_count, 0);
        }
    }
    ck_assert_uint_gt(r->order_count, 0);
    rig_destroy(r);
}

TEST(an_excess_that_noise_explains_is_left_alone)
{
    rig *r = rig_create(2);
    rig_add(r, 1, "1", 100);
    r->plan.split = true;
    rig_add(r, 1, "2", 100);
    r->plan.split = true;
    for (int beat = 0; beat < 7; beat++) {
        r->regions[1].cpu = beat % 2 ? 105 : 124;
        rig_beats(r, 1);
    }
    ASSERT_ACTIVITY(r, WITHIN_NOISE, "node 1 seems 7.3% over");
    ck_assert_uint_eq(r->order_count, 0);
    for (int beat = 0; beat < 200 && !r->order_count; beat++) {
        r->regions[1].cpu = beat % 2 ? 124 : 105;
        rig_beats(r, 1);
    }
    ck_assert_uint_gt(r->order_count, 0);
    rig_destroy(r);
}

TEST(it_plans_again_on_what_a_split_really_took)
{
    rig *r = rig_create(2);
    rig_add(r, 1, "1", 100);
    r->plan.split = true;
    r->split_share = 0.2;
    rig_beats(r, 8);
    ASSERT_ACTIVITY(r, MEASURING, "2 parts");
    ck_assert_uint_eq(r->order_count, 1);
    r->split_share = 0;
    rig_beats(r, 40);
    ck_assert_uint_eq(rig_count(r, KVSCHED_ORDER_SPLIT), 2);
    ck_assert_double_eq_tol(rig_load(r, 1), 50, 2.5);
    rig_destroy(r);
}

TEST(a_part_is_split_again_only_once_its_epoch_is_known)
{
    rig *r = rig_create(6);
    rig_add(r, 1, "1", 600);
    r->plan.split = true;
    r->plan.effort = 1;
    rig_beats(r, 150);
    ck_assert_double_le(rig_load(r, 1), 105);
    rig_destroy(r);
}

TEST(failures_back_off_ever_longer)
{
    rig *r = rig_create(2);
    rig_add(r, 2, "1", 10);
    r->outcome = KVSCHED_HOST_FAILED;
    rig_beats(r, 150);
    ck_assert_uint_ge(r->order_count, 4);
    ck_assert_uint_le(r->order_count, 7);
    for (unsigned i = 1; i < r->order_count; i++)
        ck_assert_uint_ge(r->orders[i].given_ns - r->orders[i - 1].given_ns, RIG_BEAT_NS << i);
    ASSERT_CONTAINS(rig_explain(r).last_failure, "the rig said no");
    ASSERT_ACTIVITY(r, BLOCKED, "failing");
    r->outcome = KVSCHED_OK;
    rig_beats(r, 300);
    ck_assert_double_eq(rig_load(r, 2), 10);
    rig_destroy(r);
}

TEST(an_order_times_out_and_its_late_end_is_learnt_from_heartbeats)
{
    rig *r = rig_create(2);
    rig_add(r, 2, "1", 10);
    r->holds_orders = true;
    rig_beats(r, 6);
    ck_assert_uint_eq(r->orders[0].order.timeout_ns, (120 + 64) * 1e9);
    rig_beats(r, 18);
    ck_assert_uint_eq(rig_stats(r).timeouts, 1);
    ck_assert_int_eq(rig_finish(r, &r->orders[0], KVSCHED_OK), KVSCHED_STALE);
    rig_beats(r, 20);
    ck_assert_uint_eq(r->order_count, 1);
    ASSERT_ACTIVITY(r, BALANCED, "");
    rig_destroy(r);
}

TEST(pause_and_dry_run_give_no_order)
{
    kvsched_action action;
    rig *r = lopsided(3);
    rig_beats(r, 0);
    ASSERT_OK(kvsched_manager_set_mode(r->manager, KVSCHED_MODE_PAUSE, NULL));
    rig_beats(r, 20);
    ASSERT_ACTIVITY(r, PAUSED, "paused");
    ASSERT_OK(kvsched_manager_set_mode(r->manager, KVSCHED_MODE_DRY_RUN, NULL));
    rig_beats(r, 20);
    ASSERT_ACTIVITY(r, DRY_RUN, "would take 8 actions");
    ck_assert(kvsched_plan_action(rig_explain(r).plan, 7, &action, sizeof action));
    ck_assert_uint_eq(r->order_count, 0);
    ck_assert_int_eq(kvsched_manager_set_mode(r->manager, 9, NULL), KVSCHED_INVALID);
    ASSERT_OK(kvsched_manager_set_mode(r->manager, KVSCHED_MODE_ACT, NULL));
    rig_beats(r, 1);
    ck_assert_uint_eq(r->order_count, 8);
    rig_destroy(r);
}

TEST(nodes_join_drain_and_go_down)
{
    rig *r = lopsided(2);
    rig_beats(r, 50);
    r->node_count = 4;
    rig_beats(r, 50);
    ck_assert_double_eq(rig_load(r, 4), 30);

    ASSERT_OK(kvsched_manager_set_node_state(r->manager, 4, KVSCHED_NODE_DRAINING, NULL));
    rig_beats(r, 50);
    ck_assert_double_eq(rig_load(r, 4), 0);

    r->nodes[4].silent = true;
    rig_beats(r, 7);
    ASSERT_OK(kvsched_manager_set_node_state(r->manager, 4, KVSCHED_NODE_UP, NULL));
    rig_beats(r, 50);
    ck_assert_uint_eq(rig_stats(r).nodes_down, 1);
    ck_assert_double_eq(rig_load(r, 4), 0);

    r->nodes[4].silent = false;
    rig_beats(r, 50);
    ck_assert_double_eq(rig_load(r, 4), 30);
    rig_destroy(r);
}

TEST(a_restarted_manager_rebuilds_itself_and_finishes_the_job)
{
    rig *r = lopsided(3);
    r->options.copy_rate_bytes = 8 << 20;
    rig_beats(r, 8);
    ck_assert_uint_eq(r->order_count, 4);
    kvsched_manager_destroy(r->manager);
    r->manager = NULL;
    r->nodes[2].silent = true;
    rig_beats(r, 2);
    r->nodes[2].silent = false;
    rig_beats(r, 50);
    ck_assert_uint_eq(r->order_count, 8);
    ck_assert_double_eq(rig_load(r, 1), 40);
    rig_destroy(r);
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
    rig *r = rig_create(2);
    rig_add(r, 1, "1", 10);
    rig_add(r, 1, "2", 10);
    r->plan.custom_policy = &planner;
    rig_beats(r, 100);
    ck_assert_uint_eq(r->order_count, 1);
    ck_assert_str_eq(r->orders[0].reason, "mine");
    ASSERT_ACTIVITY(r, BALANCED, "own has no work");
    rig_destroy(r);
}

TEST_EACH(it_does_without_what_the_store_cannot_do, 2)
{
    rig *r = rig_create(3);
    rig_add(r, 6, "12", 10);
    *(_i ? &r->options.transfer_leader : &r->options.move_replica) = NULL;
    rig_beats(r, 50);
    ck_assert_uint_gt(r->order_count, 0);
    ck_assert_uint_eq(rig_count(r, _i ? KVSCHED_ORDER_TRANSFER : KVSCHED_ORDER_MOVE), 0);
    rig_destroy(r);
}

static void call_back_in(rig *r, rig_order *order)
{
    uint64_t next_ns;
    ASSERT(kvsched_manager_run(r->manager, r->now_ns, &next_ns, NULL) == KVSCHED_REFUSED);
    ASSERT(kvsched_manager_pin(r->manager, order->order.region, true, NULL) == KVSCHED_REFUSED);
    ASSERT(kvsched_manager_heartbeat(r->manager, "", 0, r->now_ns, NULL) == KVSCHED_REFUSED);
    ASSERT(rig_stats(r).orders_running == 1);
}

TEST(a_callback_may_only_finish_and_look)
{
    rig *r = lopsided(3);
    r->on_order = call_back_in;
    rig_beats(r, 10);
    ck_assert_uint_eq(rig_stats(r).moves, 8);
    rig_destroy(r);
}

TEST(a_bad_outcome_leaves_its_order_running)
{
    kvsched_error error;
    rig *r = rig_create(2);
    rig_add(r, 1, "1", 100);
    r->plan.split = true;
    r->holds_orders = true;
    rig_beats(r, 6);
    kvsched_order_outcome outcome = {sizeof outcome, r->orders[0].order.id, .new_region = 1};
    ck_assert_int_eq(kvsched_manager_finish(r->manager, &outcome, 0, &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "new_region");
    outcome = (kvsched_order_outcome){sizeof outcome, outcome.order, .new_region = 2, .share = NAN};
    ck_assert_int_eq(kvsched_manager_finish(r->manager, &outcome, 0, &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "share");
    ASSERT_OK(rig_finish(r, &r->orders[0], KVSCHED_OK));
    ck_assert_int_eq(rig_finish(r, &r->orders[0], KVSCHED_OK), KVSCHED_STALE);
    rig_destroy(r);
}

static kvsched_status split_and_move(const kvsched_allocator *allocator)
{
    rig *r = rig_create(2);
    rig_add(r, 1, "1", 100);
    r->plan.split = true;
    r->options.base.allocator = allocator;
    rig_beats(r, 0);
    r->failure = r->failure ? r->failure : kvsched_manager_pin(r->manager, 77, true, NULL);
    rig_beats(r, 14);
    kvsched_status status = r->failure;
    /* The failed call changed nothing that the next beats can't get over. */
    r->failure = KVSCHED_OK;
    if (status && r->manager) {
        rig_beats(r, 60);
        ck_assert_double_eq_tol(rig_load(r, 2), 50, 2.5);
    }
    ck_assert(status || rig_count(r, KVSCHED_ORDER_MOVE) == 1);
    rig_destroy(r);
    return status;
}

TEST(it_survives_each_failed_allocation)
{
    fail_each_allocation(split_and_move);
}

TEST(dimensions_named_twice_are_refused_at_once_and_defaults_keep_clear)
{
    rig *r = rig_create(1);
    kvsched_error error;
    r->options.dimensions[0] = r->options.dimensions[1] = "io";
    ck_assert_int_eq(kvsched_manager_create(&r->options, &r->manager, &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "\"io\" is named twice");
    r->options.dimensions[1] = NULL;
    rig_beats(r, 1);
    ck_assert_str_eq(r->manager->options.dimensions[1], "second");
    rig_destroy(r);
}
