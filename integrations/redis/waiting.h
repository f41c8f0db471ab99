/* The clock, waits, and Ctrl-C. */
#ifndef REDIS_WAITING_H
#define REDIS_WAITING_H

#include <stdbool.h>
#include <stdint.h>

uint64_t now_ns(void);
void sleep_until(uint64_t deadline_ns);

typedef enum readiness {
    READY,
    NOT_YET, /* gossip may still mend it */
    BROKEN
} readiness;

#define NOT_YET_BECAUSE(...) (failure_set(__VA_ARGS__), NOT_YET)
#define BROKEN_BECAUSE(...) (failure_set(__VA_ARGS__), BROKEN)

/* Repeats `check`, which records why it isn't READY, while it says NOT_YET and time is left. */
bool await(readiness (*check)(void *context), void *context, uint64_t timeout_ns);

/* While deferred, the first signal to end only sets interrupted(). A second ends the process. */
void defer_interrupts(bool defer);
bool interrupted(void);

#endif
