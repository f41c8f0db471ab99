#include <pthread.h>
#include <stdatomic.h>

#include "balance/monitor/heartbeat.h"
#include "support/test.h"

enum {
    THREADS = 3,
    REQUESTS = 100000
};

typedef struct shared {
    kvsched_monitor *monitor;
    kvsched_splitter *splitter;
    kvsched_meter *meter;
    atomic_int working;
    double reported;
} shared;

static void *serve(void *context)
{
    shared *s = context;
    kvsched_region other = {sizeof other, 2, .replica_count = 1, .replicas = {1}, .leader = 1};
    for (uint64_t i = 0; i < REQUESTS; i++) {
        kvsched_meter_count(s->meter, KVSCHED_ACCESS_READ, 1, 0);
        kvsched_splitter_record(s->splitter, 1, KVSCHED_ACCESS_READ, &i, sizeof i, NULL, 0, 1);
        kvsched_meter *passing;
        if (i % 100 == 0 && !kvsched_monitor_set_region(s->monitor, &other, 1, 0, &passing, NULL)) {
            kvsched_monitor_remove_region(s->monitor, 2, NULL);
            kvsched_meter_count(passing, KVSCHED_ACCESS_WRITE, 1, 1);
        }
    }
    s->working--;
    return NULL;
}

static bool add_up(void *context, const char *message, size_t size)
{
    kvs_reader reader;
    kvs_region_report region;
    ASSERT_OK(kvs_reader_open(&reader, message, size, NULL));
    while (reader.header.layer == KVS_REGION_LAYER && kvs_get_region(&reader, &region))
        ((shared *)context)->reported +=
            region.id == 1 ? region.load[0] * 10.0 * region.span / KVS_SPAN_PER_BEAT : 0;
    return true;
}

TEST(no_count_is_lost_while_regions_change_and_heartbeats_go)
{
    shared s = {.working = THREADS};
    pthread_t threads[THREADS];
    kvsched_split split;
    kvsched_node node = {sizeof node, 1};
    kvsched_region region = {sizeof region, 1, .replica_count = 1, .replicas = {1}, .leader = 1};
    uint64_t now_ns = 0;
    ASSERT_OK(kvsched_splitter_create(NULL, &s.splitter, NULL));
    ASSERT_OK(kvsched_monitor_create(NULL, &s.monitor, NULL));
    ASSERT_OK(kvsched_monitor_set_node(s.monitor, &node, 1, NULL));
    ASSERT_OK(kvsched_monitor_set_region(s.monitor, &region, 1, 0, &s.meter, NULL));
    ASSERT_OK(kvsched_monitor_run(s.monitor, now_ns, NULL, add_up, &s, &now_ns, NULL));
    for (int t = 0; t < THREADS; t++)
        ASSERT(!pthread_create(&threads[t], NULL, serve, &s));
    for (int beats_left = 13; beats_left; beats_left -= !s.working) {
        ASSERT_OK(kvsched_splitter_start(s.splitter, 1, 0, 0.5, now_ns, NULL, NULL));
        ASSERT_OK(kvsched_monitor_run(s.monitor, now_ns, NULL, add_up, &s, &now_ns, NULL));
        ASSERT_OK(kvsched_splitter_finish(s.splitter, now_ns, &split, sizeof split, NULL));
    }
    for (int t = 0; t < THREADS; t++)
        pthread_join(threads[t], NULL);
    ck_assert_double_eq_tol(s.reported, THREADS * REQUESTS, 0.5);
    kvsched_monitor_destroy(s.monitor);
    kvsched_splitter_destroy(s.splitter);
}
