#include "core/sized.h"

#include <string.h>

#include "core/error.h"

/* Far above any of our structs. A larger `struct_size` is taken to be uninitialised. */
enum {
    MAX_STRUCT_BYTES = 4096
};

kvsched_status kvs_sized_overlay(void *ours, size_t our_size, const void *theirs, const char *name,
                                 kvsched_error *error)
{
    if (!theirs)
        return KVS_INVALID(error, "%s is NULL", name);
    size_t their_size;
    memcpy(&their_size, theirs, sizeof their_size);
    if (their_size <= sizeof their_size || their_size > MAX_STRUCT_BYTES)
        return KVS_INVALID(error, "%s: struct_size is %zu; set it to the size of the struct", name,
                           their_size);
    for (size_t at = our_size; at < their_size; at++)
        if (((const char *)theirs)[at])
            return KVS_FAIL(error, KVSCHED_UNSUPPORTED,
                            "%s sets a field that libkvsched " KVSCHED_VERSION " doesn't have",
                            name);
    memcpy(ours, theirs, their_size < our_size ? their_size : our_size);
    memcpy(ours, &our_size, sizeof our_size);
    return KVSCHED_OK;
}

kvsched_status kvs_sized_read(void *ours, size_t our_size, const void *theirs, const char *name,
                              kvsched_error *error)
{
    memset(ours, 0, our_size);
    return kvs_sized_overlay(ours, our_size, theirs, name, error);
}

void kvs_sized_write(void *theirs, size_t their_size, const void *ours, size_t our_size)
{
    if (their_size < sizeof their_size)
        return;
    memset(theirs, 0, their_size);
    memcpy(theirs, ours, their_size < our_size ? their_size : our_size);
    memcpy(theirs, &their_size, sizeof their_size);
}
