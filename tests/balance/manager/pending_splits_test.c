/* The regions that a split leaves, until their loads are measured. trace.h explains the scripts. */
#include "balance/manager/trace.h"

TEST(neither_half_of_a_split_moves_until_it_is_measured_but_other_regions_do)
{
    ASSERT_TRACE("       option max_running_moves 2\n"
                 "       nodes 3\n"
                 "       region 1 on 1 load 100\n"
                 "       region 2 on 2,3\n"
                 "       plan split 1 at 0.5\n"
                 "       plan move 1 from 1 to 2\n"
                 "       plan move 3 from 1 to 3\n"
                 "       plan transfer 2 from 2 to 3\n"
                 "       plan transfer 2 from 3 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  50 > order 2: transfer 2 from 2 to 3\n"
                 "  55   order 1 succeeds\n"
                 "  60 > measuring\n"
                 "  65   order 2 succeeds\n"
                 "  65 > order 3: transfer 2 from 3 to 2\n"
                 " 110 > acting\n" /* six heartbeats after the split */
                 " 110 > order 4: move 1 from 1 to 2\n"
                 " 110 > order 5: move 3 from 1 to 3\n");
}

TEST(no_plan_is_made_while_a_split_runs_or_is_measured)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1\n"
                 "       plan split 1 at 0.5\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  55   plan move 2 from 1 to 2\n"
                 "  60 > measuring\n"
                 "  60   show message\n"
                 "     > 1 splits are running, and 0 parts are being measured\n"
                 "  65   order 1 succeeds\n"
                 "       operator pins 9\n"
                 " 120 > acting\n"
                 " 120 > order 2: move 2 from 1 to 2\n");
}

TEST(measuring_ends_only_after_the_last_split)
{
    ASSERT_TRACE("       nodes 3\n"
                 "       region 1 on 1 load 100\n"
                 "       region 2 on 2\n"
                 "       plan split 1 at 0.5\n"
                 "       plan split 2 at 0.5\n"
                 "       plan move 1 from 1 to 3\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  50 > order 2: split 2 at 0.5\n"
                 "  55   order 1 succeeds\n"
                 "  60 > measuring\n"
                 " 125   order 2 succeeds\n"
                 " 180 > acting\n"
                 " 180 > order 3: move 1 from 1 to 3\n");
}

TEST(a_region_that_is_not_reported_is_waited_for_only_three_times_min_beats)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1 load 100\n"
                 "       plan split 1 at 0.5\n"
                 "       plan move 1 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  55   order 1 succeeds\n"
                 "       region 2 unreported\n"
                 "  60 > measuring\n"
                 " 240 > acting\n"
                 " 240 > order 2: move 1 from 1 to 2\n");
}

TEST(a_region_that_no_longer_exists_is_not_waited_for)
{
    ASSERT_TRACE("       nodes 1\n"
                 "       region 1 on 1\n"
                 "       plan split 1 at 0.5\n"
                 "       plan split 2 at 0.5\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  55   order 1 succeeds\n"
                 "  60 > measuring\n"
                 "  60 > order 2: split 2 at 0.5\n"
                 "  65   order 2 finds no region\n"
                 "       region 2 deleted\n"
                 " 110 > balanced\n");
}

TEST(until_they_are_reported_the_halves_have_the_ordered_shares)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1,2 load 100 size 40\n"
                 "       plan split 1 at 0.25\n"
                 "       plan split 1 at 0.2\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.25\n"
                 "  55   order 1 succeeds\n"
                 "       region 1 unreported\n"
                 "       region 2 unreported\n"
                 "  55 > order 2: split 1 at 0.2\n"
                 "  57   order 2 succeeds\n"
                 "       region 3 unreported\n"
                 "  60 > measuring\n"
                 "  60   show message\n"
                 "     > 0 splits are running, and 3 parts are being measured\n"
                 "       show region 1\n"
                 "     > on 1,2 load 60 size 24\n"
                 "       show region 2\n"
                 "     > on 1,2 load 25 size 10\n"
                 "       show region 3\n"
                 "     > on 1,2 load 15 size 6\n");
}

TEST(a_split_that_heartbeats_showed_first_is_not_counted_twice)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1 load 100 size 40\n"
                 "       plan split 1 at 0.5\n"
                 "       plan move 2 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  52   order 1 takes effect\n"
                 "  60 > measuring\n"
                 "  65   order 1 succeeds\n"
                 "       region 1 unreported\n"
                 "  70   show region 1\n"
                 "     > on 1 load 50 size 20\n"
                 "       show region 2\n"
                 "     > on 1 load 50 size 20\n"
                 "  75   region 1 reported\n"
                 " 130 > acting\n"
                 " 130 > order 2: move 2 from 1 to 2\n");
}

TEST(a_split_ends_the_settling_of_a_region_that_has_just_moved)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1\n"
                 "       plan move 1 from 1 to 2\n"
                 "       plan split 1 at 0.5\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  52   order 1 succeeds\n"
                 "  52 > order 2: split 1 at 0.5\n"
                 "  55   order 2 succeeds\n"
                 "  60 > measuring\n"
                 " 110 > balanced\n");
}

TEST(a_new_region_does_not_inherit_the_failures_of_its_parent)
{
    ASSERT_TRACE("       nodes 1\n"
                 "       region 1 on 1\n"
                 "       plan split 1 at 0.5\n"
                 "       plan split 2 at 0.5\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  55   order 1 fails\n"
                 "  75 > order 2: split 1 at 0.5\n"
                 "  77   order 2 succeeds\n"
                 "  80 > measuring\n"
                 "  80 > order 3: split 2 at 0.5\n"
                 "  85   order 3 fails\n"
                 " 105 > order 4: split 2 at 0.5\n" /* two beats, and not four */);
}

/* The whole averaged 100 for 6 beats. The halves read 52 and 50, and 2 is within the noise. */
TEST(the_measured_halves_are_corrected_to_add_up_to_the_whole)
{
    ASSERT_TRACE("       option max_swing 9\n"
                 "       nodes 1\n"
                 "       region 1 on 1 load 100 noise 10\n"
                 "       plan split 1 at 0.5\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  55   order 1 succeeds\n"
                 "       region 1 load 52 noise 0\n"
                 "  60 > measuring\n"
                 " 100   show region 1\n"
                 "     > on 1 load 52 size 0\n"
                 " 110 > balanced\n"
                 " 110   show region 1\n"
                 "     > on 1 load 51.6 size 0\n" /* less 2 * 52^2 / (100^2 + 52^2 + 50^2) */);
}

TEST(a_region_that_was_taken_for_deleted_while_it_was_measured_can_move_once_it_is_back)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1\n"
                 "       plan split 1 at 0.5\n"
                 "       plan split 2 at 0.5\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  55   order 1 succeeds\n"
                 "  60 > measuring\n"
                 "  60 > order 2: split 2 at 0.5\n"
                 "  65   order 2 finds no region\n"
                 " 110 > balanced\n"
                 " 115   region 2 on 1\n"
                 "       plan move 2 from 1 to 2\n"
                 " 120 > acting\n"
                 " 120 > order 3: move 2 from 1 to 2\n");
}

TEST(the_halves_of_each_split_are_corrected_on_their_own)
{
    ASSERT_TRACE("       option max_swing 9\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 100 noise 10\n"
                 "       region 2 on 2 load 100 noise 10\n"
                 "       plan split 1 at 0.5\n"
                 "       plan split 2 at 0.5\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  50 > order 2: split 2 at 0.5\n"
                 "  55   order 1 succeeds\n"
                 "       order 2 succeeds\n"
                 "       region 1 load 52 noise 0\n"
                 "       region 2 noise 0\n"
                 "  60 > measuring\n"
                 " 110 > balanced\n"
                 " 110   show region 1\n"
                 "     > on 1 load 51.6 size 0\n"
                 "       show region 2\n"
                 "     > on 2 load 50 size 0\n");
}

TEST(a_region_that_expires_is_not_waited_for)
{
    ASSERT_TRACE("       option min_beats 20\n"
                 "       nodes 1\n"
                 "       region 1 on 1\n"
                 "       plan split 1 at 0.5\n"
                 " 190 > acting\n"
                 " 190 > order 1: split 1 at 0.5\n"
                 " 195   order 1 succeeds\n"
                 "       region 2 deleted\n"
                 " 200 > measuring\n"
                 " 680 > balanced\n");
}
