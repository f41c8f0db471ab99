/* The messages that say why the manager is idle. trace.h explains the scripts. */
#include "balance/manager/testbed.h"
#include "balance/manager/trace.h"

TEST(its_own_ban_on_going_back_is_not_blamed_on_the_host)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 100\n"
                 "       plan move 1 from 1 to 2\n"
                 "  50 > plans to 0.025\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  55   order 1 succeeds\n"
                 "       operator pins 9\n"
                 "  60 > plans to 0.025\n"
                 "  60 > blocked\n"
                 "  60   show message\n"
                 "     > node 2 can't shed its load: region 1 may not go back yet, or needs a "
                 "target that keeps failing\n");
}

TEST(the_hosts_veto_is_named_as_such)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       host vetoes region 1\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 100\n"
                 "  50 > plans to 0.025\n"
                 "  50 > blocked\n"
                 "  50   show message\n"
                 "     > node 1 stays 100.0% over its share of cpu: region 1 (200.0% of that "
                 "share) is held in place by the host's veto\n");
}

TEST(a_pin_is_named_as_such_even_after_its_region_has_expired)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       option max_swing 9\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 60 pinned\n"
                 "       region 2 on 1 load 40 pinned\n"
                 "  50 > plans to 0.025\n"
                 "  50 > blocked\n"
                 "  55   region 1 deleted\n"
                 " 110 > plans to 0.025\n"
                 " 230 > plans to 0.025\n"
                 " 470 > plans to 0.025\n"
                 " 550   show regions\n"
                 "     > 1\n"
                 "       show message\n"
                 "     > node 1 stays 100.0% over its share of cpu: region 1 (120.0% of that "
                 "share) is pinned\n");
}

TEST(a_region_that_keeps_failing_is_not_called_pinned)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       orders cannot start\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 100\n"
                 "       plan move 1 from 1 to 2\n"
                 "  50 > plans to 0.025\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  70 > order 2: move 1 from 1 to 2\n"
                 " 110 > order 3: move 1 from 1 to 2\n"
                 " 120 > plans to 0.025\n"
                 " 120 > blocked\n"
                 " 195   show message\n"
                 "     > node 1 can't shed its load: region 1 is left alone for now, as its orders "
                 "keep failing\n"
                 "       operator pins 9\n"
                 " 200 > plans to 0.025\n" /* its backoff is over */
                 " 200   show message\n"
                 "     > node 1 stays 100.0% over its share of cpu: region 1 (200.0% of that "
                 "share) could move, but the planner found no step worth taking\n");
}

TEST(a_planners_own_work_can_be_blocked_on_a_level_cluster)
{
    ASSERT_TRACE("       planner always has work\n"
                 "       nodes 1\n"
                 "  50 > plans to 0.025\n"
                 "  50 > blocked\n"
                 "  50   show message\n"
                 "     > the planner finds no action for its work\n");
}

/* It denies having work when asked for a plan, and claims some when asked why there is none. */
static bool has_work_by_turns(void *asked, const kvsched_cluster *cluster,
                              const kvsched_plan_options *options)
{
    (void)cluster, (void)options;
    return (*(unsigned *)asked)++ == 1;
}

static kvsched_status plan_nothing(void *context, kvsched_plan *plan,
                                   const kvsched_plan_options *options, kvsched_error *error)
{
    (void)context, (void)plan, (void)options, (void)error;
    return KVSCHED_OK;
}

TEST(a_planner_with_no_name_that_contradicts_itself_is_still_explained)
{
    unsigned asked = 0;
    kvsched_planner planner = {sizeof planner, NULL, plan_nothing, has_work_by_turns, &asked};
    testbed *bed = testbed_create(1);
    bed->plan.custom_policy = &planner;
    testbed_beats(bed, 6);
    ASSERT_ACTIVITY(bed, BLOCKED, "finds no action");
    testbed_beats(bed, 1);
    ASSERT_ACTIVITY(bed, BALANCED, "the planner has no work");
    testbed_destroy(bed);
}
