/* Retries with exponential backoff. */
#ifndef REDIS_UTIL_RETRY_H
#define REDIS_UTIL_RETRY_H

#include <stdbool.h>
#include <stdint.h>

#include "util/error.h"

typedef enum readiness {
    READY,
    NOT_YET, /* gossip may still mend it */
    BROKEN
} readiness;

#define NOT_YET_BECAUSE(...) (failure_set(__VA_ARGS__), NOT_YET)
#define BROKEN_BECAUSE(...) (failure_set(__VA_ARGS__), BROKEN)

/* Repeats `check`, which records why it isn't READY, while it says NOT_YET and time is left. */
bool await(readiness (*check)(void *context), void *context, uint64_t timeout_ns);

#endif
