#include "iops/tenants/timer_wheel.h"
#include "support/test.h"

#define TICK (UINT64_C(1) << KVS_TIMER_TICK_BITS)

/* Deadlines, and the times at which they expire. The last is beyond one revolution. */
static const uint64_t deadlines[][2] = {{0, TICK},
                                        {7 * TICK - 1, 7 * TICK},
                                        {7 * TICK, 8 * TICK},
                                        {KVSCHED_NEVER, KVS_TIMER_SLOTS *TICK}};

TEST_EACH(a_timer_expires_at_the_next_tick_or_after_one_revolution, COUNT(deadlines))
{
    kvs_timer_wheel wheel = {0};
    kvs_link timer;
    kvs_timer_wheel_init(&wheel);
    kvs_list_init(&timer);
    kvs_timer_wheel_set(&wheel, &timer, 3 * TICK);
    kvs_timer_wheel_set(&wheel, &timer, deadlines[_i][0]);
    ck_assert_uint_eq(kvs_timer_wheel_next_ns(&wheel), deadlines[_i][1]);
    kvs_timer_wheel_advance(&wheel, deadlines[_i][1] - 1);
    ck_assert(kvs_list_empty(&wheel.expired));
    kvs_timer_wheel_advance(&wheel, deadlines[_i][1]);
    ck_assert_ptr_eq(wheel.expired.next, &timer);
    ck_assert_uint_eq(kvs_timer_wheel_next_ns(&wheel), KVSCHED_NEVER);
}
