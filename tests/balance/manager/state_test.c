#include "balance/manager/state.h"

#include "balance/manager/manager.h"
#include "balance/manager/testbed.h"
#include "balance/manager/trace.h"

TEST(an_event_that_cannot_happen_in_a_state_aborts)
{
    kvs_manager_state state = KVS_STATE_INVALIDATED;
    ASSERT_ABORTS(kvs_state_transition(&state, KVS_EVENT_TASKS_WAITING), "row->from");
    state = KVS_STATE_MONITORING;
    ASSERT_ABORTS(kvs_state_transition(&state, KVS_EVENT_SPLITS_MEASURED), "row->from");
}

TEST(an_invalidated_plan_stays_so_through_a_swing)
{
    ASSERT_TRACE("       option max_running_moves 1\n"
                 "       nodes 3\n"
                 "       region 1 on 1 load 30\n"
                 "       region 2 on 1\n"
                 "       plan move 1 from 1 to 2\n"
                 "       plan move 2 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: move 1 from 1 to 2\n"
                 "  55   operator pins 9\n"
                 "       order 1 succeeds\n"
                 "       node 3 other load 10\n"
                 "  60 > swinging\n"
                 "  70 > balanced\n");
}

TEST(an_invalidated_plan_stays_so_when_its_splits_have_been_measured)
{
    ASSERT_TRACE("       nodes 2\n"
                 "       region 1 on 1 load 100\n"
                 "       plan split 1 at 0.5\n"
                 "       plan move 2 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  55   order 1 succeeds\n"
                 "  60 > measuring\n"
                 " 105   operator pins 9\n"
                 " 110 > balanced\n");
}

TEST(a_swing_while_measuring_holds_back_the_other_tasks_and_then_measuring_goes_on)
{
    ASSERT_TRACE("       nodes 3\n"
                 "       region 1 on 1 load 30\n"
                 "       region 2 on 1\n"
                 "       plan split 1 at 0.5\n"
                 "       plan split 2 at 0.5\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  55   node 3 other load 10\n"
                 "  60 > swinging\n"
                 "  65   order 1 succeeds\n"
                 "  70 > measuring\n"
                 "  70 > order 2: split 2 at 0.5\n");
}

TEST(splits_may_be_measured_while_the_manager_is_suspended)
{
    ASSERT_TRACE("       nodes 3\n"
                 "       region 1 on 1 load 100\n"
                 "       plan split 1 at 0.5\n"
                 "       plan move 2 from 1 to 2\n"
                 "  50 > acting\n"
                 "  50 > order 1: split 1 at 0.5\n"
                 "  55   order 1 succeeds\n"
                 "  60 > measuring\n"
                 "  95   node 3 other load 10\n"
                 " 100 > swinging\n"
                 " 110 > acting\n"
                 " 110 > order 2: move 2 from 1 to 2\n");
}

TEST(a_split_and_a_move_take_the_manager_through_its_states)
{
    testbed *bed = testbed_create(2);
    testbed_add(bed, 1, "1", 100);
    bed->plan.split = bed->holds_orders = true;
    testbed_beats(bed, 5);
    ck_assert_int_eq(bed->manager->state, KVS_STATE_SUSPENDED);
    testbed_beats(bed, 1);
    ck_assert_int_eq(bed->manager->state, KVS_STATE_MEASURING);
    ASSERT_OK(testbed_finish(bed, &bed->orders[0], KVSCHED_OK));
    testbed_beats(bed, 6);
    ck_assert_int_eq(bed->manager->state, KVS_STATE_EXECUTING);
    testbed_beats(bed, 1);
    ck_assert_int_eq(bed->manager->state, KVS_STATE_MONITORING);
    ASSERT_OK(testbed_finish(bed, &bed->orders[1], KVSCHED_HOST_FAILED));
    ck_assert_int_eq(bed->manager->state, KVS_STATE_SUSPENDED);
    ASSERT_OK(kvsched_manager_pin(bed->manager, 9, true, NULL));
    ck_assert_int_eq(bed->manager->state, KVS_STATE_INVALIDATED);
    testbed_destroy(bed);
}
