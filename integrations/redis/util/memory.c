#include "util/memory.h"

#include <stdlib.h>

#include "common/terminal.h"

static void *or_exit(void *block)
{
    if (!block) {
        cli_error("out of memory");
        exit(EXIT_FAILURE);
    }
    return block;
}

void *xcalloc(size_t count, size_t size)
{
    return or_exit(calloc(count ? count : 1, size));
}

void *array_grow(void *items, size_t count, size_t size)
{
    /* The capacity is implicit: it doubles whenever the count reaches a power of two. */
    bool full = !(count & (count - 1));
    return full || !items ? or_exit(realloc(items, (2 * count + 1) * size)) : items;
}
