/* When the manager plans, and which plans it keeps. trace.h explains the scripts. */
#include "balance/manager/trace.h"

TEST(an_excess_within_the_tolerance_draws_no_plan)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 104\n"
                 "       region 2 on 2 load 96\n"
                 "  50 > balanced\n"
                 "1000   show plans\n"
                 "     > 0\n");
}

TEST(an_excess_over_the_tolerance_draws_one_plan_that_aims_at_half_of_it)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       option max_running_moves 1\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 3\n"
                 "       region 2 on 1 load 3\n"
                 "       region 3 on 1 load 100\n"
                 "       region 4 on 2 load 94\n"
                 "       plan move 1 from 1 to 2\n"
                 "       plan move 2 from 1 to 2\n"
                 "  50 > plans to 0.025\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  75   order 1 succeeds\n"
                 "  75 > order 2: move 2 from 1 to 2\n"
                 "  95   order 2 succeeds\n"
                 " 100 > balanced\n"
                 "1000   show plans\n"
                 "     > 1\n");
}

TEST(an_overload_that_cannot_be_relieved_is_planned_for_ever_less_often)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       option average_beats 20\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 100\n"
                 "  50 > plans to 0.025\n"
                 "  50 > blocked\n"
                 " 110 > plans to 0.025\n" /* after min_beats */
                 " 230 > plans to 0.025\n"
                 " 430 > plans to 0.025\n" /* and at most average_beats */
                 " 630 > plans to 0.025\n");
}

TEST(an_operators_command_restarts_the_retries)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 100\n"
                 "  50 > plans to 0.025\n"
                 "  50 > blocked\n"
                 "  55   operator pins 9\n"
                 "  60 > plans to 0.025\n"
                 " 120 > plans to 0.025\n");
}

/* The headroom is 0.025. Moving region 2 gains 0.02 of a fair share, and region 3 gains 0.18. */
TEST(a_retry_is_carried_out_only_if_it_gains_more_than_the_headroom)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 90\n"
                 "       region 2 on 1 load 1\n"
                 "       region 3 on 1 load 9\n"
                 "  50 > plans to 0.025\n"
                 "  50 > blocked\n"
                 "  55   plan move 2 from 1 to 2\n"
                 " 110 > plans to 0.025\n"
                 " 115   plan move 3 from 1 to 2\n"
                 " 230 > plans to 0.025\n"
                 " 230 > acting\n"
                 " 230 > order 1: move 3 from 1 to 2\n"
                 " 235   order 1 succeeds\n"
                 " 240 > blocked\n"
                 " 290 > plans to 0.025\n" /* progress restarts the retries */);
}

TEST(a_node_left_overloaded_is_planned_for_at_once_if_it_rises_by_more_than_the_headroom)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       option max_swing 9\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 70\n"
                 "       region 2 on 2 load 19\n"
                 "       region 3 on 2,1 load 1\n"
                 "       region 4 on 2,1 load 10\n"
                 "  50 > plans to 0.025\n"
                 "  50 > blocked\n"
                 "  55   region 3 on 1,2\n" /* from 0.40 over to 0.42 */
                 "  65   region 4 on 1,2\n" /* to 0.62 */
                 "  70 > plans to 0.025\n");
}

TEST(retries_end_when_the_overload_does)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       option max_swing 9\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 50\n"
                 "       region 2 on 1,2 load 50\n"
                 "  50 > plans to 0.025\n"
                 "  50 > blocked\n"
                 "  55   region 2 on 2,1\n"
                 "  60 > balanced\n"
                 " 300   show plans\n"
                 "     > 1\n");
}

TEST(a_drain_leaves_a_tolerable_imbalance_alone_and_is_retried_ever_less_often)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       nodes 3\n"
                 "       node 3 drains\n"
                 "       region 1 on 1 load 104\n"
                 "       region 2 on 2 load 96\n"
                 "       region 3 on 3\n"
                 "  50 > plans to 0.04\n"
                 "  50 > blocked\n"
                 " 110 > plans to 0.04\n"
                 " 230 > plans to 0.04\n"
                 " 235   operator pins 9\n"
                 " 240 > plans to 0.04\n");
}

TEST(the_retry_of_a_drain_also_aims_to_relieve_a_node_that_was_left_overloaded)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       nodes 3\n"
                 "       node 3 drains\n"
                 "       region 1 on 1 load 100\n"
                 "       region 2 on 3\n"
                 "  50 > plans to 0.025\n"
                 "  50 > blocked\n"
                 " 110 > plans to 0.025\n");
}

TEST(work_that_a_plan_left_waits_for_the_retry_unless_the_plan_failed)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       option max_running_moves 1\n"
                 "       nodes 2\n"
                 "       node 2 drains\n"
                 "       region 1 on 2\n"
                 "       region 2 on 2\n"
                 "       region 3 on 2\n"
                 "       region 4 on 2\n"
                 "       plan move 1 from 2 to 1\n"
                 "       plan move 2 from 2 to 1\n"
                 "  50 > plans to 0.025\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 2 to 1\n"
                 "  55   order 1 fails\n"
                 "  75 > order 2: move 1 from 2 to 1\n"
                 "  77   order 2 succeeds\n"
                 "  77 > order 3: move 2 from 2 to 1\n"
                 "  78   order 3 succeeds\n"
                 "       plan move 3 from 2 to 1\n"
                 "  80 > blocked\n"
                 " 110 > plans to 0.025\n"
                 " 110 > acting\n"
                 " 110 > order 4: move 3 from 2 to 1\n"
                 " 115   order 4 finds no region\n"
                 " 120 > plans to 0.025\n"
                 " 120 > blocked\n");
}

TEST(a_plan_that_is_no_longer_legal_is_replaced_at_once_though_it_left_work)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       option max_running_moves 1\n"
                 "       nodes 2\n"
                 "       node 2 drains\n"
                 "       region 1 on 2\n"
                 "       region 2 on 2\n"
                 "       region 3 on 2\n"
                 "       plan move 1 from 2 to 1\n"
                 "       plan move 2 from 2 to 1\n"
                 "  50 > plans to 0.025\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 2 to 1\n"
                 "  55   region 2 pinned\n"
                 "  60 > plans to 0.025\n"
                 "  65   order 1 succeeds\n"
                 "  70 > blocked\n");
}

TEST(waiting_tasks_that_would_now_overload_a_node_are_dropped)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       option max_running_moves 1\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 25\n"
                 "       region 2 on 1 load 25\n"
                 "       region 3 on 1,2 load 25\n"
                 "       region 4 on 1 load 25\n"
                 "       plan move 1 from 1 to 2\n"
                 "       plan move 2 from 1 to 2\n"
                 "  50 > plans to 0.025\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  55   region 3 on 2,1\n" /* an election does what the second move was for */
                 "  65   order 1 succeeds\n"
                 "  70 > balanced\n");
}

TEST(waiting_tasks_that_would_overload_a_node_are_dropped_from_a_plan_that_left_work_too)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       option max_running_moves 1\n"
                 "       nodes 3\n"
                 "       node 3 drains\n"
                 "       region 1 on 1 load 25\n"
                 "       region 2 on 1 load 25\n"
                 "       region 3 on 1,2 load 25\n"
                 "       region 4 on 1 load 25\n"
                 "       region 5 on 3\n"
                 "       plan move 1 from 1 to 2\n"
                 "       plan move 2 from 1 to 2\n"
                 "  50 > plans to 0.025\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  55   region 3 on 2,1\n"
                 "  60 > plans to 0.025\n"
                 "  60   show orders_waiting\n"
                 "     > 0\n");
}

TEST(a_planner_with_an_aim_of_its_own_keeps_its_tasks_whatever_the_loads)
{
    ASSERT_TRACE("       planner always has work\n"
                 "       option max_running_moves 1\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 25\n"
                 "       region 2 on 1 load 25\n"
                 "       region 3 on 1,2 load 25\n"
                 "       region 4 on 1 load 25\n"
                 "       plan move 1 from 1 to 2\n"
                 "       plan move 2 from 1 to 2\n"
                 "  50 > plans to 0.025\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  55   region 3 on 2,1\n"
                 "  65   order 1 succeeds\n"
                 "  65 > order 2: move 2 from 1 to 2\n");
}

TEST(after_a_split_is_measured_a_new_plan_that_is_no_worse_replaces_the_old)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 100\n"
                 "       plan split 1 at 0.5\n"
                 "       plan move 2 from 1 to 2\n"
                 "  50 > plans to 0.025\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  55   order 1 succeeds\n"
                 "       plan move 1 from 1 to 2\n"
                 "  60 > measuring\n"
                 " 110 > plans to 0.025 without splits\n"
                 " 110 > acting\n"
                 " 110 > order 2: move 1 from 1 to 2\n");
}

TEST(after_a_split_is_measured_a_new_plan_that_balances_less_is_rejected)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 100\n"
                 "       plan split 1 at 0.5\n"
                 "       plan move 2 from 1 to 2\n"
                 "  50 > plans to 0.025\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  55   order 1 succeeds\n"
                 "  60 > measuring\n"
                 " 110 > plans to 0.025 without splits\n"
                 " 110 > acting\n"
                 " 110 > order 2: move 2 from 1 to 2\n");
}

TEST(after_a_split_is_measured_a_new_plan_that_copies_more_is_rejected)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 100\n"
                 "       plan split 1 at 0.5\n"
                 "       plan move 2 from 1 to 2\n"
                 "  50 > plans to 0.025\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  55   order 1 succeeds\n"
                 "       region 1 size 1\n"
                 "       plan move 1 from 1 to 2\n"
                 "  60 > measuring\n"
                 " 110 > plans to 0.025 without splits\n"
                 " 110 > acting\n"
                 " 110 > order 2: move 2 from 1 to 2\n");
}

TEST(after_a_split_is_measured_a_new_plan_with_more_actions_is_rejected)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 100\n"
                 "       region 2 on 1,2\n"
                 "       plan split 1 at 0.5\n"
                 "       plan move 3 from 1 to 2\n"
                 "  50 > plans to 0.025\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  55   order 1 succeeds\n"
                 "       plan move 1 from 1 to 2\n"
                 "       plan transfer 2 from 1 to 2\n"
                 "  60 > measuring\n"
                 " 110 > plans to 0.025 without splits\n"
                 " 110 > acting\n"
                 " 110 > order 2: move 3 from 1 to 2\n");
}

TEST(after_a_split_is_measured_a_new_plan_that_drains_less_is_rejected_and_none_is_made_again)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       nodes 3\n"
                 "       node 3 drains\n"
                 "       region 1 on 1,3 load 100\n"
                 "       plan split 1 at 0.5\n"
                 "       plan move 1 from 3 to 2\n"
                 "       plan move 2 from 3 to 2\n"
                 "       plan transfer 2 from 1 to 2\n"
                 "  50 > plans to 0.025\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  55   order 1 succeeds\n"
                 "       plan move 2 from 1 to 2\n"
                 "  60 > measuring\n"
                 " 110 > plans to 0.025 without splits\n"
                 " 110 > acting\n"
                 " 110 > order 2: move 1 from 3 to 2\n"
                 " 110 > order 3: move 2 from 3 to 2\n"
                 " 125   order 3 succeeds\n"
                 " 125 > order 4: transfer 2 from 1 to 2\n");
}

TEST(a_split_that_misses_its_share_leads_to_a_new_plan_that_may_split_again)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       splits take 0.2\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 100\n"
                 "       plan split 1 at 0.5\n"
                 "       plan move 2 from 1 to 2\n"
                 "  50 > plans to 0.025\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  55   order 1 succeeds\n"
                 "  60 > measuring\n"
                 " 110 > plans to 0.025\n"
                 " 110 > blocked\n");
}

TEST(a_swing_delays_the_new_plan_after_a_split_and_does_not_cancel_it)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 100\n"
                 "       plan split 1 at 0.5\n"
                 "       plan move 2 from 1 to 2\n"
                 "  50 > plans to 0.025\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  55   order 1 succeeds\n"
                 "  60 > measuring\n"
                 " 105   node 2 other load 50\n"
                 " 110 > swinging\n"
                 " 120 > plans to 0.025 without splits\n"
                 " 120 > acting\n"
                 " 120 > order 2: move 2 from 1 to 2\n");
}

TEST(a_split_that_failed_leaves_nothing_to_measure_and_draws_no_new_plan)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 100\n"
                 "       plan split 1 at 0.5\n"
                 "       plan move 2 from 1 to 2\n"
                 "  50 > plans to 0.025\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  60 > measuring\n"
                 "  65   order 1 fails\n"
                 "  70 > acting\n"
                 "  85 > order 2: split 1 at 0.5\n");
}

TEST(a_dry_run_plans_once_in_min_beats_and_gives_no_order)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 50\n"
                 "       region 2 on 1 load 50\n"
                 "       operator starts a dry run\n"
                 "       plan move 1 from 1 to 2\n"
                 "  50 > plans to 0.025\n"
                 "  50 > dry run\n"
                 "  55   show message\n"
                 "     > would take 1 actions, to go from an imbalance of 1.000 to 0.000\n"
                 " 110 > plans to 0.025\n"
                 " 110 > blocked\n" /* this plan is empty */
                 " 115   operator resumes\n"
                 "       plan move 1 from 1 to 2\n"
                 " 120 > plans to 0.025\n"
                 " 120 > acting\n"
                 " 120 > order 1: move 1 from 1 to 2\n");
}

TEST(a_dry_run_has_nothing_to_show_once_the_work_is_gone)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       option max_swing 9\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 50\n"
                 "       region 2 on 1,2 load 50\n"
                 "       operator starts a dry run\n"
                 "       plan move 1 from 1 to 2\n"
                 "  50 > plans to 0.025\n"
                 "  50 > dry run\n"
                 "  55   region 2 on 2,1\n"
                 "  60 > balanced\n");
}

/* The excess is 0.091, and its error 0.129 / sqrt(beats). Three errors would need 89 beats. */
TEST(a_noisy_excess_needs_half_the_margin_once_its_average_is_old)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 120 noise 10\n"
                 "       region 2 on 2 load 100\n"
                 "  50 > within noise\n"
                 " 710 > plans to 0.025\n"
                 " 710 > blocked\n" /* the 72nd beat */);
}

/* The plan leaves node 1 0.048 over, which is less than one error from the tolerance. */
TEST(a_plan_made_on_young_averages_is_reviewed_once)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 104.8 noise -4\n"
                 "       region 2 on 1 load 95.2\n"
                 "       plan move 2 from 1 to 2\n"
                 "  50 > plans to 0.025\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 2 from 1 to 2\n"
                 "  55   order 1 succeeds\n"
                 "  60 > balanced\n"
                 " 770 > plans to 0.025\n"
                 " 770 > blocked\n"
                 " 780 > balanced\n"
                 "1600   end\n");
}

TEST(a_plan_made_on_old_averages_is_not_reviewed)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 104.8 noise -4\n"
                 "       region 2 on 1 load 95.2\n"
                 "       plan move 2 from 1 to 2\n"
                 "       operator pauses\n"
                 "     > paused\n"
                 " 805   operator resumes\n"
                 " 810 > plans to 0.025\n"
                 " 810 > acting\n"
                 " 810 > order 1: move 2 from 1 to 2\n"
                 " 815   order 1 succeeds\n"
                 " 820 > balanced\n"
                 "1600   end\n");
}

TEST(an_overload_that_is_no_work_for_the_planner_draws_no_plan)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1 load 100\n"
                 "  50 > balanced\n"
                 " 100   show plans\n"
                 "     > 0\n");
}

TEST(after_an_operators_command_even_a_small_gain_is_taken)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 99\n"
                 "       region 2 on 1 load 1\n"
                 "  50 > plans to 0.025\n"
                 "  50 > blocked\n"
                 "  55   operator pins 9\n"
                 "       plan move 2 from 1 to 2\n"
                 "  60 > plans to 0.025\n"
                 "  60 > acting\n"
                 "  60 > order 1: move 2 from 1 to 2\n");
}

TEST(a_retry_gains_nothing_by_taking_load_off_a_node_that_is_down)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       nodes 4\n"
                 "       operator marks 4 down\n"
                 "       region 1 on 1 load 100\n"
                 "       region 2 on 4,2 load 30\n"
                 "       region 3 on 4 load 30\n"
                 "  50 > plans to 0.025\n"
                 "  50 > blocked\n"
                 "  55   plan transfer 2 from 4 to 2\n"
                 " 110 > plans to 0.025\n");
}
