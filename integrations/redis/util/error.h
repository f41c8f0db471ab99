/* Why the run stopped. A call that returns false or NULL has recorded the cause here, and a later
 * cause replaces an earlier one, so that a caller may retry or explain better. */
#ifndef REDIS_UTIL_ERROR_H
#define REDIS_UTIL_ERROR_H

#include <stdbool.h>

#include "common/terminal.h"

enum {
    ERROR_MESSAGE_SIZE = 1024
};

#define FAIL(...) (error_set(__VA_ARGS__), false)

/* The arguments may include error_message(). */
void error_set(const char *format, ...) CLI_PRINTF(1);
const char *error_message(void);

#endif
