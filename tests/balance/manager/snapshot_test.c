/* What the snapshot makes of the view. trace.h explains the scripts. */
#include "balance/manager/testbed.h"
#include "balance/manager/trace.h"

TEST(orders_count_as_done_as_soon_as_they_are_given)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1 load 60\n"
                 "       region 2 on 1 load 40\n"
                 "       plan move 1 from 1 to 2\n"
                 "  40   show imbalance\n"
                 "     > 1\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  50   show imbalance\n"
                 "     > 0.2\n"
                 "  60   show imbalance\n"
                 "     > 0.2\n");
}

TEST(a_running_move_that_heartbeats_show_as_done_is_not_applied_again)
{
    ASSERT_TRACE("       nodes 3\n"
                 "       region 1 on 1,3\n"
                 "       plan move 1 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  55   order 1 takes effect\n"
                 "  60   show region 1\n"
                 "     > on 2,3 load 0 size 0\n");
}

TEST(a_running_transfer_is_not_applied_if_its_target_has_lost_its_replica)
{
    ASSERT_TRACE("       nodes 3\n"
                 "       region 1 on 1,2\n"
                 "       plan transfer 1 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: transfer 1 from 1 to 2\n"
                 "  55   region 1 on 1,3\n"
                 "  60   show region 1\n"
                 "     > on 1,3 load 0 size 0\n");
}

TEST(a_dimension_is_left_out_until_a_node_that_is_up_reaches_its_floor)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       option cpu_floor 50\n"
                 "       option max_swing 9\n"
                 "       nodes 3\n"
                 "       operator marks 3 down\n"
                 "       region 1 on 1 load 40\n"
                 "       region 2 on 2,1 load 20\n"
                 "       region 3 on 3 load 99\n"
                 "  50 > under floor\n"
                 "  55   region 2 on 1,2\n"
                 "  60 > plans to 0.025\n"
                 "  60 > blocked\n");
}

TEST(an_imbalance_under_the_floor_is_reported_until_it_ends)
{
    ASSERT_TRACE("       planner follows the imbalance\n"
                 "       option cpu_floor 50\n"
                 "       option max_swing 9\n"
                 "       nodes 2\n"
                 "       region 1 on 1 load 20\n"
                 "       region 2 on 1,2 load 20\n"
                 "  50 > under floor\n"
                 "  55   show region 1\n"
                 "     > on 1 load 0 size 0\n"
                 "       show imbalance\n"
                 "     > 0\n"
                 "       region 2 on 2,1\n"
                 "  60 > balanced\n");
}

TEST(it_has_what_nodes_and_followers_report)
{
    kvsched_node first, second;
    kvsched_region region;
    testbed *bed = testbed_create(2);
    testbed_add(bed, 1, "12", 10);
    bed->regions[1].follower_cpu = 4;
    bed->nodes[1].report.capacity[0] = 3;
    bed->nodes[1].report.zone[0] = 'z';
    bed->nodes[1].report.host[0] = 'h';
    testbed_beats(bed, 2);
    const kvsched_cluster *snapshot = testbed_explain(bed).cluster;
    ASSERT(kvsched_cluster_node(snapshot, 0, &first, sizeof first));
    ASSERT(kvsched_cluster_node(snapshot, 1, &second, sizeof second));
    ASSERT(kvsched_cluster_region(snapshot, 0, &region, sizeof region));
    ck_assert_double_eq(first.capacity[0], 3);
    ck_assert_pstr_eq(first.zone, "z");
    ck_assert_pstr_eq(first.host, "h");
    ASSERT(!second.zone && !second.host);
    ck_assert_double_eq(region.follower_load[0], 4);
    testbed_destroy(bed);
}

TEST(under_the_floor_its_nodes_show_no_load_and_it_uses_the_hosts_allocator)
{
    test_heap heap;
    test_heap_init(&heap);
    testbed *bed = testbed_create(1);
    testbed_add(bed, 1, "1", 10);
    bed->options.load_floor[0] = 50;
    bed->options.base.allocator = &heap.allocator;
    testbed_beats(bed, 1);
    const kvsched_cluster *snapshot = testbed_explain(bed).cluster;
    ck_assert_double_eq(snapshot->nodes.items[0].load[0], 0);
    ck_assert_ptr_eq(snapshot->allocator.context, heap.allocator.context);
    testbed_destroy(bed);
}
