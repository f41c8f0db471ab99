/* The list of tasks, across plans. trace.h explains the scripts. */
#include "balance/manager/trace.h"

TEST(a_new_plan_replaces_the_waiting_tasks_and_keeps_the_running_ones)
{
    ASSERT_TRACE("       option max_running_moves 1\n"
                 "       nodes 3\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1\n"
                 "       region 3 on 1\n"
                 "       plan move 1 from 1 to 2\n"
                 "       plan move 2 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  55   plan move 3 from 1 to 3\n"
                 "  60   show message\n"
                 "     > 1 orders are running, and 1 wait\n"
                 "  65   order 1 succeeds\n"
                 "  65 > order 2: move 3 from 1 to 3\n"
                 "  67   order 2 succeeds\n"
                 "  70 > balanced\n");
}

TEST(a_running_order_whose_plan_was_dropped_is_not_tried_again)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1\n"
                 "       plan move 1 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  55   operator pins 9\n"
                 "  65   order 1 fails\n"
                 "  70 > balanced\n"
                 " 200   end\n");
}

/* The plan calls the new regions 3 and 4. The store ends the splits in the other order. */
TEST(a_task_takes_the_id_that_the_store_gives_to_the_new_region_of_its_own_split)
{
    ASSERT_TRACE("       nodes 3\n"
                 "       region 1 on 1 load 100\n"
                 "       region 2 on 2\n"
                 "       region 6 deleted\n"
                 "       plan split 1 at 0.5\n"
                 "       plan split 2 at 0.5\n"
                 "       plan move 3 from 1 to 3\n"
                 "       plan move 4 from 2 to 3\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  50 > order 2: split 2 at 0.5\n"
                 "  55   order 2 succeeds\n"
                 "       order 1 succeeds\n"
                 "  60 > measuring\n"
                 " 110 > acting\n"
                 " 110 > order 3: move 8 from 1 to 3\n"
                 " 110 > order 4: move 7 from 2 to 3\n");
}

TEST(a_waiting_task_on_the_new_region_of_a_waiting_split_stays_in_the_plan)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1\n"
                 "       plan split 1 at 0.5\n"
                 "       plan move 2 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  55   order 1 fails\n"
                 "       region 2 on 2\n" /* takes the id that the plan gave the new region */
                 "  75 > order 2: split 1 at 0.5\n"
                 "  75   show orders_waiting\n"
                 "     > 1\n");
}

/* Only the last action, which doesn't fit, would balance the nodes. */
TEST(a_plan_longer_than_the_list_is_cut_short_and_not_judged_by_its_first_part)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       nodes 2\n"
                 "       region 1 on 1,2\n"
                 "       region 2 on 1,2 load 50\n"
                 "       region 3 on 1 load 50\n"
                 "       plan transfer 1 from 1 to 2\n"
                 "       plan transfer 1 from 2 to 1\n"
                 "       plan repeats 8192 times\n"
                 "       plan transfer 2 from 1 to 2\n"
                 "  50 > plans to 0.025\n"
                 "  50 > acting\n"
                 "  50 > order 1: transfer 1 from 1 to 2\n"
                 "  60   show orders_waiting\n"
                 "     > 16383\n");
}
