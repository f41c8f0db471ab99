/* The error that stopped the run. A call that returns false or NULL has recorded a message here. A
 * later message replaces an earlier one, so a caller may retry, or give a better explanation. */
#ifndef REDIS_UTIL_ERROR_H
#define REDIS_UTIL_ERROR_H

#include <stdbool.h>

#include "common/terminal.h"

enum {
    ERROR_MESSAGE_SIZE = 1024 /* an arbitrary bound; a longer message is truncated */
};

/* Records the message, and evaluates to false. */
#define FAIL(...) (error_set(__VA_ARGS__), false)

/* The arguments may include error_message(). */
void error_set(const char *format, ...) CLI_PRINTF(1);
const char *error_message(void);

#endif
