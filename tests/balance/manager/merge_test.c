#include "balance/manager/testbed.h"
#include "balance/manager/trace.h"

/* Regions 1 and 2 are small, cold neighbours on node 1. Their merge is ordered, and runs on. */
static testbed *merging_testbed(const kvsched_allocator *allocator)
{
    testbed *bed = testbed_create(2);
    testbed_add(bed, 2, "1", 0);
    bed->regions[1].bytes = bed->regions[2].bytes = 1000;
    bed->options.merge = bed->options.move_replica;
    bed->options.average_beats = 4;
    bed->options.base.allocator = allocator;
    bed->holds_orders = true;
    testbed_beats(bed, 8);
    return bed;
}

TEST(neither_region_of_a_running_merge_gets_another_order)
{
    testbed *bed = merging_testbed(NULL);
    const kvsched_order *order = &bed->orders[0].order;
    ASSERT(order->kind == KVSCHED_ORDER_MERGE && order->region == 1 && order->neighbour == 2);
    ASSERT_OK(kvsched_manager_set_node_state(bed->manager, 1, KVSCHED_NODE_DRAINING, NULL));
    testbed_beats(bed, 3);
    ck_assert_uint_eq(bed->order_count, 1);
    ASSERT_OK(testbed_finish(bed, &bed->orders[0], KVSCHED_HOST_FAILED));
    testbed_beats(bed, 8);
    ck_assert_uint_eq(testbed_count(bed, KVSCHED_ORDER_MOVE), 2);
    testbed_destroy(bed);
}

static kvsched_status order_a_merge(const kvsched_allocator *allocator)
{
    testbed *bed = merging_testbed(allocator);
    kvsched_status status = bed->failure;
    ck_assert_uint_eq(testbed_count(bed, KVSCHED_ORDER_MERGE) + (status && !bed->order_count), 1);
    bed->failure = KVSCHED_OK;
    testbed_destroy(bed);
    return status;
}

TEST(merging_survives_each_failed_allocation)
{
    fail_each_allocation(order_a_merge);
}

TEST(neighbours_merge_one_pair_in_merge_beats)
{
    ASSERT_TRACE("       store merges\n"
                 "       option average_beats 6\n"
                 "       nodes 1\n"
                 "       region 1 on 1 size 1\n"
                 "       region 2 on 1 size 2\n"
                 "       region 3 on 1 size 4\n"
                 "  50 > balanced\n"
                 "  50 > order 1: merge 1 with 2\n"
                 "  55   order 1 succeeds\n"
                 "       region 1 unreported\n"
                 "  60   show region 1\n"
                 "     > on 1 load 0 size 3\n"
                 "       show region 2\n"
                 "     > unknown\n"
                 " 110 > order 2: merge 1 with 3\n");
}

TEST(a_merge_that_heartbeats_showed_first_is_not_counted_twice)
{
    ASSERT_TRACE("       store merges\n"
                 "       option average_beats 6\n"
                 "       nodes 1\n"
                 "       region 1 on 1 size 1\n"
                 "       region 2 on 1 size 2\n"
                 "  50 > balanced\n"
                 "  50 > order 1: merge 1 with 2\n"
                 "  52   order 1 takes effect\n"
                 "  60 > acting\n"
                 "  65   order 1 succeeds\n"
                 "       region 1 unreported\n"
                 "  70 > balanced\n"
                 "  70   show region 1\n"
                 "     > on 1 load 0 size 3\n"
                 "       show region 2\n"
                 "     > unknown\n");
}

TEST(a_merge_may_end_after_the_absorbed_region_has_expired)
{
    ASSERT_TRACE("       store merges\n"
                 "       option average_beats 6\n"
                 "       option timeout 1h\n"
                 "       nodes 1\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1\n"
                 "  50 > balanced\n"
                 "  50 > order 1: merge 1 with 2\n"
                 "  52   order 1 takes effect\n"
                 "  60 > acting\n"
                 " 545   show regions\n"
                 "     > 1\n"
                 "       order 1 succeeds\n"
                 " 550 > balanced\n");
}

/* Each pair but the last has one region that may not merge. Missing ids separate the pairs. */
TEST(only_small_cold_and_healthy_neighbours_merge)
{
    ASSERT_TRACE("       store merges\n"
                 "       option average_beats 6\n"
                 "       nodes 3\n"
                 "       operator marks 3 down\n"
                 "       region 1 on 1 size 21\n"
                 "       region 2 on 1\n"
                 "       region 4 on 1\n"
                 "       region 5 on 1 size 21\n"
                 "       region 7 on 1 load 100\n"
                 "       region 8 on 1\n"
                 "       region 10 on 1 unsplittable\n"
                 "       region 11 on 1\n"
                 "       region 13 on 1 pinned\n"
                 "       region 14 on 1\n"
                 "       region 16 on 1,3\n"
                 "       region 17 on 1,3\n" /* a replica is on a down node */
                 "       region 19 on 1,2\n"
                 "       region 20 on 1\n" /* their numbers of replicas differ */
                 "       region 22 on 1 size 20\n"
                 "       region 23 on 1 size 20\n"
                 "  50 > balanced\n"
                 "  50 > order 1: merge 22 with 23\n");
}

TEST(regions_merge_only_once_their_averages_are_old)
{
    ASSERT_TRACE("       store merges\n"
                 "       option average_beats 10\n"
                 "       nodes 1\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1\n"
                 "  50 > balanced\n"
                 " 110 > order 1: merge 1 with 2\n" /* the first search after the tenth beat */);
}

TEST(the_second_region_first_moves_to_the_nodes_of_the_first)
{
    ASSERT_TRACE("       store merges\n"
                 "       option average_beats 6\n"
                 "       nodes 4\n"
                 "       region 1 on 1,2,3\n"
                 "       region 2 on 1,3,4\n"
                 "  50 > balanced\n"
                 "  50 > order 1: move 2 from 4 to 2\n"
                 "  55   order 1 succeeds\n"
                 " 110 > order 2: merge 1 with 2\n");
}

TEST(a_move_before_a_merge_never_takes_a_replica_off_a_node_that_both_regions_are_on)
{
    ASSERT_TRACE("       store merges\n"
                 "       option average_beats 6\n"
                 "       nodes 3\n"
                 "       region 1 on 1,2\n"
                 "       region 2 on 1,3\n"
                 "  50 > balanced\n"
                 "  50 > order 1: move 2 from 3 to 2\n");
}

TEST(the_pair_that_needs_the_fewest_moves_goes_first)
{
    ASSERT_TRACE("       store merges\n"
                 "       option average_beats 6\n"
                 "       nodes 4\n"
                 "       region 1 on 1,2\n"
                 "       region 2 on 3,4\n"
                 "       region 4 on 1,2\n"
                 "       region 5 on 1,3\n"
                 "       region 7 on 1,2\n"
                 "       region 8 on 3,4\n"
                 "  50 > balanced\n"
                 "  50 > order 1: move 5 from 3 to 2\n");
}

TEST(a_pair_is_passed_over_if_its_move_is_illegal)
{
    ASSERT_TRACE("       store merges\n"
                 "       option average_beats 6\n"
                 "       nodes 3\n"
                 "       node 1 drains\n"
                 "       region 1 on 1\n"
                 "       region 2 on 2\n"
                 "       region 4 on 2\n"
                 "       region 5 on 3\n"
                 "  50 > balanced\n"
                 "  50 > order 1: move 5 from 3 to 2\n");
}

TEST(a_failed_merge_is_not_repeated_until_a_search_after_its_backoff_finds_it_again)
{
    ASSERT_TRACE("       store merges\n"
                 "       option average_beats 6\n"
                 "       option backoff_beats 10\n"
                 "       nodes 1\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1\n"
                 "  50 > balanced\n"
                 "  50 > order 1: merge 1 with 2\n"
                 "  55   order 1 fails\n"
                 " 170 > order 2: merge 1 with 2\n");
}

TEST(nothing_merges_while_other_tasks_wait_or_run)
{
    ASSERT_TRACE("       store merges\n"
                 "       option average_beats 6\n"
                 "       nodes 2\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1\n"
                 "       region 4 on 1\n"
                 "       plan move 4 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 4 from 1 to 2\n"
                 "  75   order 1 succeeds\n"
                 "  80 > balanced\n"
                 "  80 > order 2: merge 1 with 2\n");
}

TEST(nothing_merges_while_a_split_is_measured_and_its_halves_do_not_merge_until_they_are_old)
{
    ASSERT_TRACE("       store merges\n"
                 "       option average_beats 10\n"
                 "       option merge_beats 1\n"
                 "       nodes 1\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1\n"
                 "       region 4 on 1\n"
                 "       plan split 4 at 0.5\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 4 at 0.5\n"
                 "  55   order 1 succeeds\n"
                 "  60 > measuring\n"
                 " 110 > balanced\n"
                 " 110 > order 2: merge 1 with 2\n"
                 " 115   order 2 succeeds\n"
                 " 150 > order 3: merge 4 with 5\n");
}

TEST(nothing_merges_in_a_dry_run)
{
    ASSERT_TRACE("       store merges\n"
                 "       option average_beats 6\n"
                 "       nodes 1\n"
                 "       region 1 on 1\n"
                 "       region 2 on 1\n"
                 "       operator starts a dry run\n"
                 "  50 > balanced\n"
                 "  95   show orders_waiting\n"
                 "     > 0\n"
                 "       operator resumes\n"
                 " 100 > order 1: merge 1 with 2\n");
}

/* Each row: the hashes of the two regions' ranges, and whether the store can merge. */
TEST_EACH(only_two_regions_that_share_a_boundary_merge_and_only_if_the_store_can, 4)
{
    static const struct {
        uint64_t start1, end1, start2, end2;
        bool store_merges, merged;
    } rows[] = {
        {0, 5, 5, 0, true, true},
        {0, 5, 7, 0, true, false}, /* the two ends of the key space */
        {5, 5, 7, 8, true, false}, /* a range whose hashes collide is not its own neighbour */
        {0, 5, 5, 0, false, false},
    };
    testbed *bed = testbed_create(1);
    testbed_add(bed, 2, "1", 0);
    bed->regions[1] = (testbed_region){"1", 1, .start_hash = rows[_i].start1, rows[_i].end1};
    bed->regions[2] = (testbed_region){"1", 1, .start_hash = rows[_i].start2, rows[_i].end2};
    bed->options.merge = rows[_i].store_merges ? bed->options.move_replica : NULL;
    bed->options.average_beats = 4;
    testbed_beats(bed, 0);
    bed->options.merge = bed->options.move_replica; /* the nodes report ranges in any case */
    testbed_beats(bed, 6);
    ck_assert_uint_eq(bed->order_count, rows[_i].merged);
    testbed_destroy(bed);
}

TEST(each_step_of_a_merge_gives_its_reason)
{
    testbed *bed = testbed_create(2);
    testbed_add(bed, 1, "1", 0);
    testbed_add(bed, 1, "2", 0);
    bed->regions[1].bytes = bed->regions[2].bytes = 1000;
    bed->options.merge = bed->options.move_replica;
    bed->options.average_beats = 4;
    testbed_beats(bed, 12);
    ck_assert_str_eq(bed->orders[0].reason, "regions 1 and 2 are small, cold neighbours, and must "
                                            "share their nodes to merge");
    ck_assert_str_eq(bed->orders[1].reason, "regions 1 and 2 are small, cold neighbours");
    testbed_destroy(bed);
}
