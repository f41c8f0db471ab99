/* Ways in which production balancers have failed. The splitter's suite has those of split keys, and
 * the intake's those of bad loads. */
#include "balance/manager/rig.h"
#include "sim/balance/store.h"
#include "tools/sim/balance/trial.h"

TEST_EACH(a_balanced_noisy_cluster_draws_no_action, 6)
{
    sim_sample sample = {8, _i < 3 ? 96 : 16, .even = true, .seed = _i};
    ck_assert_uint_eq(run_trial(sample, _i % 3 ? "" : "noise=0.25")->action_count, 0);
}

static void assert_no_region_moved_twice(const rig *r)
{
    for (unsigned i = 0; i < r->order_count; i++)
        for (unsigned j = 0; j < i; j++)
            ASSERT(r->orders[i].order.region != r->orders[j].order.region);
}

TEST(statistics_that_lag_a_move_cause_no_overshoot)
{
    rig *r = rig_create(3);
    rig_add(r, 30, "1", 10);
    r->lag_beats = 5;
    rig_beats(r, 200);
    ck_assert_uint_eq(r->order_count, 20);
    assert_no_region_moved_twice(r);
    rig_destroy(r);
}

TEST(late_heartbeats_send_nothing_back_and_forth)
{
    sim_sample sample = {8, 240, 2, .even = true};
    uint64_t prompt_bytes = run_trial(sample, "lag_s=0")->copied_bytes;
    const sim_balance_result *run = run_trial(sample, "lag_s=120");
    ck_assert_double_le(run->copied_bytes, 1.05 * prompt_bytes);
    ck_assert_double_le(run->after, 0.05);
}

static void assert_no_overshoot(rig *r, rig_order *order)
{
    ASSERT(order->order.from == 1 && rig_load(r, order->order.to) + 10 <= 1.05 * 300);
}

TEST(a_saturated_node_that_under_reports_sheds_without_overshoot)
{
    rig *r = rig_create(3);
    rig_add(r, 60, "1", 10);
    rig_add(r, 15, "2", 10);
    rig_add(r, 15, "3", 10);
    r->nodes[1].ceiling = 400;
    r->on_order = assert_no_overshoot;
    rig_beats(r, 300);
    ck_assert_double_le(rig_load(r, 1), 1.05 * 300);
    assert_no_region_moved_twice(r);
    rig_destroy(r);
}

TEST(a_nearly_idle_cluster_is_left_alone_under_the_floor)
{
    rig *r = rig_create(2);
    rig_add(r, 4, "1", 0.01);
    r->options.load_floor[0] = 0.5;
    rig_beats(r, 100);
    ASSERT_ACTIVITY(r, UNDER_FLOOR, "floor");
    ck_assert_uint_eq(r->order_count, 0);
    for (int id = 1; id <= 4; id++)
        r->regions[id].cpu = 1;
    rig_beats(r, 20);
    ck_assert_uint_eq(r->order_count, 2);
    rig_destroy(r);
}

TEST(out_of_reach_it_lowers_the_worst_node_and_says_what_blocks)
{
    rig *r = rig_create(4);
    rig_add(r, 1, "1", 200);
    rig_add(r, 4, "1", 10);
    rig_add(r, 20, "2", 10);
    rig_beats(r, 30);
    unsigned orders = r->order_count;
    rig_beats(r, 500);
    ck_assert_uint_eq(r->order_count, orders);
    ck_assert_uint_lt(rig_stats(r).plans, 20);
    for (unsigned node = 1; node <= 4; node++)
        ck_assert_double_le(rig_load(r, node),
                            r->regions[1].replicas[0] == (char)('0' + node) ? 200 : 1.05 * 110);
    ASSERT_ACTIVITY(r, BLOCKED, "can't be split");
    rig_destroy(r);
}

static void lead_from_the_first_zone(kvsched_region *region)
{
    for (int slot = 0; slot < 3; slot++)
        region->leader = region->replicas[slot] % 3 == 1 ? region->replicas[slot] : region->leader;
}

TEST(load_held_in_one_zone_is_spread_by_transfers)
{
    sim_sample sample = {6, 120, 0, true, true, .adjust_region = lead_from_the_first_zone};
    const sim_balance_result *run = run_trial(sample, "minutes=20");
    ck_assert_double_gt(run->before, 0.5);
    ck_assert_double_le(run->after, 0.05);
    ck_assert_uint_eq(run->copied_bytes, 0);
}

static void load_all_replicas_alike(kvsched_region *region)
{
    memcpy(region->leader_load, region->follower_load, sizeof region->leader_load);
}

TEST(load_that_followers_bear_is_spread_by_moves)
{
    sim_sample sample = {6, 60, 3, true, true, .adjust_region = load_all_replicas_alike};
    const sim_balance_result *run = run_trial(sample, "minutes=20");
    ck_assert_double_le(run->after, 0.05);
    ck_assert_uint_eq(run->done[KVSCHED_ORDER_TRANSFER], 0);
}

static void give_new_nodes_small_disks(kvsched_node *node)
{
    node->disk_bytes = (uint64_t)(node->id > 4 ? 2 : 100) << 30;
}

TEST_EACH(small_disks_never_fill, 3)
{
    static const char *const policies[] = {"policy=least-move", "policy=libra", "policy=alor"};
    sim_sample sample = {6, 120, 2, .even = true, .adjust_node = give_new_nodes_small_disks};
    const sim_balance_result *run = run_trial(sample, policies[_i]);
    ck_assert_double_gt(run->fullest_disk, 0.8);
    ck_assert_double_le(run->fullest_disk, 0.95 + 1e-6);
}

TEST(leaders_on_one_node_spread_at_once_while_data_is_copied)
{
    rig *r = rig_create(4);
    rig_add(r, 60, "123", 10);
    r->options.copy_rate_bytes = 1 << 20;
    rig_beats(r, 6);
    ck_assert_uint_eq(rig_count(r, KVSCHED_ORDER_MOVE), 1);
    ck_assert_uint_ge(rig_count(r, KVSCHED_ORDER_TRANSFER), 29);
    rig_destroy(r);
}

TEST(zero_loads_are_balanced)
{
    rig *r = rig_create(3);
    rig_add(r, 10, "12", 0);
    rig_beats(r, 20);
    ASSERT_ACTIVITY(r, BALANCED, "0.000");
    ck_assert_uint_eq(r->order_count, 0);
    rig_destroy(r);
}

TEST(a_region_that_the_splitter_declines_is_reported_and_seldom_asked_again)
{
    rig *r = rig_create(2);
    rig_add(r, 1, "1", 100);
    r->plan.split = true;
    r->split_outcome = KVSCHED_REFUSED;
    rig_beats(r, 70);
    ck_assert_uint_eq(r->order_count, 1);
    ASSERT_ACTIVITY(r, BLOCKED, "can't be split");
    ASSERT_CONTAINS(rig_explain(r).last_failure, "splitting region 1: the rig said no");
    rig_beats(r, 930);
    ck_assert_uint_le(rig_stats(r).declined_splits, 4);
    ck_assert_uint_eq(r->order_count, rig_stats(r).declined_splits);
    rig_destroy(r);
}

TEST_EACH(caps_on_running_moves_hold, 2)
{
    rig *r = rig_create(8);
    rig_add(r, 16, "1", 10);
    rig_add(r, 16, "2", 10);
    r->holds_orders = true;
    r->options.max_running_moves = _i ? 3 : 8;
    rig_beats(r, 12);
    ck_assert_uint_eq(r->order_count, _i ? 3 : 4);
    ASSERT_OK(rig_finish(r, &r->orders[0], KVSCHED_OK));
    rig_beats(r, 1);
    ck_assert_uint_eq(r->order_count, _i ? 4 : 5);
    rig_destroy(r);
}

TEST(the_cap_on_the_copy_rate_holds_and_is_reached)
{
    rig *r = rig_create(3);
    rig_add(r, 12, "1", 10);
    r->options.copy_rate_bytes = 16 << 20;
    rig_beats(r, 20);
    ck_assert_uint_eq(r->order_count, 8);
    for (unsigned i = 1; i < r->order_count; i++)
        ck_assert_uint_eq(r->orders[i].given_ns - r->orders[i - 1].given_ns, 4e9);
    rig_destroy(r);
}

TEST(a_pin_holds_at_once_even_against_a_plan_under_way)
{
    rig *r = rig_create(2);
    rig_add(r, 8, "1", 10);
    r->options.copy_rate_bytes = 1 << 20;
    rig_beats(r, 6);
    for (uint64_t id = 1; id <= 8; id++)
        ASSERT_OK(kvsched_manager_pin(r->manager, id, true, NULL));
    rig_beats(r, 100);
    ck_assert_uint_eq(r->order_count, 1);
    ASSERT_ACTIVITY(r, BLOCKED, "is pinned");
    for (uint64_t id = 1; id <= 8; id++)
        ASSERT_OK(kvsched_manager_pin(r->manager, id, false, NULL));
    rig_beats(r, 30);
    ck_assert_uint_eq(r->order_count, 4);
    rig_destroy(r);
}

TEST(replicas_never_share_a_host)
{
    rig *r = rig_create(4);
    rig_add(r, 6, "12", 10);
    rig_add(r, 6, "21", 10);
    for (int node = 1; node <= 4; node++)
        r->nodes[node].report.host[0] = node % 2 ? 'a' : 'b';
    rig_beats(r, 50);
    ck_assert_double_eq(rig_load(r, 3), 30);
    for (unsigned id = 1; id <= r->region_count; id++)
        ck_assert_int_ne(r->regions[id].replicas[0] % 2, r->regions[id].replicas[1] % 2);
    rig_destroy(r);
}
