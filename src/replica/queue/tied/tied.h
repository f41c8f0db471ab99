/* A tied queue's state: a local queue, and a hash table of its requests by id. */
#ifndef KVS_REPLICA_QUEUE_TIED_TIED_H
#define KVS_REPLICA_QUEUE_TIED_TIED_H

#include "core/random.h"
#include "replica/queue/entry.h"

typedef enum kvs_started_by {
    KVS_STARTED_BY_NOBODY,
    KVS_STARTED_BY_THIS_SERVER,
    KVS_STARTED_BY_PEER
} kvs_started_by;

/* A bucket chains the waiting copies whose ids hash to it, and remembers the last such id to have
 * started. Forgetting an earlier one can only make a request run twice. */
typedef struct kvs_tied_bucket {
    kvs_queue_entry *waiting;
    uint64_t started_id;
    uint32_t started_rank;
    kvs_started_by started_by;
} kvs_tied_bucket;

/* Invariants, between calls, besides those of `queue`:
 * - The chains hold exactly the requests that wait in `queue`, each in the bucket of its id.
 * - No two waiting requests have the same id, and none has an id that is remembered as started.
 * - `queue` is not a plain FIFO, since copies may be delayed. */
struct kvsched_tied {
    kvsched_allocator allocator;
    kvsched_tied_options options;
    kvsched_queue *queue;
    /* A peer of earlier rank has run the same request as this server. The next pop starts a
     * back-off, during which no request starts. */
    bool must_back_off;
    uint64_t back_off_until_ns;
    uint64_t collisions;
    /* Copies of requests that had started elsewhere. The queue counts the second kind as cancelled.
     */
    uint64_t dropped_at_push, dropped_waiting;
    kvs_tied_bucket buckets[]; /* `max_ids` of them */
};

static inline size_t kvs_tied_bucket_index(const kvsched_tied *tied, uint64_t id)
{
    return kvs_random_below(&id, tied->options.max_ids);
}

#endif
