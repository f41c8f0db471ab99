#include "util/retry.h"

#include "util/clock.h"

/* Arbitrary. The backoff doubles until it has reached the threshold. */
enum {

    FIRST_BACKOFF_NS = 500000,
    BACKOFF_THRESHOLD_NS = 200000000
};

bool retry(attempt_result (*attempt)(void *context), void *context, uint64_t timeout_ns)
{
    uint64_t deadline_ns = now_ns() + timeout_ns;
    for (uint64_t backoff_ns = FIRST_BACKOFF_NS;;
         backoff_ns *= backoff_ns < BACKOFF_THRESHOLD_NS ? 2 : 1) {
        attempt_result result = attempt(context);
        if (result != ATTEMPT_RETRY || now_ns() >= deadline_ns)
            return result == ATTEMPT_OK;
        sleep_until(now_ns() + backoff_ns);
    }
}
