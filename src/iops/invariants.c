#include "iops/invariants.h"

#include "core/check.h"
#include "core/random.h"
#include "iops/io.h"

enum {
    ITEMS_PER_CALL = 1 /* that sampled walks visit on average; it sets the tests' run time */
};

bool kvs_io_walk_is_due(uint64_t items, uint64_t small, uint64_t progress)
{
    return items <= small || kvs_mix(progress) % items < ITEMS_PER_CALL;
}

/* The walk ends, because a link that is reached twice has two predecessors and fails the check. */
uint64_t kvs_io_check_list(const kvs_link *list)
{
    uint64_t length = 0;
    for (const kvs_link *link = list;; link = link->next, length++) {
        assert(link->next->previous == link);
        if (link->next == list)
            return length;
    }
}

uint64_t kvs_io_check_queue(const kvs_link *queue, const void *owner, uint64_t now_ns)
{
    uint64_t length = kvs_io_check_list(queue), previous_ns = 0;
    for (const kvs_link *link = queue->next; link != queue; link = link->next) {
        const kvs_io_private *request = KVS_CONTAINER(link, kvs_io_private, link);
        assert(request->queued_in == owner);
        assert(previous_ns <= request->queued_ns && request->queued_ns <= now_ns);
        previous_ns = request->queued_ns;
    }
    return length;
}
