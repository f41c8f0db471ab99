/* Heartbeats, each after a byte that gives its size. They come again at every beat, renumbered, so
 * that the manager gets as far as planning, and giving orders, on what they say. */
#include "balance/monitor/heartbeat.h"
#include "fuzz.h"

#define BEAT_NS UINT64_C(10000000000)

enum {
    BEATS = 12
};

static void deliver(kvsched_manager *manager, const uint8_t *message, size_t size, uint64_t beat)
{
    uint8_t renumbered[2 * UINT8_MAX];
    kvsched_error error = {0};
    kvs_reader reader;
    if (beat && !kvs_reader_open(&reader, message, size, NULL)) {
        reader.header.sequence += beat * 100;
        size_t header = (size_t)(kvs_put_header(renumbered, &reader.header) - renumbered);
        size_t body = (size_t)(reader.end - reader.at);
        memcpy(renumbered + header, reader.at, body);
        message = renumbered, size = header + body;
    }
    fuzz_accepted(kvsched_manager_heartbeat(manager, message, size, beat * BEAT_NS, &error),
                  &error);
}

/* Orders succeed, fail or hang, by turns. */
static bool carry_out(void *context, const kvsched_order *order)
{
    kvsched_order_outcome outcome = {sizeof outcome, order->id, .new_region = 1000 + order->id};
    if (order->id % 3 == 1)
        kvsched_manager_finish(*(kvsched_manager **)context, &outcome,
                               order->deadline_ns - order->timeout_ns, NULL);
    return order->id % 3;
}

/* Nothing that was accepted may fail later, or keep the host's timer spinning. */
static void run(kvsched_manager *manager, uint64_t now_ns)
{
    for (uint64_t next_ns = now_ns, runs = 0; next_ns <= now_ns; runs++)
        REQUIRE(runs < 1000 && !kvsched_manager_run(manager, now_ns, &next_ns, NULL));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    kvsched_manager *manager;
    kvsched_manager_options options;
    kvsched_plan_options plan;
    kvsched_plan_options_init(&plan, sizeof plan);
    kvsched_manager_options_init(&options, sizeof options);
    plan.effort = 0;
    options.plan = &plan;
    options.transfer_leader = options.move_replica = options.split = options.merge = carry_out;
    options.context = &manager;
    REQUIRE(!kvsched_manager_create(&options, &manager, NULL));
    for (uint64_t beat = 0; beat < BEATS; beat++) {
        for (size_t at = 0; at < size && data[at] < size - at; at += 1U + data[at])
            deliver(manager, data + at + 1, data[at], beat);
        run(manager, beat * BEAT_NS);
    }
    kvsched_manager_destroy(manager);
    return 0;
}
