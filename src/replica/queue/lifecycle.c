/* A local queue's options, creation and statistics. */
#include "core/check.h"
#include "core/error.h"
#include "core/memory.h"
#include "core/options.h"
#include "core/sized.h"
#include "core/stats.h"
#include "replica/queue/invariants.h"
#include "replica/queue/registry.h"
#include "replica/queue/state.h"

#define AT(field) offsetof(kvsched_queue_options, field)
static const kvsched_option option_table[] = {
    {"policy", KVSCHED_OPTION_CHOICE, AT(policy), "fifo", "Order of service",
     .choice = kvs_queue_discipline_name},
    {"weight", KVSCHED_OPTION_CHOICE, AT(weight), "stretch", "What mwf multiplies latency by",
     .choice = kvs_queue_weight_name},
    {"max_length", KVSCHED_OPTION_COUNT, AT(max_length), "0", "Most requests, or 0 for no bound"},
    {"max_backlog", KVSCHED_OPTION_DURATION, AT(max_backlog_ns), "0",
     "Most waiting work, or 0 for no bound"},
    {"initial_service", KVSCHED_OPTION_DURATION, AT(initial_service_ns), "1ms",
     "Service time assumed until one is measured", 1},
    {NULL},
};

#define METRIC(...) KVS_METRIC(kvsched_queue_counters, __VA_ARGS__)
static const kvsched_metric metrics[] = {
    METRIC(pushed, COUNTER, "Requests accepted"),
    METRIC(started, COUNTER, "Requests given out to run"),
    METRIC(cancelled, COUNTER, "Requests cancelled"),
    METRIC(expired, COUNTER, "Requests whose deadline came first"),
    METRIC(refused, COUNTER, "Requests refused at a bound"),
    METRIC(length, GAUGE, "Requests waiting"),
    METRIC(backlog_ns, GAUGE, "Expected service time of the requests waiting"),
    METRIC(fixed_ns, REAL, "Learnt service time of an empty request"),
    METRIC(ns_per_byte, REAL, "Learnt service time of each byte"),
    {NULL},
};

void kvsched_queue_options_init(kvsched_queue_options *options, size_t struct_size)
{
    kvsched_options_init((kvsched_options *)options, struct_size, option_table);
}

kvsched_status kvsched_queue_create(const kvsched_queue_options *options, kvsched_queue **queue,
                                    kvsched_error *error)
{
    if (!queue)
        return KVS_INVALID(error, "queue is NULL");
    kvsched_queue_options ours;
    KVS_TRY(kvs_options_load(&ours.base, sizeof ours, option_table,
                             (const kvsched_options *)options, error));
    kvsched_queue *created = kvs_alloc(ours.base.allocator, 1, sizeof *created);
    if (!created)
        return KVS_NO_MEMORY(error);
    created->allocator = kvs_allocator_copy(ours.base.allocator);
    created->options = ours;
    created->discipline = kvs_queue_discipline_find(ours.policy);
    created->weight = kvs_queue_weight_find(ours.weight);
    created->is_plain_fifo = created->discipline->is_arrival_order;
    created->estimator.fixed_ns = (double)ours.initial_service_ns;
    created->stats.base = (kvsched_stats){.object = "queue", .table = metrics};
    kvs_list_init(&created->waiting);
    KVS_CHECK(kvs_queue_check(created));
    *queue = created;
    return KVSCHED_OK;
}

void kvsched_queue_destroy(kvsched_queue *queue)
{
    if (!queue)
        return;
    for (kvs_link *link = queue->waiting.next; link != &queue->waiting; link = link->next)
        KVS_CONTAINER(link, kvs_queue_entry, link)->queue = NULL;
    kvsched_allocator allocator = queue->allocator;
    kvs_free(&allocator, queue);
}

void kvsched_queue_stats(const kvsched_queue *queue, kvsched_queue_counters *stats,
                         size_t struct_size)
{
    if (!queue || !stats)
        return;
    kvsched_queue_counters ours = queue->stats;
    ours.fixed_ns = queue->estimator.fixed_ns;
    ours.ns_per_byte = queue->estimator.ns_per_byte;
    kvs_sized_write(stats, struct_size, &ours, sizeof ours);
}
