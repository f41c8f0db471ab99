/* Allocation through a host's allocator. NULL, or a zeroed allocator, means libc's. */
#ifndef KVS_CORE_MEMORY_H
#define KVS_CORE_MEMORY_H

#include <libkvsched/core.h>

#define KVS_COUNT(array) (sizeof(array) / sizeof *(array))

enum {
    KVS_CACHE_LINE_BYTES = 64 /* on x86-64 and most ARM processors */
};

/* The copy that an object keeps of the allocator in its options. */
kvsched_allocator kvs_allocator_copy(const kvsched_allocator *allocator);

/* Zeroed memory, or NULL on refusal or overflow. A count of 0 still gives a block. */
void *kvs_alloc(const kvsched_allocator *allocator, size_t count, size_t size);
void kvs_free(const kvsched_allocator *allocator, void *block);
char *kvs_copy_string(const kvsched_allocator *allocator, const char *text);

/* A growing array; zeroed, it is empty. */
#define KVS_ARRAY(type)         \
    struct {                    \
        type *items; /*NOLINT*/ \
        size_t count, capacity; \
    }

/* Makes room for `extra` more items, or gives false and leaves the array as it was. */
#define KVS_RESERVE(allocator, array, extra)                                           \
    kvs_reserve(allocator, &(array).items, &(array).capacity, (array).count + (extra), \
                sizeof *(array).items)

bool kvs_reserve(const kvsched_allocator *allocator, void *items_pointer, size_t *capacity,
                 size_t needed, size_t size);

#endif
