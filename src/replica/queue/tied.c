/* Late binding on the servers: a local queue whose requests can be found by id. */
#include "core/error.h"
#include "core/memory.h"
#include "core/options.h"
#include "core/random.h"
#include "core/sized.h"
#include "core/stats.h"
#include "core/time.h"
#include "replica/queue/queue.h"

typedef enum starter {
    NOBODY,
    THIS_SERVER,
    A_PEER
} starter;

/* A bucket chains the ids that wait, and remembers the last of its ids to have started. Forgetting
 * an earlier one can only make a request run twice. */
typedef struct bucket {
    kvs_queued *waiting;
    uint64_t started_id;
    uint32_t started_rank;
    starter starter;
} bucket;

struct kvsched_tied {
    kvsched_allocator allocator;
    kvsched_tied_options options;
    kvsched_queue *queue;
    bool must_yield;
    uint64_t yield_until_ns;
    uint64_t dropped, collisions;
    bucket buckets[];
};

static const kvsched_option option_table[] = {
    {"stagger", KVSCHED_OPTION_DURATION, offsetof(kvsched_tied_options, stagger_ns), "250us",
     "Wait of each later copy", 0, 1e12},
    {"max_ids", KVSCHED_OPTION_COUNT, offsetof(kvsched_tied_options, max_ids), "4096",
     "Size of the tables of ids", 1, 1 << 24},
    {NULL},
};

#define METRIC(...) KVS_METRIC(kvsched_tied_counters, __VA_ARGS__)
static const kvsched_metric metrics[] = {
    METRIC(pushed, COUNTER, "Copies accepted"),
    METRIC(started, COUNTER, "Copies given out to run"),
    METRIC(dropped, COUNTER, "Copies dropped because the request had started"),
    METRIC(collisions, COUNTER, "Requests that started both here and at a peer"),
    METRIC(cancelled, COUNTER, "Copies cancelled"),
    METRIC(expired, COUNTER, "Copies whose deadline came first"),
    METRIC(refused, COUNTER, "Copies refused at a bound"),
    METRIC(length, GAUGE, "Copies waiting"),
    METRIC(backlog_ns, GAUGE, "Expected service time of the copies waiting"),
    {NULL},
};

void kvsched_tied_options_init(kvsched_tied_options *options, size_t struct_size)
{
    kvsched_options_init((kvsched_options *)options, struct_size, option_table);
}

kvsched_status kvsched_tied_create(const kvsched_tied_options *options,
                                   const kvsched_queue_options *queue_options, kvsched_tied **tied,
                                   kvsched_error *error)
{
    if (!tied)
        return KVS_INVALID(error, "tied is NULL");
    kvsched_tied_options ours;
    KVS_TRY(kvs_options_load(&ours.base, sizeof ours, option_table,
                             (const kvsched_options *)options, error));
    kvsched_queue_options defaults;
    kvsched_queue_options_init(&defaults, sizeof defaults);
    defaults.base.allocator = ours.base.allocator;
    kvsched_queue *queue;
    KVS_TRY(kvsched_queue_create(queue_options ? queue_options : &defaults, &queue, error));
    kvsched_tied *made =
        kvs_alloc(ours.base.allocator, 1, sizeof *made + ours.max_ids * sizeof(bucket));
    if (!made) {
        kvsched_queue_destroy(queue);
        return KVS_NO_MEMORY(error);
    }
    made->allocator = kvs_allocator_copy(ours.base.allocator);
    made->options = ours;
    made->queue = queue;
    queue->plain = false;
    *tied = made;
    return KVSCHED_OK;
}

void kvsched_tied_destroy(kvsched_tied *tied)
{
    if (!tied)
        return;
    kvsched_allocator allocator = tied->allocator;
    kvsched_queue_destroy(tied->queue);
    kvs_free(&allocator, tied);
}

static bucket *bucket_of(kvsched_tied *tied, uint64_t id)
{
    return &tied->buckets[kvs_random_below(&id, tied->options.max_ids)];
}

/* The link that points at the waiting copy with this id, or the NULL that ends its chain. */
static kvs_queued **link_to(kvsched_tied *tied, uint64_t id)
{
    kvs_queued **link = &bucket_of(tied, id)->waiting;
    while (*link && kvs_request_of(*link)->id != id)
        link = &(*link)->same_bucket;
    return link;
}

static void unchain(kvsched_tied *tied, kvsched_request *request)
{
    *link_to(tied, request->id) = kvs_queued_of(request)->same_bucket;
}

static void remember_start(kvsched_tied *tied, uint64_t id, uint64_t rank, starter who)
{
    bucket *b = bucket_of(tied, id);
    *b = (bucket){b->waiting, id, (uint32_t)rank, who};
}

kvsched_status kvsched_tied_push(kvsched_tied *tied, kvsched_request *request, uint64_t now_ns)
{
    if (!tied || !request || request->rank >= KVSCHED_MAX_CANDIDATES)
        return KVSCHED_INVALID;
    if (kvs_is_waiting(kvs_queued_of(request)))
        return KVSCHED_REFUSED;
    kvs_queued **link = link_to(tied, request->id);
    if (*link)
        return KVSCHED_EXISTS;
    const bucket *b = bucket_of(tied, request->id);
    if (b->starter != NOBODY && b->started_id == request->id) {
        tied->dropped++;
        return KVSCHED_CANCELLED;
    }
    KVS_TRY(kvs_queue_push(tied->queue, request, now_ns, request->rank * tied->options.stagger_ns));
    *link = kvs_queued_of(request);
    (*link)->same_bucket = NULL;
    return KVSCHED_OK;
}

kvsched_status kvsched_tied_pop(kvsched_tied *tied, uint64_t now_ns, kvsched_request **request,
                                uint64_t *wake_ns)
{
    if (!tied || !request || !wake_ns)
        return KVSCHED_INVALID;
    /* Two servers that ran the same request finish together, and would take the same one again. The
     * one of later rank waits to hear what the other took. */
    if (tied->must_yield)
        tied->yield_until_ns = kvs_time_add(now_ns, tied->options.stagger_ns);
    tied->must_yield = false;
    if (now_ns < tied->yield_until_ns) {
        *request = NULL;
        *wake_ns = tied->yield_until_ns;
        return KVSCHED_AGAIN;
    }
    kvsched_status status = kvsched_queue_pop(tied->queue, now_ns, request);
    *wake_ns = kvs_tournament_least(&tied->queue->delayed);
    if (*request)
        unchain(tied, *request);
    if (*request && status == KVSCHED_OK)
        remember_start(tied, (*request)->id, (*request)->rank, THIS_SERVER);
    return status;
}

kvsched_request *kvsched_tied_peer_started(kvsched_tied *tied, uint64_t id, uint64_t peer_rank)
{
    if (!tied)
        return NULL;
    const bucket *b = bucket_of(tied, id);
    if (b->starter == THIS_SERVER && b->started_id == id) {
        tied->collisions++;
        tied->must_yield = tied->must_yield || peer_rank < b->started_rank;
        return NULL;
    }
    remember_start(tied, id, peer_rank, A_PEER);
    kvs_queued *queued = *link_to(tied, id);
    if (!queued)
        return NULL;
    unchain(tied, kvs_request_of(queued));
    kvs_queue_remove(tied->queue, queued);
    tied->dropped++;
    return kvs_request_of(queued);
}

kvsched_status kvsched_tied_cancel(kvsched_tied *tied, kvsched_request *request)
{
    if (!tied)
        return KVSCHED_INVALID;
    KVS_TRY(kvsched_queue_cancel(tied->queue, request));
    unchain(tied, request);
    return KVSCHED_OK;
}

kvsched_status kvsched_tied_finish(kvsched_tied *tied, kvsched_request *request, uint64_t now_ns,
                                   kvsched_feedback *feedback)
{
    return tied ? kvsched_queue_finish(tied->queue, request, now_ns, feedback) : KVSCHED_INVALID;
}

void kvsched_tied_stats(const kvsched_tied *tied, kvsched_tied_counters *stats, size_t struct_size)
{
    if (!tied || !stats)
        return;
    const kvsched_queue_counters *queue = &tied->queue->stats;
    kvsched_tied_counters ours = {.base = {.object = "tied", .table = metrics},
                                  .pushed = queue->pushed,
                                  .started = queue->started,
                                  .dropped = tied->dropped,
                                  .collisions = tied->collisions,
                                  .cancelled = queue->cancelled,
                                  .expired = queue->expired,
                                  .refused = queue->refused,
                                  .length = queue->length,
                                  .backlog_ns = queue->backlog_ns};
    kvs_sized_write(stats, struct_size, &ours, sizeof ours);
}
