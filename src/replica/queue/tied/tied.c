/* Late binding on the servers: a local queue whose requests can be found by id. */
#include "replica/queue/tied/tied.h"

#include "core/check.h"
#include "core/error.h"
#include "core/memory.h"
#include "core/options.h"
#include "core/sized.h"
#include "core/stats.h"
#include "core/time.h"
#include "replica/queue/queue.h"
#include "replica/queue/tied/invariants.h"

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
    kvsched_tied *created =
        kvs_alloc(ours.base.allocator, 1, sizeof *created + ours.max_ids * sizeof(kvs_tied_bucket));
    if (!created) {
        kvsched_queue_destroy(queue);
        return KVS_NO_MEMORY(error);
    }
    created->allocator = kvs_allocator_copy(ours.base.allocator);
    created->options = ours;
    created->queue = queue;
    queue->is_plain_fifo = false;
    KVS_CHECK(kvs_tied_check(created));
    *tied = created;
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

static kvs_tied_bucket *bucket_of(kvsched_tied *tied, uint64_t id)
{
    return &tied->buckets[kvs_tied_bucket_index(tied, id)];
}

/* The link that points at the waiting copy with this id, or the NULL that ends its chain. */
static kvs_queue_entry **find_link(kvsched_tied *tied, uint64_t id)
{
    kvs_queue_entry **link = &bucket_of(tied, id)->waiting;
    while (*link && kvs_request_of(*link)->id != id)
        link = &(*link)->next_in_bucket;
    return link;
}

static void remove_from_bucket(kvsched_tied *tied, kvsched_request *request)
{
    *find_link(tied, request->id) = kvs_entry_of(request)->next_in_bucket;
}

static void remember_start(kvsched_tied *tied, uint64_t id, uint64_t rank,
                           kvs_started_by started_by)
{
    kvs_tied_bucket *bucket = bucket_of(tied, id);
    *bucket = (kvs_tied_bucket){bucket->waiting, id, (uint32_t)rank, started_by};
}

static kvsched_status push(kvsched_tied *tied, kvsched_request *request, uint64_t now_ns)
{
    if (!tied || !request || request->rank >= KVSCHED_MAX_CANDIDATES)
        return KVSCHED_INVALID;
    if (kvs_entry_is_waiting(kvs_entry_of(request)))
        return KVSCHED_REFUSED;
    kvs_queue_entry **link = find_link(tied, request->id);
    if (*link)
        return KVSCHED_EXISTS;
    const kvs_tied_bucket *bucket = bucket_of(tied, request->id);
    if (bucket->started_by != KVS_STARTED_BY_NOBODY && bucket->started_id == request->id) {
        tied->dropped_at_push++;
        return KVSCHED_CANCELLED;
    }
    KVS_TRY(kvs_queue_push_delayed(tied->queue, request, now_ns,
                                   request->rank * tied->options.stagger_ns));
    *link = kvs_entry_of(request);
    (*link)->next_in_bucket = NULL;
    return KVSCHED_OK;
}

kvsched_status kvsched_tied_push(kvsched_tied *tied, kvsched_request *request, uint64_t now_ns)
{
    kvsched_status status = push(tied, request, now_ns);
    KVS_CHECK(kvs_tied_check(tied));
    return status;
}

static kvsched_status pop(kvsched_tied *tied, uint64_t now_ns, kvsched_request **request,
                          uint64_t *wake_ns)
{
    if (!tied || !request || !wake_ns)
        return KVSCHED_INVALID;
    /* Two servers that ran the same request finish together, and would both start the same next
     * one. The one of later rank backs off until it can have heard what the other started. */
    if (tied->must_back_off)
        tied->back_off_until_ns = kvs_time_add(now_ns, tied->options.stagger_ns);
    tied->must_back_off = false;
    if (now_ns < tied->back_off_until_ns) {
        *request = NULL;
        *wake_ns = tied->back_off_until_ns;
        return KVSCHED_AGAIN;
    }
    kvsched_status status = kvsched_queue_pop(tied->queue, now_ns, request);
    *wake_ns = kvs_tournament_least_key(&tied->queue->delayed);
    if (*request)
        remove_from_bucket(tied, *request);
    if (*request && status == KVSCHED_OK)
        remember_start(tied, (*request)->id, (*request)->rank, KVS_STARTED_BY_THIS_SERVER);
    return status;
}

kvsched_status kvsched_tied_pop(kvsched_tied *tied, uint64_t now_ns, kvsched_request **request,
                                uint64_t *wake_ns)
{
    kvsched_status status = pop(tied, now_ns, request, wake_ns);
    KVS_CHECK(kvs_tied_check(tied));
    return status;
}

static kvsched_request *peer_started(kvsched_tied *tied, uint64_t id, uint64_t peer_rank)
{
    if (!tied)
        return NULL;
    const kvs_tied_bucket *bucket = bucket_of(tied, id);
    if (bucket->started_by == KVS_STARTED_BY_THIS_SERVER && bucket->started_id == id) {
        tied->collisions++;
        tied->must_back_off = tied->must_back_off || peer_rank < bucket->started_rank;
        return NULL;
    }
    remember_start(tied, id, peer_rank, KVS_STARTED_BY_PEER);
    kvs_queue_entry **link = find_link(tied, id);
    if (!*link)
        return NULL;
    kvsched_request *request = kvs_request_of(*link);
    *link = (*link)->next_in_bucket;
    kvsched_queue_cancel(tied->queue, request);
    tied->dropped_waiting++;
    return request;
}

kvsched_request *kvsched_tied_peer_started(kvsched_tied *tied, uint64_t id, uint64_t peer_rank)
{
    kvsched_request *dropped = peer_started(tied, id, peer_rank);
    KVS_CHECK(kvs_tied_check(tied));
    return dropped;
}

static kvsched_status cancel(kvsched_tied *tied, kvsched_request *request)
{
    if (!tied)
        return KVSCHED_INVALID;
    KVS_TRY(kvsched_queue_cancel(tied->queue, request));
    remove_from_bucket(tied, request);
    return KVSCHED_OK;
}

kvsched_status kvsched_tied_cancel(kvsched_tied *tied, kvsched_request *request)
{
    kvsched_status status = cancel(tied, request);
    KVS_CHECK(kvs_tied_check(tied));
    return status;
}

/* This changes only the local queue, which checks itself. */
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
                                  .dropped = tied->dropped_at_push + tied->dropped_waiting,
                                  .collisions = tied->collisions,
                                  .cancelled = queue->cancelled - tied->dropped_waiting,
                                  .expired = queue->expired,
                                  .refused = queue->refused,
                                  .length = queue->length,
                                  .backlog_ns = queue->backlog_ns};
    kvs_sized_write(stats, struct_size, &ours, sizeof ours);
}
