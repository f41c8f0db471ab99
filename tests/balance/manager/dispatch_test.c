/* When a waiting task becomes an order. trace.h explains the scripts. */
#include "balance/manager/trace.h"

TEST(a_region_has_one_order_at_a_time)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1,2\n"
                 "       plan transfer 1 from 1 to 2\n"
                 "       plan split 1 at 0.5\n"
                 "  50 > acting\n"
                 "  50 > order 1: transfer 1 from 1 to 2\n"
                 "  52   order 1 takes effect\n"
                 "  65   order 1 succeeds\n"
                 "  65 > order 2: split 1 at 0.5\n");
}

TEST(a_transfer_overtakes_a_waiting_move_but_not_one_of_its_own_region)
{
    ASSERT_TRACE("       option max_running_moves 1\n"
                 "       nodes 4\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1,2,3\n"
                 "       region 3 on 1,2\n"
                 "       plan move 1 from 1 to 4\n"
                 "       plan move 2 from 3 to 4\n"
                 "       plan transfer 2 from 1 to 2\n"
                 "       plan transfer 3 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 4\n"
                 "  50 > order 2: transfer 3 from 1 to 2\n"
                 "  55   order 1 succeeds\n"
                 "  55 > order 3: move 2 from 3 to 4\n"
                 "  57   order 3 succeeds\n"
                 "  57 > order 4: transfer 2 from 1 to 2\n");
}

TEST(the_cap_on_a_nodes_moves_counts_those_out_of_it_and_those_into_it)
{
    ASSERT_TRACE("       option max_node_moves 1\n"
                 "       nodes 6\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1\n"
                 "       region 3 on 4\n"
                 "       region 4 on 5\n"
                 "       plan move 1 from 1 to 2\n"
                 "       plan move 2 from 1 to 3\n"
                 "       plan move 3 from 4 to 2\n"
                 "       plan move 4 from 5 to 6\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  50 > order 2: move 4 from 5 to 6\n"
                 "  55   order 1 succeeds\n"
                 "  55 > order 3: move 2 from 1 to 3\n"
                 "  55 > order 4: move 3 from 4 to 2\n");
}

TEST(transfers_have_a_cap_of_their_own)
{
    ASSERT_TRACE("       option max_running_transfers 1\n"
                 "       option max_node_moves 1\n"
                 "       nodes 3\n"
                 "       region 1 on 1,2\n"
                 "       region 2 on 1,2\n"
                 "       region 3 on 1\n"
                 "       plan transfer 1 from 1 to 2\n"
                 "       plan transfer 2 from 1 to 2\n"
                 "       plan move 3 from 1 to 3\n"
                 "  50 > acting\n"
                 "  50 > order 1: transfer 1 from 1 to 2\n"
                 "  50 > order 2: move 3 from 1 to 3\n"
                 "  55   order 1 succeeds\n"
                 "  55 > order 3: transfer 2 from 1 to 2\n");
}

TEST(the_copy_rate_delays_the_next_move_and_no_transfer)
{
    ASSERT_TRACE("       option copy_rate 10MiB\n"
                 "       nodes 2\n"
                 "       region 1 on 1 size 30\n"
                 "       region 2 on 1 size 30\n"
                 "       region 3 on 1,2 size 500\n"
                 "       plan move 1 from 1 to 2\n"
                 "       plan move 2 from 1 to 2\n"
                 "       plan transfer 3 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  50 > order 2: transfer 3 from 1 to 2\n"
                 "  53 > order 3: move 2 from 1 to 2\n" /* 30 MiB at 10 MiB a second */);
}

TEST(a_node_runs_one_split_at_a_time)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1,2\n"
                 "       region 2 on 1,2\n"
                 "       region 3 on 2,1\n"
                 "       plan split 1 at 0.5\n"
                 "       plan split 2 at 0.5\n"
                 "       plan split 3 at 0.5\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  50 > order 2: split 3 at 0.5\n"
                 "  55   order 1 succeeds\n"
                 "  55 > order 3: split 2 at 0.5\n");
}

/* Node 2 may fill 95 MiB. It has 90, of which 60 are leaving. A transfer needs no room. */
TEST(a_move_waits_until_the_bytes_that_leave_its_target_have_left)
{
    ASSERT_TRACE("       nodes 3\n"
                 "       node 2 disk 100\n"
                 "       region 1 on 2 size 60\n"
                 "       region 2 on 1 size 60\n"
                 "       region 3 on 1,2 size 30\n"
                 "       plan move 1 from 2 to 3\n"
                 "       plan move 2 from 1 to 2\n"
                 "       plan transfer 3 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 2 to 3\n"
                 "  50 > order 2: transfer 3 from 1 to 2\n"
                 "  75   order 1 succeeds\n"
                 "  75 > order 3: move 2 from 1 to 2\n");
}

/* The peak is node 1's 110. Node 2 has 60, which can't leave yet: 70 is under the peak, 130 over.
 */
TEST(load_overtakes_what_is_to_leave_its_target_only_if_that_makes_no_new_peak)
{
    ASSERT_TRACE("       option max_running_moves 1\n"
                 "       nodes 3\n"
                 "       region 1 on 1 load 40\n"
                 "       region 2 on 2 load 60\n"
                 "       region 3 on 1,2 load 60\n"
                 "       region 4 on 1,2 load 10\n"
                 "       plan move 1 from 1 to 3\n"
                 "       plan move 2 from 2 to 3\n"
                 "       plan transfer 4 from 1 to 2\n"
                 "       plan transfer 3 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 3\n"
                 "  50 > order 2: transfer 4 from 1 to 2\n"
                 "  75   order 1 succeeds\n"
                 "  75 > order 3: move 2 from 2 to 3\n"
                 "  75 > order 4: transfer 3 from 1 to 2\n");
}

/* The peak is node 1's 100. Node 2 has 70, and leading region 3 adds 60 - 40 to that. */
TEST(an_overtaking_transfer_adds_only_the_difference_between_leader_and_follower)
{
    ASSERT_TRACE("       option max_running_moves 1\n"
                 "       nodes 3\n"
                 "       region 1 on 1 load 40\n"
                 "       region 2 on 2 load 30\n"
                 "       region 3 on 1,2 load 60 follower load 40\n"
                 "       plan move 1 from 1 to 3\n"
                 "       plan move 2 from 2 to 3\n"
                 "       plan transfer 3 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 3\n"
                 "  50 > order 2: transfer 3 from 1 to 2\n");
}

TEST(an_overtaking_transfer_may_take_a_level_cluster_up_to_the_tolerance)
{
    ASSERT_TRACE("       option max_running_moves 1\n"
                 "       nodes 2\n"
                 "       region 1 on 1\n"
                 "       region 2 on 2 load 100\n"
                 "       region 3 on 1,2 load 4\n"
                 "       region 4 on 1 load 96\n"
                 "       plan move 1 from 1 to 2\n"
                 "       plan move 2 from 2 to 1\n"
                 "       plan transfer 3 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  50 > order 2: transfer 3 from 1 to 2\n");
}

TEST(a_peak_that_the_plan_itself_makes_is_allowed)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1 load 50\n"
                 "       region 2 on 2 load 50\n"
                 "       plan move 1 from 1 to 2\n"
                 "       plan move 2 from 2 to 1\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  50 > order 2: move 2 from 2 to 1\n");
}

TEST(a_region_with_a_new_leader_waits_for_the_next_snapshot)
{
    ASSERT_TRACE("       option max_running_moves 1\n"
                 "       nodes 3\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1,2\n"
                 "       plan move 1 from 1 to 3\n"
                 "       plan move 2 from 2 to 3\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 3\n"
                 "  52   region 2 on 2,1\n"
                 "       heartbeat 2\n"
                 "  55   order 1 succeeds\n"
                 "  60 > order 2: move 2 from 2 to 3\n"
                 "  60   show order 2\n"
                 "     > epoch 2, leader 2, dimension 0, copies 0, deadline 180\n");
}

TEST(a_replica_that_the_store_has_moved_gets_no_order)
{
    ASSERT_TRACE("       option max_running_moves 1\n"
                 "       nodes 4\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1,2\n"
                 "       plan move 1 from 1 to 3\n"
                 "       plan move 2 from 2 to 3\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 3\n"
                 "  52   region 2 on 1,4\n"
                 "       heartbeat 1\n"
                 "  55   order 1 succeeds\n"
                 "  60 > balanced\n");
}

TEST(a_replica_that_the_store_has_removed_gets_no_order)
{
    ASSERT_TRACE("       option max_running_moves 1\n"
                 "       nodes 3\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1,2\n"
                 "       plan move 1 from 1 to 3\n"
                 "       plan move 2 from 2 to 3\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 3\n"
                 "  52   region 2 on 1\n"
                 "       heartbeat 1\n"
                 "  55   order 1 succeeds\n"
                 "  60 > balanced\n");
}

TEST(a_region_that_its_node_has_just_pinned_gets_no_order)
{
    ASSERT_TRACE("       option max_running_moves 1\n"
                 "       nodes 2\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1\n"
                 "       plan move 1 from 1 to 2\n"
                 "       plan move 2 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  52   region 2 pinned\n"
                 "       heartbeat 1\n"
                 "  55   order 1 succeeds\n"
                 "  60 > balanced\n");
}

TEST(the_hosts_veto_is_asked_again_before_each_order)
{
    ASSERT_TRACE("       option max_running_moves 1\n"
                 "       host vetoes region 9\n"
                 "       nodes 2\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1\n"
                 "       plan move 1 from 1 to 2\n"
                 "       plan move 2 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  52   host vetoes region 2\n"
                 "  55   order 1 succeeds\n"
                 "  60 > balanced\n");
}

TEST(a_new_region_gets_no_order_until_its_leader_has_reported_its_epoch)
{
    ASSERT_TRACE("       nodes 1\n"
                 "       region 1 on 1\n"
                 "       plan split 1 at 0.5\n"
                 "       plan split 2 at 0.25\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  55   order 1 succeeds\n"
                 "       region 2 unreported\n"
                 "  60 > measuring\n"
                 "  75   region 2 reported\n"
                 "  80 > order 2: split 2 at 0.25\n");
}

TEST(a_new_region_gets_no_order_until_a_snapshot_has_it)
{
    ASSERT_TRACE("       nodes 1\n"
                 "       region 1 on 1\n"
                 "       plan split 1 at 0.5\n"
                 "       plan split 2 at 0.25\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  55   order 1 succeeds\n"
                 "       heartbeat 1\n"
                 "  60 > measuring\n"
                 "  60 > order 2: split 2 at 0.25\n");
}

TEST(a_move_gets_the_time_to_copy_its_bytes_and_a_split_names_the_heaviest_dimension)
{
    ASSERT_TRACE(
        "       store reports io\n"
        "       nodes 2\n"
        "       region 1 on 1 size 30 load 1 io 90\n"
        "       region 2 on 2,1 size 30 load 10 io 900\n"
        "       region 3 on 1 load 89\n"
        "       plan move 1 from 1 to 2\n"
        "       plan split 2 at 0.5\n"
        "  50 > acting\n"
        "  50 > order 1: move 1 from 1 to 2\n"
        "  50 > order 2: split 2 at 0.5\n"
        "  50   show order 1\n"
        "     > epoch 1, leader 1, dimension 0, copies 30, deadline 200\n" /* 2 min + 30 s */
        "       show order 2\n"
        "     > epoch 1, leader 2, dimension 1, copies 0, deadline 170\n");
}

TEST(a_region_has_one_order_at_a_time_even_if_a_split_wrongly_names_it_as_new)
{
    ASSERT_TRACE("       nodes 3\n"
                 "       region 1 on 1 load 100\n"
                 "       region 2 on 1,2\n"
                 "       plan split 1 at 0.5\n"
                 "       plan split 3 at 0.5\n"
                 "       plan transfer 2 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  50 > order 2: transfer 2 from 1 to 2\n"
                 "  52   order 2 takes effect\n"
                 "  60 > measuring\n"
                 "  65   order 1 claims to have made region 2\n"
                 "  75   order 2 succeeds\n"
                 "  75 > order 3: split 2 at 0.5\n");
}

TEST(an_order_that_has_ended_in_its_callback_holds_back_no_other)
{
    ASSERT_TRACE("       orders end in the callback\n"
                 "       nodes 3\n"
                 "       region 1 on 1 load 10\n"
                 "       region 2 on 2 load 90\n"
                 "       region 3 on 1 load 80\n"
                 "       region 4 on 1,3\n"
                 "       plan move 1 from 1 to 2\n"
                 "       plan move 2 from 2 to 1\n"
                 "       plan transfer 4 from 1 to 3\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  50 > order 2: move 2 from 2 to 1\n"
                 "  50 > order 3: transfer 4 from 1 to 3\n");
}

TEST(a_waiting_split_holds_back_no_move)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1 load 50\n"
                 "       region 3 on 2 load 50\n"
                 "       plan split 1 at 0.5\n"
                 "       plan split 2 at 0.5\n"
                 "       plan move 3 from 2 to 1\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  50 > order 2: move 3 from 2 to 1\n");
}

TEST(a_split_overtakes_waiting_moves_as_it_adds_no_load)
{
    ASSERT_TRACE("       option max_running_moves 1\n"
                 "       nodes 2\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1\n"
                 "       region 3 on 1 load 100\n"
                 "       plan move 1 from 1 to 2\n"
                 "       plan move 2 from 1 to 2\n"
                 "       plan split 3 at 0.5\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  50 > order 2: split 3 at 0.5\n");
}

/* The peak is node 1's 100. Node 2 has 60, which can't leave yet, and region 3 would add 60. */
TEST(an_overtaking_move_adds_the_whole_load_of_its_replica)
{
    ASSERT_TRACE("       option max_node_moves 1\n"
                 "       nodes 5\n"
                 "       region 1 on 1 load 40\n"
                 "       region 2 on 2 load 60\n"
                 "       region 3 on 1,5 load 60 follower load 40\n"
                 "       region 4 on 4\n"
                 "       plan move 4 from 4 to 3\n"
                 "       plan move 2 from 2 to 3\n"
                 "       plan move 3 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 4 from 4 to 3\n"
                 "  55   order 1 succeeds\n"
                 "  55 > order 2: move 2 from 2 to 3\n"
                 "  57   order 2 succeeds\n"
                 "  57 > order 3: move 3 from 1 to 2\n");
}

TEST(region_0_is_not_taken_for_the_neighbour_of_an_order_that_is_no_merge)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 0 on 1\n"
                 "       region 1 on 1\n"
                 "       plan split 1 at 0.5\n"
                 "       plan move 0 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  50 > order 2: move 0 from 1 to 2\n"
                 "  55   order 1 succeeds\n"
                 "  60 > measuring\n"
                 "  60   show region 0\n"
                 "     > on 2 load 0 size 0\n");
}
