#include "client/info.h"

#include <stdlib.h>
#include <string.h>

const char *info_field(const char *info, const char *name)
{
    size_t length = strlen(name);
    for (const char *at = info; (at = strstr(at, name)); at++)
        if ((at == info || at[-1] == '\n') && at[length] == ':')
            return at + length + 1;
    return NULL;
}

uint64_t info_number(const char *info, const char *name)
{
    const char *field = info_field(info, name);
    return field ? strtoull(field, NULL, 10) : 0;
}
