/* What follows from the way that an order ends. trace.h explains the scripts. */
#include "balance/manager/testbed.h"
#include "balance/manager/trace.h"

TEST(a_failed_move_is_tried_three_times_with_doubling_waits_and_then_its_plan_is_dropped)
{
    ASSERT_TRACE("       nodes 3\n"
                 "       region 1 on 1,2\n"
                 "       plan move 1 from 2 to 3\n"
                 "       plan transfer 1 from 1 to 3\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 2 to 3\n"
                 "  55   order 1 fails\n"
                 "  75 > order 2: move 1 from 2 to 3\n"
                 "  76   order 2 fails\n"
                 " 116 > order 3: move 1 from 2 to 3\n"
                 " 117   order 3 fails\n"
                 "       show orders_waiting\n"
                 "     > 0\n"
                 " 120 > balanced\n"
                 " 300   show failures\n"
                 "     > 3\n"
                 "       show failure\n"
                 "     > moving region 1: the store said no\n");
}

TEST(a_move_that_timed_out_is_tried_again_and_its_late_outcome_is_rejected)
{
    ASSERT_TRACE("       option timeout 25s\n"
                 "       nodes 2\n"
                 "       region 1 on 1\n"
                 "       plan move 1 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  75 > an order times out\n"
                 "  80   order 1 fails\n"
                 "     > rejects the outcome\n"
                 "  95 > order 2: move 1 from 1 to 2\n"
                 "  95   show failure\n"
                 "     > moving region 1: timed out\n"
                 "       show failures\n"
                 "     > 0\n");
}

/* It may have happened, and a second split would cut the region again. */
TEST(a_split_that_timed_out_is_not_repeated)
{
    ASSERT_TRACE("       option timeout 25s\n"
                 "       nodes 1\n"
                 "       region 1 on 1\n"
                 "       plan split 1 at 0.5\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  60 > measuring\n"
                 "  75 > an order times out\n"
                 "  80 > balanced\n"
                 " 300   end\n");
}

TEST(a_split_that_failed_is_tried_again_and_holds_up_no_other_order)
{
    ASSERT_TRACE("       nodes 1\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1\n"
                 "       plan split 1 at 0.5\n"
                 "       plan split 2 at 0.5\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  55   order 1 fails\n"
                 "  55 > order 2: split 2 at 0.5\n"
                 "  57   order 2 succeeds\n"
                 "  60 > measuring\n"
                 "  75 > order 3: split 1 at 0.5\n");
}

TEST(a_declined_split_drops_its_plan_and_bars_only_splits_of_that_region_for_average_beats)
{
    ASSERT_TRACE("       option average_beats 10\n"
                 "       nodes 2\n"
                 "       region 1 on 1\n"
                 "       plan split 1 at 0.5\n"
                 "       plan move 2 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  55   order 1 is refused\n"
                 "       show declined_splits\n"
                 "     > 1\n"
                 "       show failures\n"
                 "     > 0\n"
                 "       show orders_waiting\n"
                 "     > 0\n"
                 "       plan split 1 at 0.5\n"
                 "       plan move 1 from 1 to 2\n"
                 "  60 > forbids the planned action on region 1\n"
                 "  60 > order 2: move 1 from 1 to 2\n"
                 "  65   order 2 succeeds\n"
                 "  70 > balanced\n"
                 " 145   plan split 1 at 0.5\n"
                 " 150 > forbids the planned action on region 1\n"
                 " 155   plan split 1 at 0.5\n"
                 " 160 > acting\n"
                 " 160 > order 3: split 1 at 0.5\n");
}

TEST(a_refused_move_is_an_ordinary_failure)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1\n"
                 "       plan move 1 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  55   order 1 is refused\n"
                 "       show declined_splits\n"
                 "     > 0\n"
                 "  75 > order 2: move 1 from 1 to 2\n");
}

TEST(a_region_that_is_not_found_is_forgotten_and_its_target_is_not_blamed)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1\n"
                 "       plan move 1 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  55   order 1 finds no region\n"
                 "       show orders_waiting\n"
                 "     > 0\n"
                 "       plan move 2 from 1 to 2\n"
                 "  60 > order 2: move 2 from 1 to 2\n"
                 "  60   show region 1\n"
                 "     > unknown\n" /* though a late heartbeat still has it */
                 "  65   region 1 on 1\n"
                 "  70   show region 1\n"
                 "     > on 1 load 0 size 0\n" /* a new epoch brings it back */);
}

/* The old snapshot counts the move as done. */
TEST(after_a_failed_move_nothing_starts_until_the_next_snapshot_and_its_target_backs_off)
{
    ASSERT_TRACE("       option max_running_moves 1\n"
                 "       nodes 3\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1\n"
                 "       region 3 on 1\n"
                 "       plan move 1 from 1 to 2\n"
                 "       plan move 2 from 1 to 2\n"
                 "       plan move 3 from 1 to 3\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  55   order 1 fails\n"
                 "  60 > order 2: move 3 from 1 to 3\n"
                 "  65   order 2 succeeds\n"
                 "  75 > order 3: move 1 from 1 to 2\n"
                 "  77   order 3 succeeds\n"
                 "  77 > order 4: move 2 from 1 to 2\n");
}

TEST(a_success_resets_the_backoff_of_the_region_and_of_the_target)
{
    ASSERT_TRACE("       nodes 3\n"
                 "       region 1 on 1,2\n"
                 "       plan move 1 from 2 to 3\n"
                 "       plan transfer 1 from 1 to 3\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 2 to 3\n"
                 "  55   order 1 fails\n"
                 "  75 > order 2: move 1 from 2 to 3\n"
                 "  76   order 2 succeeds\n"
                 "  76 > order 3: transfer 1 from 1 to 3\n"
                 "  77   order 3 fails\n"
                 "  97 > order 4: transfer 1 from 1 to 3\n" /* two beats again, and not four */);
}

TEST(an_order_that_the_host_cannot_start_has_failed)
{
    ASSERT_TRACE("       orders cannot start\n"
                 "       nodes 2\n"
                 "       region 1 on 1\n"
                 "       plan move 1 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  70 > order 2: move 1 from 1 to 2\n"
                 "  70   show failure\n"
                 "     > moving region 1: the host could not start it\n");
}

TEST(an_outcome_given_in_the_callback_counts_whatever_the_callback_returns)
{
    ASSERT_TRACE("       orders end in the callback\n"
                 "       nodes 2\n"
                 "       region 1 on 1 size 5\n"
                 "       plan move 1 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  60 > balanced\n"
                 " 100   show failures\n"
                 "     > 0\n"
                 "       show moves\n"
                 "     > 1\n"
                 "       show copied_bytes\n"
                 "     > 5242880\n");
}

TEST(the_view_follows_an_outcome_before_any_heartbeat_does)
{
    ASSERT_TRACE("       nodes 3\n"
                 "       region 1 on 1,2\n"
                 "       region 2 on 1,2\n"
                 "       plan move 1 from 1 to 3\n"
                 "       plan transfer 2 from 1 to 2\n"
                 "       plan split 2 at 0.5\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 3\n"
                 "  50 > order 2: transfer 2 from 1 to 2\n"
                 "  55   region 1 unreported\n"
                 "       region 2 unreported\n"
                 "       order 1 succeeds\n"
                 "       order 2 succeeds\n"
                 "  55 > order 3: split 2 at 0.5\n"
                 "  55   show order 3\n"
                 "     > epoch 2, leader 2, dimension 0, copies 0, deadline 175\n"
                 "  60 > measuring\n"
                 "  60   show region 1\n"
                 "     > on 3,2 load 0 size 0\n"
                 "       show region 2\n"
                 "     > on 2,1 load 0 size 0\n");
}

TEST(a_late_outcome_does_not_undo_what_heartbeats_have_shown_since)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1,2\n"
                 "       plan transfer 1 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: transfer 1 from 1 to 2\n"
                 "  52   order 1 takes effect\n"
                 "       region 1 on 1,2\n" /* an election takes the lead back */
                 "  65   order 1 succeeds\n"
                 "       region 1 unreported\n"
                 "       plan split 1 at 0.5\n"
                 "  70 > order 2: split 1 at 0.5\n"
                 "  70   show order 2\n"
                 "     > epoch 3, leader 1, dimension 0, copies 0, deadline 190\n");
}

TEST(a_move_that_a_heartbeat_shows_half_done_leaves_one_replica)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1\n"
                 "       plan move 1 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  55   region 1 on 1,2\n"
                 "  60   show region 1\n"
                 "     > on 2 load 0 size 0\n");
}

TEST(the_loads_of_a_moved_region_are_ignored_for_settle_beats)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1 load 10\n"
                 "       plan move 1 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  55   order 1 succeeds\n"
                 "       region 1 load 17\n"
                 "  60 > balanced\n"
                 " 110   show region 1\n"
                 "     > on 2 load 10 size 0\n"
                 " 120   show region 1\n"
                 "     > on 2 load 11 size 0\n" /* the seventh sample of its average */);
}

TEST(orders_may_end_after_their_regions_have_expired)
{
    ASSERT_TRACE("       option timeout 1h\n"
                 "       nodes 3\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1\n"
                 "       region 3 on 1\n"
                 "       plan move 1 from 1 to 2\n"
                 "       plan move 2 from 1 to 3\n"
                 "       plan split 3 at 0.5\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  50 > order 2: move 2 from 1 to 3\n"
                 "  50 > order 3: split 3 at 0.5\n"
                 "  55   region 1 unreported\n"
                 "       region 2 unreported\n"
                 "       region 3 deleted\n"
                 "  60 > measuring\n"
                 " 545   show regions\n"
                 "     > 0\n"
                 "       order 1 succeeds\n"
                 "       order 2 fails\n"
                 "       order 3 succeeds\n"
                 "       show orders_waiting\n"
                 "     > 0\n"
                 " 550 > balanced\n"
                 " 550   show regions\n"
                 "     > 0\n");
}

TEST(a_split_that_fails_blames_no_target)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1 load 100\n"
                 "       region 2 on 2\n"
                 "       plan split 1 at 0.5\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  55   order 1 is refused\n"
                 "       plan move 2 from 2 to 1\n"
                 "  60 > order 2: move 2 from 2 to 1\n");
}

TEST(a_node_may_swing_just_after_a_split)
{
    ASSERT_TRACE("       nodes 1\n"
                 "       region 1 on 1 load 100\n"
                 "       plan split 1 at 0.5\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  55   order 1 succeeds\n"
                 "       node 1 other load 50\n"
                 "  60 > swinging\n");
}

TEST(a_backoff_is_counted_in_beats_and_not_in_the_interval_of_the_last_heartbeat)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       node 2 region interval 20\n"
                 "       region 1 on 1\n"
                 "       plan move 1 from 1 to 2\n"
                 " 100 > acting\n"
                 " 100 > order 1: move 1 from 1 to 2\n"
                 " 115   order 1 fails\n"
                 " 155 > order 2: move 1 from 1 to 2\n");
}

TEST(the_share_the_epoch_and_the_time_of_an_outcome_are_used)
{
    kvsched_region region;
    testbed *bed = testbed_create(2);
    testbed_add(bed, 1, "1", 100);
    bed->plan.split = bed->holds_orders = true;
    testbed_beats(bed, 6);
    kvsched_order_outcome outcome = {sizeof outcome, 1, .epoch = 7, .new_region = 2, .share = 0.25};
    ASSERT_OK(kvsched_manager_finish(bed->manager, &outcome, bed->now_ns, NULL));
    uint64_t next_ns; /* the outcome has advanced the clock to the next beat */
    ASSERT_OK(kvsched_manager_run(bed->manager, 0, &next_ns, NULL));
    ASSERT(kvsched_cluster_region(testbed_explain(bed).cluster, 1, &region, sizeof region));
    ck_assert_double_eq(region.leader_load[0], 25);
    bed->regions[1].epoch = 6;
    testbed_beats(bed, 1);
    ck_assert_uint_eq(testbed_stats(bed).stale_regions, 1);
    testbed_destroy(bed);
}
