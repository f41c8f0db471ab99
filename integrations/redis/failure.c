#include "failure.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

static char cause[FAILURE_SIZE];

void failure_set(const char *format, ...)
{
    char text[sizeof cause];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    memcpy(cause, text, sizeof cause);
}

const char *failure_text(void)
{
    return cause;
}

static void *or_exit(void *block)
{
    if (!block) {
        cli_error("out of memory");
        exit(EXIT_FAILURE);
    }
    return block;
}

void *allocate(size_t count, size_t size)
{
    return or_exit(calloc(count ? count : 1, size));
}

void *grow(void *items, size_t count, size_t size)
{
    bool full = !(count & (count - 1));
    return full || !items ? or_exit(realloc(items, (2 * count + 1) * size)) : items;
}
