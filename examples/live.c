/* Three nodes and a manager in one process. Node 0 starts as the leader of all six regions, and the
 * manager spreads them. A real store sends the heartbeats and the orders over its own network. */
#include <inttypes.h>
#include <libkvsched.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    NODES = 3,
    REGIONS = 6
};

static kvsched_monitor *monitors[NODES];
static kvsched_meter *leaders_meters[REGIONS];
static kvsched_manager *manager;
static kvsched_error error;
static uint64_t now_ns;

static void check(kvsched_status status)
{
    if (status != KVSCHED_OK) {
        fprintf(stderr, "%s\n", error.message);
        exit(1);
    }
}

/* Each node tells its monitor whenever one of its regions changes. */
static void set_leader(uint64_t id, uint64_t leader, uint64_t epoch)
{
    kvsched_region region = {sizeof region,          id,
                             .size_bytes = 96 << 20, .replica_count = NODES,
                             .replicas = {0, 1, 2},  .leader = leader};
    for (uint64_t n = 0; n < NODES; n++)
        check(kvsched_monitor_set_region(monitors[n], &region, epoch, now_ns,
                                         n == leader ? &leaders_meters[id] : NULL, &error));
}

static bool send_heartbeat(void *context, const char *message, size_t size)
{
    (void)context;
    return kvsched_manager_heartbeat(manager, message, size, now_ns, NULL) == KVSCHED_OK;
}

/* An order may end later, or at once as here. */
static bool transfer_leader(void *context, const kvsched_order *order)
{
    (void)context;
    printf("region %" PRIu64 " to node %" PRIu64 ": %s\n", order->region, order->to, order->reason);
    set_leader(order->region, order->to, order->epoch + 1);
    kvsched_order_outcome outcome = {sizeof outcome, order->id, KVSCHED_OK};
    return kvsched_manager_finish(manager, &outcome, now_ns, NULL) == KVSCHED_OK;
}

int main(void)
{
    kvsched_manager_options options;
    kvsched_manager_options_init(&options, sizeof options);
    options.transfer_leader = transfer_leader;
    check(kvsched_manager_create(&options, &manager, &error));
    for (uint64_t n = 0; n < NODES; n++) {
        kvsched_node node = {sizeof node, n};
        check(kvsched_monitor_create(NULL, &monitors[n], &error));
        check(kvsched_monitor_set_node(monitors[n], &node, 1, &error));
    }
    for (uint64_t id = 0; id < REGIONS; id++)
        set_leader(id, 0, 1);

    /* Five minutes, a second at a time. A real store sleeps until `next_ns`. */
    for (uint64_t next_ns; now_ns < 300000000000; now_ns += 1000000000) {
        for (uint64_t id = 0; id < REGIONS; id++)
            kvsched_meter_count(leaders_meters[id], KVSCHED_ACCESS_READ, 1000, 4096000);
        for (uint64_t n = 0; n < NODES; n++)
            check(kvsched_monitor_run(monitors[n], now_ns, NULL, send_heartbeat, NULL, &next_ns,
                                      &error));
        check(kvsched_manager_run(manager, now_ns, &next_ns, &error));
    }

    kvsched_explanation explanation;
    kvsched_manager_explain(manager, &explanation, sizeof explanation);
    printf("%s: %s\n", explanation.name, explanation.message);
    for (uint64_t n = 0; n < NODES; n++)
        kvsched_monitor_destroy(monitors[n]);
    kvsched_manager_destroy(manager);
    return explanation.activity != KVSCHED_ACTIVITY_BALANCED;
}
