/* What an operator's commands do to a plan under way. trace.h explains the scripts. */
#include "balance/manager/trace.h"

TEST(after_a_pin_nothing_starts_and_the_next_beat_drops_the_plan)
{
    ASSERT_TRACE("       option max_running_moves 1\n"
                 "       nodes 2\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1\n"
                 "       plan move 1 from 1 to 2\n"
                 "       plan move 2 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  52   operator pins 2\n"
                 "  55   order 1 succeeds\n"
                 "  60 > balanced\n");
}

TEST(after_a_drain_nothing_starts_and_the_next_beat_drops_the_plan)
{
    ASSERT_TRACE("       option max_running_moves 1\n"
                 "       nodes 3\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1\n"
                 "       plan move 1 from 1 to 2\n"
                 "       plan move 2 from 1 to 3\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  52   operator drains 3\n"
                 "  55   order 1 succeeds\n"
                 "  60 > balanced\n");
}

TEST(a_command_that_changes_nothing_leaves_the_plan_alone)
{
    ASSERT_TRACE("       option max_running_moves 1\n"
                 "       nodes 3\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1\n"
                 "       operator drains 3\n"
                 "       operator pins 9\n"
                 "       plan move 1 from 1 to 2\n"
                 "       plan move 2 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  52   operator drains 3\n"
                 "       operator pins 9\n"
                 "       operator unpins 8\n"
                 "       operator resumes\n"
                 "  55   order 1 succeeds\n"
                 "  55 > order 2: move 2 from 1 to 2\n");
}

TEST(a_pause_drops_the_waiting_tasks_at_once_and_lets_running_orders_end)
{
    ASSERT_TRACE("       option max_running_moves 1\n"
                 "       nodes 2\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1\n"
                 "       plan move 1 from 1 to 2\n"
                 "       plan move 2 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  52   operator pauses\n"
                 "     > paused\n"
                 "       show orders_waiting\n"
                 "     > 0\n"
                 "  55   order 1 succeeds\n"
                 "       plan move 2 from 1 to 2\n"
                 "  95   operator resumes\n"
                 " 100 > acting\n"
                 " 100 > order 2: move 2 from 1 to 2\n");
}

TEST(orders_time_out_during_a_pause)
{
    ASSERT_TRACE("       option timeout 25s\n"
                 "       nodes 2\n"
                 "       region 1 on 1\n"
                 "       plan move 1 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  52   operator pauses\n"
                 "     > paused\n"
                 "  75 > an order times out\n"
                 " 200   show orders_waiting\n"
                 "     > 0\n");
}
