/* Which excesses count as an overload. trace.h explains the scripts. */
#include "balance/manager/trace.h"

/* Node 1's total is steady, but each of its two leaders has an error of 5: 7.1 together. */
TEST(a_nodes_error_comes_from_the_loads_that_it_bears)
{
    ASSERT_TRACE(
        "       planner follows the imbalance\n"
        "       nodes 3\n"
        "       region 1 on 1 load 60 noise 10\n"
        "       region 2 on 1 load 60 noise -10\n"
        "       region 3 on 2,1 load 100 noise 10\n" /* its follower on node 1 bears none of that */
        "       region 4 on 3 load 110\n"
        "  50 > within noise\n"
        "  50   show message\n"
        "     > node 1 seems 9.1% over its share of cpu, give or take 6.4%\n");
}

TEST(a_sure_overload_is_not_hidden_by_a_noisy_one)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       option max_swing 9\n"
                 "       nodes 3\n"
                 "       region 1 on 1 load 150\n"
                 "       region 2 on 2 load 110 noise 10\n"
                 "       region 3 on 3 load 40\n"
                 "  50 > plans to 0.025\n"
                 "  50 > blocked\n");
}

TEST(the_load_of_a_node_that_is_down_is_no_overload)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       nodes 3\n"
                 "       operator marks 3 down\n"
                 "       region 1 on 1 load 104\n"
                 "       region 2 on 2 load 96\n"
                 "       region 3 on 3 load 500\n"
                 "  50 > balanced\n");
}

TEST(a_review_leaves_a_node_alone_whose_error_is_over_the_headroom)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       option max_swing 9\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 104.8 noise -40\n"
                 "       region 2 on 1 load 95.2\n"
                 "       plan move 2 from 1 to 2\n"
                 "       option noise_errors 1\n"
                 "  50 > plans to 0.025\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 2 from 1 to 2\n"
                 "  55   order 1 succeeds\n"
                 "  60 > balanced\n"
                 " 800   end\n");
}
