#include "uv/waiters.h"

#include "uv/fixture.h"

/* The runtime has no checked build, so NDEBUG leaves it without its assertions. */
#ifndef NDEBUG
TEST(a_waiter_in_the_wrong_state_fails_an_assertion)
{
    fixture f;
    fixture_open(&f, false, false);
    f.opens_ns = KVSCHED_NEVER;
    kvs_uv_waiter idle = {0}, queued = {.queued = true};
    ASSERT_ABORTS(kvs_uv_waiter_cancel(f.runtime, &idle), "waiter->queued");
    ASSERT_ABORTS(kvs_uv_waiter_submit(f.runtime, &queued), "!waiter->queued");
    ASSERT_ABORTS(kvs_uv_waiter_submit(f.runtime, &idle), "options.loop");
    fixture_close(&f);
}
#endif
