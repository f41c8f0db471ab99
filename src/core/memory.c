#include "core/memory.h"

#include <stdlib.h>
#include <string.h>

/* An array grows by half, which keeps appends amortised, and by at least this many items. */
enum {
    MIN_GROWTH = 8
};

kvsched_allocator kvs_allocator_copy(const kvsched_allocator *allocator)
{
    kvsched_allocator copy = {.struct_size = sizeof copy};
    if (allocator) {
        copy.resize = allocator->resize;
        copy.context = allocator->context;
    }
    return copy;
}

static void *resize_block(const kvsched_allocator *allocator, void *block, size_t count,
                          size_t size)
{
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes))
        return NULL;
    bytes = bytes ? bytes : 1;
    if (allocator && allocator->resize)
        return allocator->resize(allocator->context, block, bytes);
    return realloc(block, bytes);
}

void *kvs_alloc(const kvsched_allocator *allocator, size_t count, size_t size)
{
    void *block = resize_block(allocator, NULL, count, size);
    return block ? memset(block, 0, count * size) : NULL;
}

void kvs_free(const kvsched_allocator *allocator, void *block)
{
    if (block && allocator && allocator->resize)
        allocator->resize(allocator->context, block, 0);
    else
        free(block);
}

char *kvs_copy_string(const kvsched_allocator *allocator, const char *text)
{
    size_t size = strlen(text) + 1;
    char *copy = resize_block(allocator, NULL, size, 1);
    return copy ? memcpy(copy, text, size) : NULL;
}

bool kvs_reserve(const kvsched_allocator *allocator, void *items_pointer, size_t *capacity,
                 size_t needed, size_t size)
{
    if (needed <= *capacity)
        return true;
    size_t grown = *capacity + *capacity / 2 + MIN_GROWTH;
    grown = grown > needed ? grown : needed;
    void *items;
    memcpy(&items, items_pointer, sizeof items);
    items = resize_block(allocator, items, grown, size);
    if (!items)
        return false;
    memcpy(items_pointer, &items, sizeof items);
    *capacity = grown;
    return true;
}
