/* Retries with exponential backoff. */
#ifndef REDIS_UTIL_RETRY_H
#define REDIS_UTIL_RETRY_H

#include <stdbool.h>
#include <stdint.h>

#include "util/error.h"

typedef enum attempt_result {
    ATTEMPT_OK,
    ATTEMPT_RETRY, /* the state may still change, as when gossip has yet to spread */
    ATTEMPT_FAILED
} attempt_result;

#define RETRY_BECAUSE(...) (error_set(__VA_ARGS__), ATTEMPT_RETRY)
#define FAILED_BECAUSE(...) (error_set(__VA_ARGS__), ATTEMPT_FAILED)

/* Repeats `attempt` while it returns ATTEMPT_RETRY and time is left. An attempt that does not
 * succeed must record an error. */
bool retry(attempt_result (*attempt)(void *context), void *context, uint64_t timeout_ns);

#endif
