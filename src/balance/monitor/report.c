/* Turns counts into loads by the Libra paper's metric mapping, and loads into heartbeats. */
#include <math.h>
#include <string.h>

#include "balance/monitor/meter.h"
#include "core/check.h"
#include "core/error.h"
#include "core/random.h"
#include "core/sized.h"
#include "core/time.h"

/* What one of each count stood for in a period, and what the whole node used, by dimension. */
typedef struct mapping {
    double cost[KVS_COUNTS];
    double total[KVS_DIMS];
} mapping;

typedef struct message_writer {
    kvsched_monitor *monitor;
    kvsched_write_fn send;
    void *context;
    uint8_t *at; /* NULL while no message is begun */
    bool failed;
} message_writer;

/* A counter that fell has been reset to 0. */
static double counter_increase(double from, double to)
{
    return to >= from ? to - from : to;
}

static double ratio_or_zero(double amount, double count)
{
    return count > 0 ? amount / count : 0;
}

static void apply_costs(const double *cost, const double *counts, double *used)
{
    for (int dim = 0; dim < KVS_DIMS; dim++)
        used[dim] = cost[dim] * counts[dim];
    used[KVSCHED_DIMENSION_CPU] += cost[KVS_WRITES] * counts[KVS_WRITES];
    used[KVSCHED_DIMENSION_IO] += cost[KVS_WRITTEN_BYTES] * counts[KVS_WRITTEN_BYTES];
}

static mapping map_metrics(const kvs_period *period, const kvsched_usage *usage, double write_cost)
{
    const double *counts = period->counts;
    mapping map = {.cost = {1, 1, 1, 1, [KVS_WRITES] = write_cost, [KVS_WRITTEN_BYTES] = 1}};
    apply_costs(map.cost, counts, map.total);
    if (usage->cpu_seconds > 0) {
        double cpu = counter_increase(period->usage.cpu_seconds, usage->cpu_seconds);
        map.cost[KVS_READS] = ratio_or_zero(cpu, map.total[KVSCHED_DIMENSION_CPU]);
        map.cost[KVS_WRITES] = write_cost * map.cost[KVS_READS];
        map.total[KVSCHED_DIMENSION_CPU] = cpu;
    }
    if (usage->disk_read_bytes + usage->disk_written_bytes > 0) {
        double read = counter_increase(period->usage.disk_read_bytes, usage->disk_read_bytes);
        double written =
            counter_increase(period->usage.disk_written_bytes, usage->disk_written_bytes);
        /* Disk reads with no request that read are compactions, which writes cause. */
        double for_writes = counts[KVS_READ_BYTES] > 0 ? written : written + read;
        map.cost[KVS_READ_BYTES] = ratio_or_zero(read, counts[KVS_READ_BYTES]);
        map.cost[KVS_WRITTEN_BYTES] = ratio_or_zero(for_writes, counts[KVS_WRITTEN_BYTES]);
        map.total[KVSCHED_DIMENSION_IO] = read + written;
    }
    return map;
}

static void set_rates(float *loads, const double *used, uint64_t span_ns)
{
    for (int dim = 0; dim < KVS_DIMS; dim++)
        loads[dim] =
            (float)fmin(ratio_or_zero(used[dim], (double)span_ns / 1e9), KVS_MAX_HEARTBEAT_LOAD);
}

static void begin_message(message_writer *out, kvs_layer layer)
{
    out->monitor->header.layer = layer;
    out->monitor->header.sequence++;
    out->at = kvs_put_header(out->monitor->message, &out->monitor->header);
}

static void send_message(message_writer *out)
{
    kvsched_monitor *monitor = out->monitor;
    size_t size = (size_t)(kvs_put_end(out->at) - monitor->message);
    assert(size <= monitor->options.max_message_bytes);
    out->failed |= !out->send(out->context, (const char *)monitor->message, size);
    out->at = NULL;
    monitor->counters.messages++;
    monitor->counters.message_bytes += size;
}

static void report_node(message_writer *out, const mapping *map, uint64_t now_ns)
{
    kvsched_monitor *monitor = out->monitor;
    set_rates(monitor->node.load, map->total, now_ns - monitor->periods[KVS_NODE_LAYER].start_ns);
    monitor->node.replica_count = monitor->region_count;
    begin_message(out, KVS_NODE_LAYER);
    out->at = kvs_put_node(out->at, monitor->header.dims, &monitor->node);
    send_message(out);
}

/* Adds the period's load to the meter's, and says whether the region is worth a report. */
static bool accumulate(const kvsched_monitor *monitor, kvsched_meter *meter, const mapping *map)
{
    double used[KVS_DIMS];
    bool over_threshold = false;
    apply_costs(map->cost, meter->collected, used);
    memset(meter->collected, 0, sizeof meter->collected);
    for (unsigned dim = 0; dim < monitor->header.dims; dim++) {
        double cold = monitor->options.cold_share * map->total[dim];
        meter->unreported[dim] += used[dim];
        over_threshold |= meter->unreported[dim] > cold;
        if (used[dim] > cold)
            meter->warm_beats = KVS_WARM_BEATS;
    }
    return over_threshold || meter->warm_beats;
}

static void report_region(message_writer *out, kvsched_meter *meter, bool refresh, uint64_t now_ns)
{
    kvsched_monitor *monitor = out->monitor;
    kvs_region_report *report = &meter->report;
    uint64_t span_ns = now_ns > meter->since_ns ? now_ns - meter->since_ns : 0;
    report->span = span_ns / (monitor->options.region_interval_ns / KVS_SPAN_PER_BEAT);
    report->has_range = refresh && (report->start_hash || report->end_hash);
    set_rates(report->load, meter->unreported, span_ns);
    memset(meter->unreported, 0, sizeof meter->unreported);
    meter->since_ns = now_ns;
    meter->warm_beats -= meter->warm_beats > 0;
    if (!out->at)
        begin_message(out, KVS_REGION_LAYER);
    out->at = kvs_put_region(out->at, monitor->header.dims, report);
    monitor->counters.regions_reported++;
    if ((size_t)(out->at - monitor->message) + KVS_REGION_REPORT_BYTES >=
        monitor->options.max_message_bytes)
        send_message(out);
}

static void report_regions(message_writer *out, const mapping *map, uint64_t now_ns)
{
    kvsched_monitor *monitor = out->monitor;
    uint64_t cycle = monitor->options.refresh_beats, phase = monitor->region_beats++ % cycle;
    for (size_t i = 0; i < monitor->region_count; i++) {
        kvsched_meter *meter = monitor->meters.items[i];
        bool refresh = kvs_mix(meter->report.id) % cycle == phase;
        if (accumulate(monitor, meter, map) || refresh)
            report_region(out, meter, refresh, now_ns);
        else
            monitor->counters.regions_left_out++;
    }
    if (out->at)
        send_message(out);
}

static void begin_period(kvsched_monitor *monitor, int layer, const kvsched_usage *usage,
                         uint64_t now_ns)
{
    kvs_period *period = &monitor->periods[layer];
    uint64_t interval_ns = monitor->node.interval_ns[layer];
    /* A call that is a little late keeps the schedule, so that heartbeats don't drift. */
    bool on_time = monitor->started && now_ns - period->due_ns < interval_ns / 2;
    *period = (kvs_period){
        now_ns, kvs_time_add(on_time ? period->due_ns : now_ns, interval_ns), *usage, {0}};
}

static void start_clock(kvsched_monitor *monitor, const kvsched_usage *usage, uint64_t now_ns)
{
    for (size_t i = 0; i < monitor->region_count; i++)
        kvs_meter_restart(monitor, monitor->meters.items[i], now_ns);
    for (int layer = 0; layer < KVS_LAYERS; layer++)
        begin_period(monitor, layer, usage, now_ns);
    monitor->started = true;
}

static uint64_t next_due_ns(const kvsched_monitor *monitor)
{
    return kvs_min_u64(monitor->periods[KVS_NODE_LAYER].due_ns,
                       monitor->periods[KVS_REGION_LAYER].due_ns);
}

static void send_due(message_writer *out, const kvsched_usage *usage, uint64_t now_ns)
{
    kvsched_monitor *monitor = out->monitor;
    for (size_t i = 0; i < monitor->region_count; i++)
        kvs_meter_collect(monitor, monitor->meters.items[i]);
    for (int layer = 0; layer < KVS_LAYERS; layer++) {
        if (now_ns < monitor->periods[layer].due_ns)
            continue;
        mapping map = map_metrics(&monitor->periods[layer], usage, monitor->options.write_cost);
        (layer == KVS_NODE_LAYER ? report_node : report_regions)(out, &map, now_ns);
        begin_period(monitor, layer, usage, now_ns);
    }
}

static kvsched_status read_usage(kvsched_usage *ours, const kvsched_usage *usage,
                                 kvsched_error *error)
{
    static const char *const names[] = {"cpu_seconds", "disk_read_bytes", "disk_written_bytes"};
    *ours = (kvsched_usage){0};
    if (usage)
        KVS_TRY(kvs_sized_read(ours, sizeof *ours, usage, "usage", error));
    const double totals[] = {ours->cpu_seconds, ours->disk_read_bytes, ours->disk_written_bytes};
    for (size_t i = 0; i < KVS_COUNT(totals); i++)
        if (!(totals[i] >= 0 && totals[i] <= KVS_MAX_HEARTBEAT_REAL))
            return KVS_INVALID(error, "usage: \"%s\" has %g, which is not from 0 to 1e100",
                               names[i], totals[i]);
    return KVSCHED_OK;
}

kvsched_status kvsched_monitor_run(kvsched_monitor *monitor, uint64_t now_ns,
                                   const kvsched_usage *usage, kvsched_write_fn send, void *context,
                                   uint64_t *next_ns, kvsched_error *error)
{
    kvsched_usage given;
    KVS_TRY(read_usage(&given, usage, error));
    if (!send || !next_ns)
        return KVS_INVALID(error, "send and next_ns must not be NULL");
    message_writer out = {monitor, send, context, NULL, false};
    pthread_mutex_lock(&monitor->lock);
    bool described = monitor->described;
    if (described && !monitor->started)
        start_clock(monitor, &given, now_ns);
    else if (described && now_ns >= next_due_ns(monitor))
        send_due(&out, &given, now_ns);
    *next_ns = described ? next_due_ns(monitor) : KVSCHED_NEVER;
    pthread_mutex_unlock(&monitor->lock);
    if (!described)
        return KVS_FAIL(error, KVSCHED_REFUSED, "call kvsched_monitor_set_node() first");
    return out.failed ? KVS_FAIL(error, KVSCHED_HOST_FAILED, "a heartbeat could not be sent")
                      : KVSCHED_OK;
}
