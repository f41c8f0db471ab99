#include "replica/queue/queue.h"

#include "core/check.h"
#include "core/minmax.h"
#include "core/sized.h"
#include "core/time.h"
#include "replica/queue/estimator.h"
#include "replica/queue/invariants.h"
#include "replica/queue/tournament.h"

/* An arbitrary bound, small enough that a weight times any latency is finite. */
static const double MAX_WEIGHT = 1e100;

/* Half the range of a signed age, which leaves the other half for the wait in this queue. */
static const uint64_t MAX_WAITED_NS = INT64_MAX / 2;

static void make_ready(kvsched_queue *queue, kvs_queue_entry *entry)
{
    queue->discipline->add(&queue->ready, entry, queue->weight);
}

static bool is_full(const kvsched_queue *queue, uint64_t service_ns)
{
    const kvsched_queue_options *options = &queue->options;
    const kvsched_queue_counters *stats = &queue->stats;
    return (options->max_length && stats->length >= options->max_length) ||
           (options->max_backlog_ns && stats->length &&
            stats->backlog_ns + service_ns > options->max_backlog_ns);
}

static uint64_t service_time_of(const kvsched_queue *queue, const kvsched_request *request)
{
    if (request->service_ns)
        return kvs_min_u64(request->service_ns, KVS_MAX_SERVICE_NS);
    return (uint64_t)kvs_min(kvs_estimator_predict(&queue->estimator, request->size_bytes),
                             (double)KVS_MAX_SERVICE_NS);
}

static kvsched_status push(kvsched_queue *queue, kvsched_request *request, uint64_t now_ns,
                           uint64_t delay_ns)
{
    if (!queue || !request || !(request->weight >= 0 && request->weight <= MAX_WEIGHT) ||
        request->waited_ns > MAX_WAITED_NS)
        return KVSCHED_INVALID;
    kvs_queue_entry *entry = kvs_entry_of(request);
    if (kvs_entry_is_waiting(entry))
        return KVSCHED_REFUSED;
    uint64_t service_ns = service_time_of(queue, request);
    if (is_full(queue, service_ns)) {
        queue->stats.refused++;
        return KVSCHED_LIMIT;
    }
    entry->queue = queue;
    entry->service_ns = service_ns;
    entry->sequence = ++queue->stats.pushed;
    entry->since_ns = now_ns - request->waited_ns;
    entry->is_running = false;
    entry->is_delayed = delay_ns;
    entry->has_deadline = request->deadline_ns;
    kvs_list_append(&queue->waiting, &entry->link);
    if (!queue->is_plain_fifo)
        kvs_tournament_advance(&queue->ready, now_ns);
    if (entry->is_delayed)
        kvs_tournament_add(&queue->delayed, &entry->node, 0, 0, kvs_time_add(now_ns, delay_ns));
    else if (!queue->is_plain_fifo)
        make_ready(queue, entry);
    if (entry->has_deadline)
        kvs_tournament_add(&queue->deadlines, &entry->deadline_node, 0, 0, request->deadline_ns);
    queue->stats.length++;
    queue->stats.backlog_ns += service_ns;
    return KVSCHED_OK;
}

kvsched_status kvs_queue_push_delayed(kvsched_queue *queue, kvsched_request *request,
                                      uint64_t now_ns, uint64_t delay_ns)
{
    kvsched_status status = push(queue, request, now_ns, delay_ns);
    KVS_CHECK(kvs_queue_check(queue));
    return status;
}

kvsched_status kvsched_queue_push(kvsched_queue *queue, kvsched_request *request, uint64_t now_ns)
{
    return kvs_queue_push_delayed(queue, request, now_ns, 0);
}

__attribute__((always_inline)) static inline void remove_entry(kvsched_queue *queue,
                                                               kvs_queue_entry *entry)
{
    kvs_list_remove(&entry->link);
    if (!queue->is_plain_fifo)
        kvs_tournament_remove(entry->is_delayed ? &queue->delayed : &queue->ready, &entry->node);
    if (entry->has_deadline)
        kvs_tournament_remove(&queue->deadlines, &entry->deadline_node);
    entry->queue = NULL;
    queue->stats.length--;
    queue->stats.backlog_ns -= entry->service_ns;
}

/* In a tournament keyed by time, the node with the earliest time if that has come, or else NULL. */
static kvs_tournament_node *first_due(const kvs_tournament *times, uint64_t now_ns)
{
    return times->root && kvs_tournament_least_key(times) <= now_ns ? times->root->winner.node
                                                                    : NULL;
}

static kvs_queue_entry *next_to_run(kvsched_queue *queue, uint64_t now_ns)
{
    if (queue->is_plain_fifo)
        return queue->stats.length ? KVS_CONTAINER(queue->waiting.next, kvs_queue_entry, link)
                                   : NULL;
    for (kvs_tournament_node *due; (due = first_due(&queue->delayed, now_ns));) {
        kvs_queue_entry *entry = KVS_CONTAINER(due, kvs_queue_entry, node);
        kvs_tournament_remove(&queue->delayed, due);
        entry->is_delayed = false;
        make_ready(queue, entry);
    }
    kvs_tournament_node *winner = kvs_tournament_advance(&queue->ready, now_ns);
    return winner ? KVS_CONTAINER(winner, kvs_queue_entry, node) : NULL;
}

static kvsched_status pop(kvsched_queue *queue, uint64_t now_ns, kvsched_request **request)
{
    if (!queue || !request)
        return KVSCHED_INVALID;
    kvs_tournament_node *expired = first_due(&queue->deadlines, now_ns);
    kvs_queue_entry *entry = expired ? KVS_CONTAINER(expired, kvs_queue_entry, deadline_node)
                                     : next_to_run(queue, now_ns);
    *request = entry ? kvs_request_of(entry) : NULL;
    if (!entry)
        return KVSCHED_AGAIN;
    remove_entry(queue, entry);
    if (expired) {
        queue->stats.expired++;
        return KVSCHED_TIMED_OUT;
    }
    entry->queue = queue;
    entry->is_running = true;
    entry->since_ns = now_ns;
    queue->last_started = entry->sequence;
    queue->busy_until_ns = kvs_time_add(now_ns, entry->service_ns);
    queue->stats.started++;
    return KVSCHED_OK;
}

kvsched_status kvsched_queue_pop(kvsched_queue *queue, uint64_t now_ns, kvsched_request **request)
{
    kvsched_status status = pop(queue, now_ns, request);
    KVS_CHECK(kvs_queue_check(queue));
    return status;
}

static kvsched_status cancel(kvsched_queue *queue, kvsched_request *request)
{
    if (!queue || !request)
        return KVSCHED_INVALID;
    kvs_queue_entry *entry = kvs_entry_of(request);
    if (entry->queue != queue || entry->is_running)
        return KVSCHED_STALE;
    remove_entry(queue, entry);
    queue->stats.cancelled++;
    return KVSCHED_OK;
}

kvsched_status kvsched_queue_cancel(kvsched_queue *queue, kvsched_request *request)
{
    kvsched_status status = cancel(queue, request);
    KVS_CHECK(kvs_queue_check(queue));
    return status;
}

static kvsched_status finish(kvsched_queue *queue, kvsched_request *request, uint64_t now_ns,
                             kvsched_feedback *feedback)
{
    if (!queue || (feedback && feedback->struct_size <= sizeof feedback->struct_size))
        return KVSCHED_INVALID;
    kvsched_feedback ours = {.queue_length = queue->stats.length,
                             .backlog_ns = queue->stats.backlog_ns};
    if (request) {
        kvs_queue_entry *entry = kvs_entry_of(request);
        if (entry->queue != queue || !entry->is_running)
            return KVSCHED_STALE;
        entry->queue = NULL;
        if (entry->sequence == queue->last_started)
            queue->busy_until_ns = 0;
        ours.size_bytes = request->size_bytes;
        ours.service_ns = (uint64_t)kvs_elapsed(entry->since_ns, now_ns);
        kvs_estimator_update(&queue->estimator, ours.size_bytes, ours.service_ns);
    }
    if (queue->busy_until_ns > now_ns)
        ours.backlog_ns += queue->busy_until_ns - now_ns;
    if (feedback)
        kvs_sized_write(feedback, feedback->struct_size, &ours, sizeof ours);
    return KVSCHED_OK;
}

kvsched_status kvsched_queue_finish(kvsched_queue *queue, kvsched_request *request, uint64_t now_ns,
                                    kvsched_feedback *feedback)
{
    kvsched_status status = finish(queue, request, now_ns, feedback);
    KVS_CHECK(kvs_queue_check(queue));
    return status;
}
