/* What the manager forbids its planner. trace.h explains the scripts. */
#include "balance/manager/trace.h"

TEST(a_region_does_not_go_back_to_the_node_that_it_left_for_return_beats)
{
    ASSERT_TRACE("       nodes 3\n"
                 "       region 1 on 1\n"
                 "       plan move 1 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  55   order 1 succeeds\n"
                 "  60 > balanced\n"
                 " 345   plan move 1 from 2 to 1\n"
                 " 350 > forbids the planned action on region 1\n"
                 " 355   plan move 1 from 2 to 1\n"
                 " 360 > acting\n"
                 " 360 > order 2: move 1 from 2 to 1\n");
}

TEST(a_region_that_has_moved_may_go_on_to_another_node)
{
    ASSERT_TRACE("       nodes 3\n"
                 "       region 1 on 1\n"
                 "       plan move 1 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  55   order 1 succeeds\n"
                 "       plan move 1 from 2 to 3\n"
                 "  60 > order 2: move 1 from 2 to 3\n");
}

TEST(a_region_may_go_back_from_a_draining_node)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1\n"
                 "       plan move 1 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  55   order 1 succeeds\n"
                 "       operator drains 2\n"
                 "       plan move 1 from 2 to 1\n"
                 "  60 > order 2: move 1 from 2 to 1\n");
}

TEST(the_hosts_veto_holds_beside_the_managers_own)
{
    ASSERT_TRACE("       host vetoes region 2\n"
                 "       nodes 2\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1\n"
                 "       region 3 on 1\n"
                 "       plan move 1 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  55   order 1 succeeds\n"
                 "       plan move 2 from 1 to 2\n"
                 "       plan move 3 from 1 to 2\n"
                 "  60 > forbids the planned action on region 2\n"
                 "  60 > order 2: move 3 from 1 to 2\n");
}

TEST(after_three_failures_plans_avoid_the_region_and_the_target_until_their_backoff_ends)
{
    ASSERT_TRACE("       orders cannot start\n"
                 "       nodes 3\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1\n"
                 "       plan move 1 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  70 > order 2: move 1 from 1 to 2\n"
                 " 110 > order 3: move 1 from 1 to 2\n"
                 " 115   plan move 1 from 1 to 3\n"
                 "       plan move 2 from 1 to 2\n"
                 " 120 > forbids the planned action on region 1\n"
                 " 120 > forbids the planned action on region 2\n"
                 " 120 > balanced\n"
                 " 185   plan move 1 from 1 to 2\n"
                 " 190 > acting\n"
                 " 190 > order 4: move 1 from 1 to 2\n");
}

TEST(after_fewer_failures_a_plan_may_use_them_and_its_order_waits_for_the_backoff)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1\n"
                 "       plan move 1 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  55   order 1 fails\n"
                 "       operator pins 9\n"
                 "       plan move 1 from 1 to 2\n"
                 "  75 > order 2: move 1 from 1 to 2\n");
}

TEST(the_ban_on_going_back_ends_for_each_region_on_its_own_and_bars_nothing_else)
{
    ASSERT_TRACE("       nodes 3\n"
                 "       region 1 on 2\n"
                 "       region 2 on 2\n"
                 "       region 3 on 1,2\n"
                 "       plan move 1 from 2 to 3\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 2 to 3\n"
                 "  55   order 1 succeeds\n"
                 "       plan move 2 from 2 to 3\n"
                 "  60 > order 2: move 2 from 2 to 3\n"
                 "  95   order 2 succeeds\n"
                 " 100 > balanced\n"
                 " 355   plan move 1 from 3 to 2\n"
                 "       plan move 2 from 3 to 2\n"
                 "       plan transfer 3 from 1 to 2\n"
                 " 360 > forbids the planned action on region 2\n"
                 " 360 > acting\n"
                 " 360 > order 3: move 1 from 3 to 2\n"
                 " 360 > order 4: transfer 3 from 1 to 2\n");
}

TEST(a_region_may_go_back_once_the_store_has_changed_it_by_itself)
{
    ASSERT_TRACE("       nodes 3\n"
                 "       region 1 on 1\n"
                 "       plan move 1 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  55   order 1 succeeds\n"
                 "       region 1 on 3\n"
                 "       plan move 1 from 3 to 1\n"
                 "  60 > order 2: move 1 from 3 to 1\n");
}

TEST(planning_around_a_backoff_leaves_the_regions_own_flags_in_the_snapshot)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1\n"
                 "       plan split 1 at 0.5\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  55   order 1 is refused\n"
                 "       orders cannot start\n"
                 "       plan move 1 from 1 to 2\n"
                 "  60 > order 2: move 1 from 1 to 2\n"
                 "  80 > order 3: move 1 from 1 to 2\n"
                 " 120 > order 4: move 1 from 1 to 2\n"
                 " 125   plan move 1 from 1 to 2\n"
                 " 130 > forbids the planned action on region 1\n"
                 " 130 > balanced\n"
                 " 135   show region 1\n"
                 "     > on 1 load 0 size 0\n"
                 "       region 1 pinned unsplittable\n"
                 "       plan move 1 from 1 to 2\n"
                 " 140 > forbids the planned action on region 1\n"
                 " 140   show region 1\n"
                 "     > on 1 load 0 size 0 pinned unsplittable\n");
}
