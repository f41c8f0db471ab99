/* When a beat holds the decision back, and what it learns of nodes and regions. trace.h explains
 * the scripts. */
#include "balance/manager/testbed.h"
#include "balance/manager/trace.h"

TEST(it_waits_down_beats_for_a_node_that_another_has_named)
{
    ASSERT_TRACE("       nodes 1\n"
                 "       region 1 on 1\n"
                 "  15   region 1 on 1,2\n" /* first heard of at 20 */
                 "  20   show nodes_down\n"
                 "     > 1\n"
                 "  80   show message\n"
                 "     > waiting to hear from node 2\n"
                 "  90 > balanced\n"
                 "  90   show nodes_down\n"
                 "     > 1\n");
}

TEST(it_does_not_wait_for_a_node_that_the_operator_has_marked_down)
{
    ASSERT_TRACE("       nodes 1\n"
                 "       region 1 on 1,2\n"
                 "       operator marks 2 down\n"
                 "  50 > balanced\n");
}

TEST(it_waits_for_the_regions_that_a_node_says_it_has_but_only_at_first)
{
    ASSERT_TRACE("       nodes 1\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1 unreported\n"
                 "  75   show message\n"
                 "     > waiting to hear of all the regions on node 1\n"
                 "       region 2 reported\n"
                 "  80 > balanced\n"
                 "  85   region 3 on 1 unreported\n"
                 " 200   end\n");
}

TEST(it_waits_for_unreported_regions_for_only_four_refreshes)
{
    ASSERT_TRACE("       nodes 1\n"
                 "       region 1 on 1 unreported\n"
                 " 480 > balanced\n" /* the 49th beat, as a refresh takes 12 */);
}

TEST(it_does_not_wait_for_the_regions_of_a_node_that_is_down)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 2 unreported\n"
                 "   5   node 2 is silent\n"
                 "  70 > balanced\n");
}

TEST(a_beat_is_the_longest_interval_of_any_node)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       node 2 region interval 20\n"
                 " 100 > balanced\n");
}

TEST(the_interval_of_a_node_that_is_down_does_not_count)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       node 2 region interval 20\n"
                 "       operator marks 2 down\n"
                 "  50 > balanced\n");
}

TEST(with_no_node_up_it_is_blocked_and_keeps_its_regions)
{
    ASSERT_TRACE("       nodes 1\n"
                 "       region 1 on 1\n"
                 "  50 > balanced\n"
                 "  55   node 1 is silent\n"
                 " 120 > blocked\n"
                 "1000   show message\n"
                 "     > no node is up\n"
                 "       show regions\n"
                 "     > 1\n");
}

TEST(a_node_that_changes_its_state_ends_the_plan)
{
    ASSERT_TRACE("       option max_running_moves 1\n"
                 "       nodes 3\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1\n"
                 "       plan move 1 from 1 to 2\n"
                 "       plan move 2 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  55   node 3 drains\n"
                 "  65   order 1 succeeds\n"
                 "  70 > balanced\n");
}

TEST(a_region_expires_after_four_refreshes_without_a_report)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1,2\n"
                 "       operator marks 1 down\n" /* node 2 would still report it */
                 "   5   region 1 deleted\n"
                 "  50 > balanced\n"
                 " 480   show regions\n"
                 "     > 1\n"
                 " 490   show regions\n"
                 "     > 0\n");
}

TEST(a_swing_suspends_the_plan_and_does_not_end_it)
{
    ASSERT_TRACE("       option max_running_moves 1\n"
                 "       nodes 3\n"
                 "       region 1 on 1 load 15\n"
                 "       region 2 on 1 load 15\n"
                 "       plan move 1 from 1 to 2\n"
                 "       plan move 2 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  55   node 3 other load 3\n"
                 "  60 > swinging\n"
                 "  65   order 1 succeeds\n"
                 "       show message\n"
                 "     > the cpu of node 3 swung by 30% between heartbeats\n"
                 "  70 > acting\n"
                 "  70 > order 2: move 2 from 1 to 2\n");
}

TEST(a_swing_is_measured_against_the_larger_of_the_nodes_total_and_its_fair_share)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1 load 100\n"
                 "  50 > balanced\n"
                 "  55   node 1 other load 15\n" /* 15% of its total of 100 */
                 "       node 2 other load 9\n"  /* 18% of its fair share of 50 */
                 "  65   node 2 other load 20\n"
                 "  70 > swinging\n"
                 "  80 > balanced\n");
}

TEST(a_change_is_no_swing_while_the_managers_own_order_explains_it)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1 load 100\n"
                 "       plan move 1 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  55   node 2 other load 100\n"
                 " 115   node 1 other load 100\n"
                 " 125   order 1 succeeds\n"
                 " 130 > balanced\n"
                 " 175   node 2 other load 0\n" /* within settle_beats of its end */
                 " 185   node 2 other load 100\n"
                 " 190 > swinging\n");
}

TEST(the_last_swing_of_a_node_stops_counting_when_it_is_down)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1 load 100\n"
                 "  50 > balanced\n"
                 "  55   node 2 other load 50\n"
                 "  60 > swinging\n"
                 "  65   node 2 is silent\n"
                 " 130 > balanced\n");
}

TEST(a_pause_for_swings_lasts_swing_beats_and_a_calm_beat_allows_another)
{
    ASSERT_TRACE("       option swing_beats 2\n"
                 "       nodes 1\n"
                 "       region 1 on 1 load 100\n"
                 "  50 > balanced\n"
                 "  55   node 1 other load 100\n"
                 "  60 > swinging\n"
                 "  65   node 1 other load 0\n"
                 "  75   node 1 other load 100\n"
                 "  80 > balanced\n"
                 "  95   node 1 other load 0\n"
                 " 100 > swinging\n");
}

TEST(a_node_that_joins_has_not_swung)
{
    ASSERT_TRACE("       nodes 1\n"
                 "       region 1 on 1 load 100\n"
                 "  50 > balanced\n"
                 "  55   nodes 2\n"
                 "       node 2 other load 100\n"
                 " 100   end\n");
}

TEST(a_node_is_down_after_down_beats_of_its_own_interval)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       node 2 region interval 20\n"
                 "   5   node 1 is silent\n"
                 "  60   show nodes_down\n"
                 "     > 0\n"
                 "  80   show nodes_down\n"
                 "     > 1\n");
}

/* A move is free to start at the beat in which each allocation in turn is refused. */
TEST(a_beat_that_fails_starts_no_order)
{
    kvsched_status status = KVSCHED_NO_MEMORY;
    for (long refused = 1; status != KVSCHED_OK; refused++) {
        test_heap heap;
        uint64_t next_ns;
        testbed *bed = testbed_create(2);
        testbed_add(bed, 4, "1", 10);
        test_heap_init(&heap);
        bed->options.base.allocator = &heap.allocator;
        bed->options.max_running_moves = 1;
        bed->holds_orders = true;
        testbed_beats(bed, 6);
        ASSERT_OK(testbed_finish(bed, &bed->orders[0], KVSCHED_OK));
        heap.refuse_call = heap.calls + refused;
        status = kvsched_manager_run(bed->manager, bed->now_ns, &next_ns, NULL);
        ck_assert_uint_eq(bed->order_count, status == KVSCHED_OK ? 2 : 1);
        ASSERT(status == KVSCHED_NO_MEMORY || heap.calls < heap.refuse_call);
        testbed_destroy(bed);
    }
}
