/* Allocation that never returns NULL, and arrays that grow. */
#ifndef REDIS_UTIL_MEMORY_H
#define REDIS_UTIL_MEMORY_H

#include <stddef.h>

/* Returns zeroed memory, or exits. The next run completes any move that this cuts short. */
void *xcalloc(size_t count, size_t size) __attribute__((returns_nonnull));

/* Makes room for one more item in an array that starts as NULL and is grown only by this call. */
void *array_grow(void *items, size_t count, size_t size) __attribute__((returns_nonnull));

#define APPEND(items, count, item) \
    ((items) = array_grow(items, count, sizeof *(items)), (items)[(count)++] = (item))

#endif
