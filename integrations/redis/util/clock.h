/* The monotonic clock. */
#ifndef REDIS_UTIL_CLOCK_H
#define REDIS_UTIL_CLOCK_H

#include <stdint.h>

enum {
    MICROSECOND_NS = 1000,
    MILLISECOND_NS = 1000000,
    SECOND_NS = 1000000000
};

uint64_t now_ns(void);
void sleep_until(uint64_t deadline_ns);

#endif
