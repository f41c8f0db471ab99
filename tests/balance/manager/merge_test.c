#include "balance/manager/rig.h"

/* Regions 1 and 2 are small, cold neighbours on node 1. Their merge is ordered, and runs on. */
static rig *merging_rig(const kvsched_allocator *allocator)
{
    rig *r = rig_create(2);
    rig_add(r, 2, "1", 0);
    r->regions[1].bytes = r->regions[2].bytes = 1000;
    r->options.merge = r->options.move_replica;
    r->options.average_beats = 4;
    r->options.base.allocator = allocator;
    r->holds_orders = true;
    rig_beats(r, 8);
    return r;
}

TEST(neither_region_of_a_running_merge_gets_another_order)
{
    rig *r = merging_rig(NULL);
    const kvsched_order *order = &r->orders[0].order;
    ASSERT(order->kind == KVSCHED_ORDER_MERGE && order->region == 1 && order->neighbour == 2);
    ASSERT_OK(kvsched_manager_set_node_state(r->manager, 1, KVSCHED_NODE_DRAINING, NULL));
    rig_beats(r, 3);
    ck_assert_uint_eq(r->order_count, 1);
    ASSERT_OK(rig_finish(r, &r->orders[0], KVSCHED_HOST_FAILED));
    rig_beats(r, 8);
    ck_assert_uint_eq(rig_count(r, KVSCHED_ORDER_MOVE), 2);
    rig_destroy(r);
}

static kvsched_status order_a_merge(const kvsched_allocator *allocator)
{
    rig *r = merging_rig(allocator);
    kvsched_status status = r->failure;
    ck_assert_uint_eq(rig_count(r, KVSCHED_ORDER_MERGE) + (status && !r->order_count), 1);
    r->failure = KVSCHED_OK;
    rig_destroy(r);
    return status;
}

TEST(merging_survives_each_failed_allocation)
{
    fail_each_allocation(order_a_merge);
}
