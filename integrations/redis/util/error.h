/* Why the run stopped. A call that returns false or NULL has recorded the cause here, and a later
 * cause replaces an earlier one, so that a caller may retry or explain better. */
#ifndef REDIS_UTIL_ERROR_H
#define REDIS_UTIL_ERROR_H

#include <stdbool.h>

#include "common/terminal.h"

enum {
    FAILURE_SIZE = 1024
};

#define FAIL(...) (failure_set(__VA_ARGS__), false)

/* The arguments may include failure_text(). */
void failure_set(const char *format, ...) CLI_PRINTF(1);
const char *failure_text(void);

#endif
