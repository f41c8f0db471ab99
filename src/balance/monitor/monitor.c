/* Creates a monitor, and records how the host describes the node and its regions. */
#include "balance/monitor/monitor.h"
#include "balance/cluster/node.h"
#include "balance/cluster/placement_fields.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "balance/monitor/meter.h"
#include "core/check.h"
#include "core/error.h"
#include "core/minmax.h"
#include "core/options.h"
#include "core/random.h"
#include "core/sized.h"

/* The default of "write_cost" is the correction factor that the Libra paper measured. */
#define AT(field) offsetof(kvsched_monitor_options, field)
static const kvsched_option option_table[] = {
    {"dimension_count", KVSCHED_OPTION_COUNT, AT(dimension_count), "2",
     "CPU, I/O, then up to two of the host's own", 1, KVS_DIMS},
    {"node_interval", KVSCHED_OPTION_DURATION, AT(node_interval_ns), "10s",
     "Between heartbeats with the node's totals", KVS_MIN_INTERVAL_NS, KVS_MAX_INTERVAL_NS},
    {"region_interval", KVSCHED_OPTION_DURATION, AT(region_interval_ns), "10s",
     "Between heartbeats with the node's regions", KVS_MIN_INTERVAL_NS, KVS_MAX_INTERVAL_NS},
    {"write_cost", KVSCHED_OPTION_REAL, AT(write_cost), "1.63", "The CPU of a write, in reads", 0,
     1e6},
    {"cold_share", KVSCHED_OPTION_REAL, AT(cold_share), "0.0001",
     "The share of the node's load under which a region is seldom reported", 0, 1},
    {"refresh_beats", KVSCHED_OPTION_COUNT, AT(refresh_beats), "12",
     "The most region intervals between reports of a cold region", 1, KVS_MAX_REFRESH_BEATS},
    {"max_message_bytes", KVSCHED_OPTION_BYTES, AT(max_message_bytes), "60000",
     "The size of the longest heartbeat", KVS_MIN_MESSAGE_LIMIT, 1 << 30},
    {NULL},
};
#undef AT

#define AT(field) offsetof(kvsched_monitor_counters, field)
static const kvsched_metric metrics[] = {
    {"regions", KVSCHED_METRIC_GAUGE, AT(regions), "Regions with a replica on the node."},
    {"messages", KVSCHED_METRIC_COUNTER, AT(messages), "Heartbeats sent."},
    {"message_bytes", KVSCHED_METRIC_COUNTER, AT(message_bytes), "Bytes in those heartbeats."},
    {"regions_reported", KVSCHED_METRIC_COUNTER, AT(regions_reported), "Region reports sent."},
    {"regions_left_out", KVSCHED_METRIC_COUNTER, AT(regions_left_out),
     "Region reports left out, as the region was cold."},
    {NULL},
};
#undef AT

void kvsched_monitor_options_init(kvsched_monitor_options *options, size_t struct_size)
{
    kvsched_options_init((kvsched_options *)options, struct_size, option_table);
}

kvsched_status kvsched_monitor_create(const kvsched_monitor_options *options,
                                      kvsched_monitor **monitor, kvsched_error *error)
{
    kvsched_monitor_options ours;
    KVS_TRY(kvs_options_load(&ours.base, sizeof ours, option_table,
                             (const kvsched_options *)options, error));
    if (!monitor)
        return KVS_INVALID(error, "monitor is NULL");
    kvsched_allocator allocator = kvs_allocator_copy(ours.base.allocator);
    kvsched_monitor *made = kvs_alloc(&allocator, 1, sizeof *made);
    uint8_t *message = kvs_alloc(&allocator, ours.max_message_bytes, 1);
    if (!made || !message || pthread_mutex_init(&made->lock, NULL)) {
        kvs_free(&allocator, made);
        kvs_free(&allocator, message);
        return KVS_NO_MEMORY(error);
    }
    made->options = ours;
    made->allocator = allocator;
    made->message = message;
    made->header.dims = (unsigned)ours.dimension_count;
    made->node.interval_ns[KVS_NODE_LAYER] = ours.node_interval_ns;
    made->node.interval_ns[KVS_REGION_LAYER] = ours.region_interval_ns;
    made->node.refresh_beats = ours.refresh_beats;
    made->counters.base = (kvsched_stats){sizeof made->counters, "monitor", metrics};
    *monitor = made;
    return KVSCHED_OK;
}

void kvsched_monitor_destroy(kvsched_monitor *monitor)
{
    if (!monitor)
        return;
    kvsched_allocator allocator = monitor->allocator;
    for (size_t i = 0; i < monitor->meters.count; i++)
        kvs_free(&allocator, monitor->meters.items[i]);
    pthread_mutex_destroy(&monitor->lock);
    kvs_map_free(&monitor->meter_index, &allocator);
    kvs_free(&allocator, monitor->meters.items);
    kvs_free(&allocator, monitor->message);
    kvs_free(&allocator, monitor);
}

static kvsched_status refuse_uncarried(const char *field, kvsched_error *error)
{
    return KVS_FAIL(error, KVSCHED_UNSUPPORTED,
                    "heartbeats can't carry \"%s\", so the manager would not honour it; leave it "
                    "out, or plan from a snapshot",
                    field);
}

static kvsched_status check_node(const kvsched_monitor *monitor, const kvsched_node *node,
                                 kvsched_error *error)
{
    if (monitor->described && node->id != monitor->header.node)
        return KVS_INVALID(error, "\"id\" was %" PRIu64 ", and can't change", monitor->header.node);
    if ((unsigned)node->state > KVSCHED_NODE_DOWN)
        return KVS_INVALID(error, "\"state\" %d is unknown", (int)node->state);
    for (unsigned i = 0; i <= monitor->header.dims; i++) {
        double number = i ? node->capacity[i - 1] : node->speed;
        if (!(number >= 0 && number <= KVS_MAX_HEARTBEAT_REAL))
            return KVS_INVALID(error, "\"%s\" has %g, which is not from 0 to 1e100",
                               i ? "capacity" : "speed", number);
    }
    if (kvs_placement_field_in_use(node))
        return refuse_uncarried(kvs_placement_field_in_use(node), error);
    const char *zone = kvs_domain_name(node, 0);
    if (node->zone && strcmp(node->zone, zone) != 0)
        return KVS_INVALID(error, "\"zone\" \"%.60s\" is no level of its \"location\"", node->zone);
    bool long_zone = zone && strlen(zone) > KVS_MAX_LABEL_BYTES;
    if (long_zone || (node->host && strlen(node->host) > KVS_MAX_LABEL_BYTES))
        return KVS_INVALID(error, "\"%s\" has over %d bytes", long_zone ? "zone" : "host",
                           KVS_MAX_LABEL_BYTES);
    return KVSCHED_OK;
}

static void describe_node(kvs_node_report *report, const kvsched_node *node)
{
    const char *zone = kvs_domain_name(node, 0);
    report->state = node->state;
    report->never_leads = node->never_leads;
    report->disk_bytes = node->disk_bytes;
    report->other_bytes = node->other_bytes;
    report->speed = node->speed;
    memcpy(report->capacity, node->capacity, sizeof report->capacity);
    snprintf(report->zone, sizeof report->zone, "%s", zone ? zone : "");
    snprintf(report->host, sizeof report->host, "%s", node->host ? node->host : "");
}

kvsched_status kvsched_monitor_set_node(kvsched_monitor *monitor, const kvsched_node *node,
                                        uint64_t epoch, kvsched_error *error)
{
    kvsched_node given;
    KVS_TRY(kvs_sized_read(&given, sizeof given, node, "node", error));
    pthread_mutex_lock(&monitor->lock);
    kvsched_status status = check_node(monitor, &given, error);
    if (status == KVSCHED_OK) {
        describe_node(&monitor->node, &given);
        monitor->header.node = given.id;
        monitor->header.epoch = kvs_max_u64(epoch, monitor->header.epoch);
        monitor->described = true;
    } else {
        kvs_error_locate(error, "node %" PRIu64, given.id);
    }
    pthread_mutex_unlock(&monitor->lock);
    return status;
}

static kvsched_meter *find_meter(const kvsched_monitor *monitor, uint64_t region)
{
    uint32_t index = kvs_map_get(&monitor->meter_index, region);
    return index == KVS_ABSENT ? NULL : monitor->meters.items[index];
}

static kvsched_status check_region(const kvsched_monitor *monitor, const kvsched_region *region,
                                   uint64_t epoch, kvsched_error *error)
{
    const kvsched_meter *known = find_meter(monitor, region->id);
    bool here = false;
    if (!monitor->described)
        return KVS_FAIL(error, KVSCHED_REFUSED, "call kvsched_monitor_set_node() first");
    if (region->replica_count > KVSCHED_MAX_REPLICAS)
        return KVS_INVALID(error, "\"replicas\" has over %d nodes", KVSCHED_MAX_REPLICAS);
    if (region->group || region->immovable)
        return refuse_uncarried(region->group ? "group" : "immovable", error);
    for (unsigned slot = 0; slot < region->replica_count; slot++) {
        if (region->roles[slot] != KVSCHED_ROLE_VOTER)
            return refuse_uncarried("roles", error);
        here |= region->replicas[slot] == monitor->header.node;
        for (unsigned earlier = 0; earlier < slot; earlier++)
            if (region->replicas[earlier] == region->replicas[slot])
                return KVS_INVALID(error, "\"replicas\" names node %" PRIu64 " twice",
                                   region->replicas[slot]);
    }
    if (!here)
        return KVS_INVALID(error, "\"replicas\" lacks this node, %" PRIu64, monitor->header.node);
    if (known && epoch < known->report.epoch)
        return KVS_FAIL(error, KVSCHED_STALE, "epoch %" PRIu64 " is older than %" PRIu64, epoch,
                        known->report.epoch);
    return KVSCHED_OK;
}

static kvsched_meter *add_meter(kvsched_monitor *monitor, uint64_t region, uint64_t now_ns)
{
    const kvsched_allocator *allocator = &monitor->allocator;
    if (!kvs_map_reserve(&monitor->meter_index, allocator, monitor->region_count + 1))
        return NULL;
    if (monitor->region_count == monitor->meters.count) {
        bool room = kvs_reserve(allocator, &monitor->meters.items, &monitor->meters.capacity,
                                monitor->meters.count + 1, sizeof(kvsched_meter *));
        kvsched_meter *made = room ? kvs_alloc(allocator, 1, sizeof *made) : NULL;
        if (!made)
            return NULL;
        monitor->meters.items[monitor->meters.count++] = made;
    }
    kvs_map_put(&monitor->meter_index, region, (uint32_t)monitor->region_count);
    kvsched_meter *meter = monitor->meters.items[monitor->region_count++];
    meter->report = (kvs_region_report){.id = region};
    kvs_meter_restart(monitor, meter, now_ns);
    assert(monitor->meter_index.count == monitor->region_count);
    return meter;
}

static void describe_region(kvsched_monitor *monitor, kvsched_meter *meter,
                            const kvsched_region *region, uint64_t epoch, uint64_t now_ns)
{
    kvs_region_report *report = &meter->report;
    bool leads = region->leader == monitor->header.node;
    if (epoch != report->epoch || leads != report->leads)
        kvs_meter_restart(monitor, meter, now_ns);
    if (region->pinned != report->pinned || region->unsplittable != report->unsplittable)
        meter->warm_beats = KVS_WARM_BEATS;
    report->epoch = epoch;
    report->leads = leads;
    report->pinned = region->pinned;
    report->unsplittable = region->unsplittable;
    report->size_bytes = region->size_bytes;
    report->follower_count = 0;
    for (unsigned slot = 0; slot < region->replica_count; slot++)
        if (region->replicas[slot] != monitor->header.node)
            report->followers[report->follower_count++] = region->replicas[slot];
    assert(report->follower_count == region->replica_count - 1);
}

kvsched_status kvsched_monitor_set_region(kvsched_monitor *monitor, const kvsched_region *region,
                                          uint64_t epoch, uint64_t now_ns, kvsched_meter **meter,
                                          kvsched_error *error)
{
    kvsched_region given;
    KVS_TRY(kvs_sized_read(&given, sizeof given, region, "region", error));
    pthread_mutex_lock(&monitor->lock);
    kvsched_status status = check_region(monitor, &given, epoch, error);
    kvsched_meter *found = find_meter(monitor, given.id);
    if (status == KVSCHED_OK && !found) {
        found = add_meter(monitor, given.id, now_ns);
        status = found ? KVSCHED_OK : KVS_NO_MEMORY(error);
    }
    if (status == KVSCHED_OK)
        describe_region(monitor, found, &given, epoch, now_ns);
    pthread_mutex_unlock(&monitor->lock);
    if (status != KVSCHED_OK)
        kvs_error_locate(error, "region %" PRIu64, given.id);
    else if (meter)
        *meter = found;
    return status;
}

static kvsched_status unknown_region(uint64_t region, kvsched_error *error)
{
    return KVS_FAIL(error, KVSCHED_NOT_FOUND, "region %" PRIu64 " is not on this node", region);
}

/* 0 for the empty key, which bounds nothing. Part of the heartbeat format: nodes of different
 * releases must agree on it. */
static uint64_t hash_key(const unsigned char *key, size_t size)
{
    uint64_t hash = size;
    for (size_t i = 0; i < size; i++)
        hash = kvs_mix(hash + KVS_RANDOM_STEP + key[i]);
    return hash;
}

kvsched_status kvsched_monitor_set_range(kvsched_monitor *monitor, uint64_t region,
                                         const void *start_key, size_t start_key_bytes,
                                         const void *end_key, size_t end_key_bytes,
                                         kvsched_error *error)
{
    if ((start_key_bytes && !start_key) || (end_key_bytes && !end_key))
        return KVS_INVALID(error, "a key that has a size is NULL");
    pthread_mutex_lock(&monitor->lock);
    kvsched_meter *meter = find_meter(monitor, region);
    if (meter) {
        meter->report.start_hash = hash_key(start_key, start_key_bytes);
        meter->report.end_hash = hash_key(end_key, end_key_bytes);
    }
    pthread_mutex_unlock(&monitor->lock);
    return meter ? KVSCHED_OK : unknown_region(region, error);
}

kvsched_status kvsched_monitor_remove_region(kvsched_monitor *monitor, uint64_t region,
                                             kvsched_error *error)
{
    pthread_mutex_lock(&monitor->lock);
    uint32_t index = kvs_map_get(&monitor->meter_index, region);
    if (index != KVS_ABSENT) {
        kvsched_meter **meters = monitor->meters.items, *removed = meters[index];
        assert(index < monitor->region_count && removed->report.id == region);
        kvs_meter_collect(monitor, removed);
        meters[index] = meters[--monitor->region_count];
        meters[monitor->region_count] = removed;
        kvs_map_put(&monitor->meter_index, meters[index]->report.id, index);
        kvs_map_remove(&monitor->meter_index, region);
    }
    pthread_mutex_unlock(&monitor->lock);
    return index != KVS_ABSENT ? KVSCHED_OK : unknown_region(region, error);
}

void kvsched_monitor_stats(kvsched_monitor *monitor, kvsched_monitor_counters *stats,
                           size_t struct_size)
{
    pthread_mutex_lock(&monitor->lock);
    monitor->counters.regions = monitor->region_count;
    kvs_sized_write(stats, struct_size, &monitor->counters, sizeof monitor->counters);
    pthread_mutex_unlock(&monitor->lock);
}
