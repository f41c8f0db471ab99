/* Why the run stopped. A call that returns false or NULL has recorded the cause here, and a later
 * cause replaces an earlier one, so that a caller may retry or explain better. */
#ifndef REDIS_FAILURE_H
#define REDIS_FAILURE_H

#include <stddef.h>

#include "common/terminal.h"

enum {
    FAILURE_SIZE = 1024
};

#define FAIL(...) (failure_set(__VA_ARGS__), false)

/* The arguments may include failure_text(). */
void failure_set(const char *format, ...) CLI_PRINTF(1);
const char *failure_text(void);

/* Zeroed memory. Running out ends the process, which the next run repairs as it does a kill. */
void *allocate(size_t count, size_t size) __attribute__((returns_nonnull));

/* Makes room for one more item in an array that has only grown by this call. */
void *grow(void *items, size_t count, size_t size) __attribute__((returns_nonnull));

#define APPEND(items, count, item) \
    ((items) = grow(items, count, sizeof *(items)), (items)[(count)++] = (item))

#endif
