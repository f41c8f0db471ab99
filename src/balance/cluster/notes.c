#include "balance/cluster/notes.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

bool kvs_append_note(const kvsched_allocator *allocator, char **lines, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    size_t length = (size_t)vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    size_t used = *lines ? strlen(*lines) : 0;
    char *grown = kvs_alloc(allocator, used + length + sizeof "\n", 1);
    if (!grown)
        return false;
    if (*lines)
        memcpy(grown, *lines, used);
    va_start(arguments, format);
    vsnprintf(grown + used, length + 1, format, arguments);
    va_end(arguments);
    for (char *at = grown + used; *at; at++)
        *at = (unsigned char)*at < ' ' ? ' ' : *at;
    grown[used + length] = '\n';
    kvs_free(allocator, *lines);
    *lines = grown;
    return true;
}
