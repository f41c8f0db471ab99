#define _DEFAULT_SOURCE /* NOLINT: for madvise() */
#include "common/heap.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* Four huge pages on x86-64. A smaller block has too few page faults to matter. */
enum {
    MIN_HUGE_BYTES = 8 << 20
};

static void *resize(void *context, void *block, size_t size_bytes)
{
    (void)context;
    if (!size_bytes) {
        free(block);
        return NULL;
    }
    char *resized = realloc(block, size_bytes);
#ifdef MADV_HUGEPAGE
    if (resized && size_bytes >= MIN_HUGE_BYTES) {
        size_t offset = (uintptr_t)resized % (size_t)sysconf(_SC_PAGESIZE);
        madvise(resized - offset, offset + size_bytes, MADV_HUGEPAGE);
    }
#endif
    return resized;
}

const kvsched_allocator cli_heap = {sizeof cli_heap, resize, NULL};
