#include "replica/queue/tied/invariants.h"

#include "core/check.h"
#include "replica/queue/invariants.h"
#include "replica/queue/state.h"
#include "replica/queue/tied/tied.h"

/* Returns the length of the bucket's chain. */
static uint64_t check_chain(const kvsched_tied *tied, size_t index)
{
    const kvs_tied_bucket *bucket = &tied->buckets[index];
    uint64_t length = 0;
    for (const kvs_queue_entry *entry = bucket->waiting; entry; entry = entry->next_in_bucket) {
        uint64_t id = kvs_request_of(entry)->id;
        assert(entry->queue == tied->queue && kvs_entry_is_waiting(entry));
        assert(kvs_tied_bucket_index(tied, id) == index);
        assert(bucket->started_by == KVS_STARTED_BY_NOBODY || bucket->started_id != id);
        /* This also finds a chain that loops. */
        const kvs_queue_entry *earlier = bucket->waiting;
        for (uint64_t i = 0; i < length; i++, earlier = earlier->next_in_bucket)
            assert(kvs_request_of(earlier)->id != id);
        length++;
    }
    return length;
}

void kvs_tied_check(const kvsched_tied *tied)
{
    if (!tied)
        return;
    assert(!tied->queue->is_plain_fifo);
    kvs_queue_check(tied->queue);
    uint64_t chained = 0;
    for (size_t i = 0; i < tied->options.max_ids; i++)
        if (tied->buckets[i].waiting)
            chained += check_chain(tied, i);
    assert(chained == tied->queue->stats.length);
    assert(tied->dropped_waiting <= tied->queue->stats.cancelled);
}
