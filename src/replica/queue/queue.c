/* A request's way through a local queue. */
#include "replica/queue/queue.h"

#include <math.h>

#include "core/sized.h"
#include "core/time.h"

/* Over an hour. Sums of such times can't overflow in any queue that fits in memory. */
static const double MAX_SERVICE_NS = 0x1p42;

static double weight_of(const kvsched_queue *queue, kvs_queued *queued)
{
    double by_host = kvs_request_of(queued)->weight;
    switch (queue->weighting) {
    case KVS_WEIGH_FLOW:
        return 1;
    case KVS_WEIGH_STRETCH:
        return 1 / (double)queued->service_ns;
    case KVS_WEIGH_WEAK_STRETCH:
        return 1 / sqrt((double)queued->service_ns);
    case KVS_WEIGH_BY_HOST:
        return by_host > 0 ? by_host : 1;
    default:
        return 0;
    }
}

/* Started at t, it would have the weighted flow w * (t + p - r): a line that is 0 at r - p. */
static void enter_turns(kvsched_queue *queue, kvs_queued *queued)
{
    if (!queue->plain)
        kvs_tournament_add(&queue->turns, &queued->turn, weight_of(queue, queued),
                           queued->since_ns - queued->service_ns, queued->sequence);
}

static bool is_full(const kvsched_queue *queue, uint64_t service_ns)
{
    const kvsched_queue_options *options = &queue->options;
    const kvsched_queue_counters *stats = &queue->stats;
    return (options->max_length && stats->length >= options->max_length) ||
           (options->max_backlog_ns && stats->length &&
            stats->backlog_ns + service_ns > options->max_backlog_ns);
}

static uint64_t service_of(const kvsched_queue *queue, const kvsched_request *request)
{
    double ns = request->service_ns ? (double)request->service_ns
                                    : kvs_estimator_predict(&queue->estimator, request->size_bytes);
    return (uint64_t)(ns < MAX_SERVICE_NS ? ns : MAX_SERVICE_NS);
}

kvsched_status kvs_queue_push(kvsched_queue *queue, kvsched_request *request, uint64_t now_ns,
                              uint64_t delay_ns)
{
    if (!queue || !request || !(request->weight >= 0 && request->weight <= 1e100) ||
        request->waited_ns > INT64_MAX / 2)
        return KVSCHED_INVALID;
    kvs_queued *queued = kvs_queued_of(request);
    if (kvs_is_waiting(queued))
        return KVSCHED_REFUSED;
    uint64_t service_ns = service_of(queue, request);
    if (is_full(queue, service_ns)) {
        queue->stats.refused++;
        return KVSCHED_LIMIT;
    }
    queued->queue = queue;
    queued->service_ns = service_ns;
    queued->sequence = ++queue->stats.pushed;
    queued->since_ns = now_ns - request->waited_ns;
    queued->running = false;
    queued->delayed = delay_ns;
    queued->has_deadline = request->deadline_ns;
    kvs_list_append(&queue->arrivals, &queued->link);
    kvs_tournament_winner(&queue->turns, now_ns);
    if (queued->delayed)
        kvs_tournament_add(&queue->delayed, &queued->turn, 0, 0, kvs_time_add(now_ns, delay_ns));
    else
        enter_turns(queue, queued);
    if (queued->has_deadline)
        kvs_tournament_add(&queue->deadlines, &queued->deadline, 0, 0, request->deadline_ns);
    queue->stats.length++;
    queue->stats.backlog_ns += service_ns;
    return KVSCHED_OK;
}

kvsched_status kvsched_queue_push(kvsched_queue *queue, kvsched_request *request, uint64_t now_ns)
{
    return kvs_queue_push(queue, request, now_ns, 0);
}

void kvs_queue_remove(kvsched_queue *queue, kvs_queued *queued)
{
    kvs_list_remove(&queued->link);
    if (!queue->plain)
        kvs_tournament_remove(queued->delayed ? &queue->delayed : &queue->turns, &queued->turn);
    if (queued->has_deadline)
        kvs_tournament_remove(&queue->deadlines, &queued->deadline);
    queued->queue = NULL;
    queue->stats.length--;
    queue->stats.backlog_ns -= queued->service_ns;
}

static kvs_entrant *first_due(const kvs_tournament *times, uint64_t now_ns)
{
    return times->root && kvs_tournament_least(times) <= now_ns ? times->root->winner.entrant
                                                                : NULL;
}

static kvs_queued *next_to_run(kvsched_queue *queue, uint64_t now_ns)
{
    if (queue->plain)
        return queue->stats.length ? KVS_CONTAINER(queue->arrivals.next, kvs_queued, link) : NULL;
    for (kvs_entrant *due; (due = first_due(&queue->delayed, now_ns));) {
        kvs_queued *queued = KVS_CONTAINER(due, kvs_queued, turn);
        kvs_tournament_remove(&queue->delayed, due);
        queued->delayed = false;
        enter_turns(queue, queued);
    }
    kvs_entrant *winner = kvs_tournament_winner(&queue->turns, now_ns);
    return winner ? KVS_CONTAINER(winner, kvs_queued, turn) : NULL;
}

kvsched_status kvsched_queue_pop(kvsched_queue *queue, uint64_t now_ns, kvsched_request **request)
{
    if (!queue || !request)
        return KVSCHED_INVALID;
    kvs_entrant *late = first_due(&queue->deadlines, now_ns);
    kvs_queued *queued =
        late ? KVS_CONTAINER(late, kvs_queued, deadline) : next_to_run(queue, now_ns);
    *request = queued ? kvs_request_of(queued) : NULL;
    if (!queued)
        return KVSCHED_AGAIN;
    kvs_queue_remove(queue, queued);
    if (late) {
        queue->stats.expired++;
        return KVSCHED_TIMED_OUT;
    }
    queued->queue = queue;
    queued->running = true;
    queued->since_ns = now_ns;
    queue->last_started = queued->sequence;
    queue->busy_until_ns = kvs_time_add(now_ns, queued->service_ns);
    queue->stats.started++;
    return KVSCHED_OK;
}

kvsched_status kvsched_queue_cancel(kvsched_queue *queue, kvsched_request *request)
{
    if (!queue || !request)
        return KVSCHED_INVALID;
    kvs_queued *queued = kvs_queued_of(request);
    if (queued->queue != queue || queued->running)
        return KVSCHED_STALE;
    kvs_queue_remove(queue, queued);
    queue->stats.cancelled++;
    return KVSCHED_OK;
}

kvsched_status kvsched_queue_finish(kvsched_queue *queue, kvsched_request *request, uint64_t now_ns,
                                    kvsched_feedback *feedback)
{
    if (!queue || (feedback && feedback->struct_size <= sizeof feedback->struct_size))
        return KVSCHED_INVALID;
    kvsched_feedback ours = {.queue_length = queue->stats.length,
                             .backlog_ns = queue->stats.backlog_ns};
    if (request) {
        kvs_queued *queued = kvs_queued_of(request);
        if (queued->queue != queue || !queued->running)
            return KVSCHED_STALE;
        queued->queue = NULL;
        if (queued->sequence == queue->last_started)
            queue->busy_until_ns = 0;
        ours.size_bytes = request->size_bytes;
        ours.service_ns = (uint64_t)kvs_elapsed(queued->since_ns, now_ns);
        kvs_estimator_learn(&queue->estimator, ours.size_bytes, ours.service_ns);
    }
    if (queue->busy_until_ns > now_ns)
        ours.backlog_ns += queue->busy_until_ns - now_ns;
    if (feedback)
        kvs_sized_write(feedback, feedback->struct_size, &ours, sizeof ours);
    return KVSCHED_OK;
}
