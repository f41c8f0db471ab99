#include <stdlib.h>

#include "support/test.h"

static void *resize(void *context, void *block, size_t size)
{
    test_heap *heap = context;
    if (!size) {
        heap->live_blocks--;
        free(block);
        return NULL;
    }
    if (++heap->calls == heap->refuse_call)
        return NULL;
    heap->live_blocks += !block;
    return realloc(block, size);
}

void test_heap_init(test_heap *heap)
{
    *heap = (test_heap){.allocator = {sizeof heap->allocator, resize, heap}};
}

void fail_each_allocation(kvsched_status (*scenario)(const kvsched_allocator *allocator))
{
    for (long call = 1;; call++) {
        test_heap heap;
        test_heap_init(&heap);
        heap.refuse_call = call;
        kvsched_status status = scenario(&heap.allocator);
        bool refused = heap.calls >= call;
        ck_assert_msg(status == (refused ? KVSCHED_NO_MEMORY : KVSCHED_OK),
                      "refusing allocation %ld gave: %s", call, kvsched_status_text(status));
        ck_assert_msg(!heap.live_blocks, "refusing allocation %ld leaked", call);
        if (!refused) {
            ck_assert_msg(call > 1, "the scenario never used the allocator");
            return;
        }
    }
}
