/* What counting a request costs, and what the manager spends on a region's heartbeat. */
#include <libkvsched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

#include "sim/random.h"
#include "timing.h"

#define BEAT_NS UINT64_C(10000000000)

enum {
    NODES = 100,
    BEATS = 8
};

static void require(kvsched_status status)
{
    if (status != KVSCHED_OK) {
        fprintf(stderr, "%s\n", kvsched_status_text(status));
        exit(1);
    }
}

static kvsched_monitor *make_monitor(uint64_t id)
{
    kvsched_monitor_options options;
    kvsched_monitor *monitor;
    kvsched_node node = {sizeof node, id};
    kvsched_monitor_options_init(&options, sizeof options);
    options.refresh_beats = 1; /* so that every region is in every heartbeat */
    require(kvsched_monitor_create(&options, &monitor, NULL));
    require(kvsched_monitor_set_node(monitor, &node, 1, NULL));
    return monitor;
}

static void add_atomically(void *counter, unsigned thread, uint64_t count)
{
    (void)thread;
    while (count--)
        atomic_fetch_add_explicit((_Atomic uint64_t *)counter, 1, memory_order_relaxed);
}

static void count_requests(void *meter, unsigned thread, uint64_t count)
{
    (void)thread;
    while (count--)
        kvsched_meter_count(meter, count % 4 ? KVSCHED_ACCESS_READ : KVSCHED_ACCESS_WRITE, 1, 100);
}

static void time_counting(void)
{
    static _Atomic uint64_t counter;
    kvsched_monitor *monitor = make_monitor(1);
    kvsched_region region = {sizeof region, 1, .replica_count = 1, .replicas = {1}, .leader = 1};
    kvsched_meter *meter;
    require(kvsched_monitor_set_region(monitor, &region, 1, 0, &meter, NULL));
    for (unsigned threads = 1; threads <= 2; threads++) {
        double bare = bench_ns(add_atomically, (void *)&counter, threads, 3000000);
        double ours = bench_ns(count_requests, meter, threads, 3000000);
        printf("counting on one region, %u thread(s): %.1f ns, %.2f times an atomic add\n", threads,
               ours, ours / bare);
    }
    kvsched_monitor_destroy(monitor);
}

typedef struct fleet {
    kvsched_monitor *monitors[NODES];
    kvsched_meter **meters;
    size_t replicas;
    kvsched_manager *manager;
    uint64_t now_ns, intake_ns, best_intake_ns[NODES], bytes;
} fleet;

static bool deliver(void *context, const char *message, size_t size)
{
    fleet *f = context;
    uint64_t start_ns = bench_now_ns();
    require(kvsched_manager_heartbeat(f->manager, message, size, f->now_ns, NULL));
    f->intake_ns += bench_now_ns() - start_ns;
    f->bytes += size;
    return true;
}

/* Ids are random, so that no node reports regions in the order in which the manager keeps them. */
static void place_regions(fleet *f)
{
    sim_random random = sim_random_start(1, 0);
    for (size_t at = 0; at < f->replicas; at += 3) {
        kvsched_region region = {sizeof region, sim_random_bits(&random) >> 24, 96 << 20};
        uint64_t first = at / 3 % NODES, stride = 1 + at / 3 / NODES % (NODES / 2 - 1);
        for (; region.replica_count < 3; region.replica_count++)
            region.replicas[region.replica_count] = (first + region.replica_count * stride) % NODES;
        region.leader = first;
        for (size_t slot = 0; slot < 3; slot++)
            require(kvsched_monitor_set_region(f->monitors[region.replicas[slot]], &region, 1, 0,
                                               &f->meters[at + slot], NULL));
    }
}

static void send_heartbeats(fleet *f)
{
    uint64_t next_ns;
    f->bytes = 0;
    for (size_t i = 0; i < f->replicas; i++)
        kvsched_meter_count(f->meters[i], KVSCHED_ACCESS_WRITE, 100, 100000);
    for (size_t n = 0; n < NODES; n++) {
        f->intake_ns = 0;
        require(kvsched_monitor_run(f->monitors[n], f->now_ns, NULL, deliver, f, &next_ns, NULL));
        if (!f->best_intake_ns[n] || f->intake_ns < f->best_intake_ns[n])
            f->best_intake_ns[n] = f->intake_ns;
    }
}

/* Returns the nanoseconds for one report, taking each node's best beat. */
static double time_heartbeats(size_t regions)
{
    fleet f = {.replicas = 3 * regions, .meters = calloc(3 * regions, sizeof(kvsched_meter *))};
    uint64_t best_run_ns = UINT64_MAX, next_ns;
    double report_ns = 0;
    require(f.meters ? kvsched_manager_create(NULL, &f.manager, NULL) : KVSCHED_NO_MEMORY);
    for (uint64_t n = 0; n < NODES; n++)
        f.monitors[n] = make_monitor(n);
    place_regions(&f);
    for (int beat = 0; beat <= BEATS; beat++, f.now_ns += BEAT_NS) {
        send_heartbeats(&f);
        if (beat == 1) /* in which followers' reports may come before their regions are known */
            memset(f.best_intake_ns, 0, sizeof f.best_intake_ns);
        uint64_t start_ns = bench_now_ns();
        require(kvsched_manager_run(f.manager, f.now_ns, &next_ns, NULL));
        uint64_t run_ns = bench_now_ns() - start_ns;
        best_run_ns = beat > 5 && run_ns < best_run_ns ? run_ns : best_run_ns;
    }
    for (size_t n = 0; n < NODES; n++)
        report_ns += (double)f.best_intake_ns[n] / (double)f.replicas;
    printf("%zu regions: a report takes %.1f ns and %.1f bytes; a beat with no work, %.1f ms\n",
           regions, report_ns, (double)f.bytes / (double)f.replicas, (double)best_run_ns / 1e6);
    for (size_t n = 0; n < NODES; n++)
        kvsched_monitor_destroy(f.monitors[n]);
    kvsched_manager_destroy(f.manager);
    free((void *)f.meters);
    return report_ns;
}

int main(void)
{
    time_counting();
    double small = time_heartbeats(10000), large = time_heartbeats(1000000);
    printf("a report at a million regions costs %.2f times one at 10,000\n", large / small);
    return 0;
}
