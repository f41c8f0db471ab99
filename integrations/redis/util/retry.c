#include "util/retry.h"

#include "util/clock.h"

enum {

    FIRST_PAUSE_NS = 500000,
    LONGEST_PAUSE_NS = 200000000
};

bool await(readiness (*check)(void *context), void *context, uint64_t timeout_ns)
{
    uint64_t deadline_ns = now_ns() + timeout_ns;
    for (uint64_t pause_ns = FIRST_PAUSE_NS;; pause_ns *= pause_ns < LONGEST_PAUSE_NS ? 2 : 1) {
        readiness state = check(context);
        if (state != NOT_YET || now_ns() >= deadline_ns)
            return state == READY;
        sleep_until(now_ns() + pause_ns);
    }
}
