#include <math.h>

#include "balance/monitor/heartbeat.h"
#include "support/test.h"

#define SECOND UINT64_C(1000000000)

/* What the messages of one run said. Regions are by id. */
typedef struct inbox {
    unsigned messages[KVS_LAYERS], region_reports;
    size_t bytes, longest;
    kvs_node_report node;
    kvs_region_report regions[4];
} inbox;

static bool receive(void *context, const char *message, size_t size)
{
    inbox *in = context;
    kvs_reader reader;
    kvs_region_report region;
    ASSERT_OK(kvs_reader_open(&reader, message, size, NULL));
    if (reader.header.layer == KVS_NODE_LAYER)
        kvs_get_node(&reader, &in->node);
    for (; reader.header.layer == KVS_REGION_LAYER && kvs_get_region(&reader, &region);
         in->region_reports++)
        in->regions[region.id < 4 ? region.id : 0] = region;
    ASSERT_OK(kvs_reader_close(&reader, NULL));
    in->messages[reader.header.layer]++;
    in->bytes += size;
    in->longest = size > in->longest ? size : in->longest;
    return true;
}

static inbox run_at(kvsched_monitor *monitor, uint64_t second, const kvsched_usage *usage)
{
    inbox in = {0};
    uint64_t next_ns;
    ASSERT_OK(kvsched_monitor_run(monitor, second * SECOND, usage, receive, &in, &next_ns, NULL));
    ASSERT(next_ns > second * SECOND);
    return in;
}

static kvsched_region region_of(uint64_t id)
{
    return (kvsched_region){sizeof(kvsched_region), id, 1000, false, false, 3, {7, 8, 9}, 7};
}

/* Node 7, leading regions 1 to `count`, of which `meters` receives the first three. */
static kvsched_monitor *start(const char *option, const char *value, unsigned count,
                              kvsched_meter **meters)
{
    kvsched_monitor_options options;
    kvsched_monitor *monitor;
    kvsched_node node = {sizeof node, 7, .zone = "east", .speed = 3};
    kvsched_monitor_options_init(&options, sizeof options);
    if (option)
        ASSERT_OK(kvsched_options_set(&options.base, option, value, NULL));
    ASSERT_OK(kvsched_monitor_create(&options, &monitor, NULL));
    ASSERT_OK(kvsched_monitor_set_node(monitor, &node, 1, NULL));
    for (unsigned id = 1; id <= count; id++) {
        kvsched_region region = region_of(id);
        ASSERT_OK(
            kvsched_monitor_set_region(monitor, &region, 5, 0, id < 4 ? &meters[id] : NULL, NULL));
    }
    run_at(monitor, 0, NULL);
    return monitor;
}

TEST_EACH(measured_use_is_shared_out_by_the_metric_mapping, 2)
{
    kvsched_meter *meters[4];
    double c = _i ? 4 : 1.63;
    kvsched_monitor *monitor = start(_i ? "write_cost" : NULL, "4", 3, meters);
    kvsched_meter_count(meters[1], KVSCHED_ACCESS_READ, 100, 3000);
    kvsched_meter_count(meters[2], KVSCHED_ACCESS_WRITE, 100, 500);
    kvsched_meter_count(meters[3], KVSCHED_ACCESS_SCAN, 50, 1000);
    inbox in = run_at(monitor, 10, &(kvsched_usage){sizeof(kvsched_usage), 20, 400, 9000});
    ck_assert_double_eq_tol(in.regions[1].load[0], 2 * 100 / (150 + 100 * c), 1e-6);
    ck_assert_double_eq_tol(in.regions[2].load[0], 2 * 100 * c / (150 + 100 * c), 1e-6);
    ck_assert_double_eq(in.regions[1].load[1], 30);
    ck_assert_double_eq(in.regions[2].load[1], 900);
    ck_assert_double_eq(in.node.load[0], 2);
    ck_assert_double_eq(in.node.load[1], 940);
    kvsched_monitor_destroy(monitor);
}

TEST(without_usage_loads_are_the_counts_and_the_rest_comes_through)
{
    kvsched_meter *meters[4];
    kvsched_monitor *monitor = start("dimension_count", "3", 1, meters);
    kvsched_meter_count(meters[1], KVSCHED_ACCESS_WRITE, 1000, 500);
    kvsched_meter_charge(meters[1], 2, 70);
    kvsched_meter_charge(meters[1], 99, 70);
    inbox in = run_at(monitor, 10, NULL);
    ck_assert_double_eq(in.regions[1].load[0], 163);
    ck_assert_double_eq(in.regions[1].load[1], 50);
    ck_assert_double_eq(in.regions[1].load[2], 7);
    ck_assert(in.regions[1].leads && in.regions[1].epoch == 5 && in.regions[1].followers[1] == 9);
    ck_assert(in.node.speed == 3 && !strcmp(in.node.zone, "east") && in.node.replica_count == 1);
    kvsched_monitor_destroy(monitor);
}

TEST(each_layer_keeps_its_own_rate)
{
    kvsched_meter *meters[4];
    unsigned messages[KVS_LAYERS] = {0};
    kvsched_monitor *monitor = start("node_interval", "2s", 1, meters);
    for (uint64_t second = 1; second <= 60; second++) {
        kvsched_meter_count(meters[1], KVSCHED_ACCESS_READ, 5, 0);
        inbox in = run_at(monitor, second, NULL);
        ck_assert(!in.messages[KVS_NODE_LAYER] || in.node.load[0] == 5);
        ck_assert(!in.messages[KVS_REGION_LAYER] || in.regions[1].load[0] == 5);
        for (int layer = 0; layer < KVS_LAYERS; layer++)
            messages[layer] += in.messages[layer];
    }
    ck_assert_uint_eq(messages[KVS_NODE_LAYER], 30);
    ck_assert_uint_eq(messages[KVS_REGION_LAYER], 6);
    kvsched_monitor_destroy(monitor);
}

TEST(cold_regions_cost_a_byte_a_beat_and_lose_no_load)
{
    kvsched_meter *meters[4];
    size_t bytes = 0, reports = 0;
    double cold_requests = 0;
    kvsched_monitor *monitor = start("max_message_bytes", "2000", 10000, meters);
    for (uint64_t beat = 1; beat <= 36; beat++) {
        kvsched_meter_count(meters[1], KVSCHED_ACCESS_READ, 10000000, 0);
        kvsched_meter_count(meters[2], KVSCHED_ACCESS_READ, 10, 0);
        inbox in = run_at(monitor, 10 * beat, NULL);
        ASSERT(in.longest <= 2000 && in.regions[1].id == 1);
        ASSERT(beat > 1 || in.region_reports == 10000);
        bytes += beat > 24 ? in.bytes : 0;
        reports += beat > 24 ? in.region_reports : 0;
        if (beat > 24)
            cold_requests += in.regions[2].load[0] * 10.0 * in.regions[2].span / KVS_SPAN_PER_BEAT;
    }
    ck_assert_uint_eq(reports, 9999 + 12);
    ck_assert_double_lt(bytes / 12.0 / 10000, 1.1);
    ck_assert_double_eq_tol(cold_requests, 120, 1e-3);
    kvsched_monitor_destroy(monitor);
}

TEST(a_new_epoch_drops_the_load_from_before_it)
{
    kvsched_meter *meters[4];
    kvsched_region region = region_of(1);
    kvsched_monitor *monitor = start(NULL, NULL, 2, meters);
    kvsched_meter_count(meters[1], KVSCHED_ACCESS_READ, 1000, 0);
    region.leader = 8;
    ASSERT_OK(kvsched_monitor_set_region(monitor, &region, 6, 5 * SECOND, NULL, NULL));
    ASSERT_OK(kvsched_monitor_remove_region(monitor, 2, NULL));
    kvsched_meter_count(meters[1], KVSCHED_ACCESS_READ, 10, 0);
    kvsched_meter_count(meters[2], KVSCHED_ACCESS_READ, 10, 0);
    inbox in = run_at(monitor, 10, NULL);
    ck_assert(in.region_reports == 1 && !in.regions[1].leads);
    ck_assert_double_eq(in.regions[1].load[0], 2);
    ck_assert_double_eq(in.node.load[0], 101);
    kvsched_monitor_destroy(monitor);
}

static bool refuse(void *context, const char *message, size_t size)
{
    (void)context, (void)message, (void)size;
    return false;
}

TEST(bad_input_is_refused_by_name)
{
    kvsched_error error;
    uint64_t next_ns;
    kvsched_monitor *monitor = start(NULL, NULL, 1, (kvsched_meter *[4]){0});
    kvsched_region region = region_of(1);
    kvsched_node node = {sizeof node, 7, .capacity = {1, -2}};
    ck_assert_int_eq(kvsched_monitor_set_node(monitor, &node, 1, &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "node 7: \"capacity\" has -2");
    ck_assert_int_eq(kvsched_monitor_set_region(monitor, &region, 4, 0, NULL, NULL), KVSCHED_STALE);
    region.replicas[0] = 6;
    ck_assert(kvsched_monitor_set_region(monitor, &region, 9, 0, NULL, &error));
    ASSERT_CONTAINS(error.message, "region 1: \"replicas\" lacks this node");
    ck_assert_int_eq(kvsched_monitor_remove_region(monitor, 2, NULL), KVSCHED_NOT_FOUND);
    kvsched_usage usage = {sizeof usage, NAN};
    ck_assert(kvsched_monitor_run(monitor, 10 * SECOND, &usage, refuse, NULL, &next_ns, &error));
    ASSERT_CONTAINS(error.message, "\"cpu_seconds\" has nan");
    ck_assert_int_eq(kvsched_monitor_run(monitor, 10 * SECOND, NULL, refuse, NULL, &next_ns, NULL),
                     KVSCHED_HOST_FAILED);
    ck_assert_uint_eq(run_at(monitor, 20, NULL).regions[1].epoch, 5);
    kvsched_monitor_destroy(monitor);
}

static kvsched_status add_regions(const kvsched_allocator *allocator)
{
    kvsched_monitor_options options;
    kvsched_monitor *monitor = NULL;
    kvsched_node node = {sizeof node, 7};
    kvsched_monitor_options_init(&options, sizeof options);
    options.base.allocator = allocator;
    kvsched_status status = kvsched_monitor_create(&options, &monitor, NULL);
    if (status != KVSCHED_OK)
        return status;
    ASSERT_OK(kvsched_monitor_set_node(monitor, &node, 1, NULL));
    unsigned added = 0;
    for (; !status && added < 40; added += !status) {
        kvsched_region region = region_of(added);
        status = kvsched_monitor_set_region(monitor, &region, 1, 0, NULL, NULL);
    }
    long calls = ((test_heap *)allocator->context)->calls;
    run_at(monitor, 0, NULL);
    ASSERT(run_at(monitor, 10, NULL).region_reports == added);
    ASSERT(((test_heap *)allocator->context)->calls == calls);
    kvsched_monitor_destroy(monitor);
    return status;
}

TEST(it_survives_each_failed_allocation_and_reports_without_any)
{
    fail_each_allocation(add_regions);
}

/* Nodes of different releases must agree on the hash, or their regions would never merge. */
TEST(a_range_is_reported_by_the_hash_of_the_format)
{
    kvsched_meter *meters[3];
    kvsched_monitor_counters stats;
    kvsched_monitor *monitor = start("refresh_beats", "1", 1, meters);
    ASSERT_OK(kvsched_monitor_set_range(monitor, 1, "key", 3, NULL, 0, NULL));
    ck_assert_int_eq(kvsched_monitor_set_range(monitor, 2, "", 0, "", 0, NULL), KVSCHED_NOT_FOUND);
    run_at(monitor, 0, NULL);
    kvs_region_report report = run_at(monitor, 10, NULL).regions[1];
    ASSERT(report.start_hash == UINT64_C(0x7f338fea3192f2b1) && !report.end_hash);
    kvsched_monitor_stats(monitor, &stats, sizeof stats);
    ck_assert_uint_eq(stats.regions, 1);
    kvsched_monitor_destroy(monitor);
}

TEST(a_deadline_past_the_end_of_time_never_comes)
{
    inbox in = {0};
    uint64_t next_ns;
    kvsched_monitor *monitor = start(NULL, NULL, 0, NULL);
    ASSERT_OK(
        kvsched_monitor_run(monitor, KVSCHED_NEVER - SECOND, NULL, receive, &in, &next_ns, NULL));
    ck_assert_uint_eq(next_ns, KVSCHED_NEVER);
    kvsched_monitor_destroy(monitor);
}

TEST(nothing_is_taken_before_the_node_is_described)
{
    kvsched_monitor *monitor;
    kvsched_region region = region_of(1);
    uint64_t next_ns;
    region.replicas[0] = 0;
    ASSERT_OK(kvsched_monitor_create(NULL, &monitor, NULL));
    ck_assert_int_eq(kvsched_monitor_set_region(monitor, &region, 1, 0, NULL, NULL),
                     KVSCHED_REFUSED);
    ck_assert_int_eq(kvsched_monitor_run(monitor, 0, NULL, refuse, NULL, &next_ns, NULL),
                     KVSCHED_REFUSED);
    ck_assert_uint_eq(next_ns, KVSCHED_NEVER);
    kvsched_monitor_destroy(monitor);
}

TEST(a_description_that_a_heartbeat_could_not_carry_is_rejected)
{
    char label[KVS_MAX_LABEL_BYTES + 2] = "";
    memset(label, 'x', sizeof label - 1);
    const kvsched_node nodes[] = {
        {sizeof *nodes, 8},
        {sizeof *nodes, 7, .state = KVSCHED_NODE_DOWN + 1},
        {sizeof *nodes, 7, .speed = INFINITY},
        {sizeof *nodes, 7, .zone = label},
        {sizeof *nodes, 7, .host = label},
    };
    kvsched_monitor *monitor = start(NULL, NULL, 0, NULL);
    for (int i = 0; i < COUNT(nodes); i++)
        ck_assert_int_eq(kvsched_monitor_set_node(monitor, &nodes[i], 2, NULL), KVSCHED_INVALID);
    kvsched_region region = region_of(1);
    kvsched_error error;
    region.replicas[2] = 8;
    ck_assert(kvsched_monitor_set_region(monitor, &region, 1, 0, NULL, &error));
    ASSERT_CONTAINS(error.message, "names node 8 twice");
    region.replica_count = KVSCHED_MAX_REPLICAS + 1;
    ck_assert(kvsched_monitor_set_region(monitor, &region, 1, 0, NULL, &error));
    ASSERT_CONTAINS(error.message, "has over 16 nodes");
    inbox in = run_at(monitor, 10, NULL);
    ASSERT(!in.region_reports && in.node.speed == 3 && !strcmp(in.node.zone, "east"));
    kvsched_monitor_destroy(monitor);
}

/* Pinned, unsplittable, a new epoch, and a new leader. */
TEST_EACH(a_cold_region_that_changes_is_reported_at_once_and_several_times, 4)
{
    kvsched_region region = region_of(1);
    kvsched_monitor *monitor = start("refresh_beats", "1000", 1, (kvsched_meter *[4]){0});
    unsigned reports = 0;
    for (uint64_t beat = 1; beat <= 20; beat++) {
        if (beat == 11) {
            region.pinned = _i == 0;
            region.unsplittable = _i == 1;
            region.leader = _i == 3 ? 8 : 7;
            ASSERT_OK(kvsched_monitor_set_region(monitor, &region, 5 + (_i == 2), 100 * SECOND,
                                                 NULL, NULL));
        }
        reports = reports << 1 | run_at(monitor, 10 * beat, NULL).region_reports;
    }
    ck_assert_uint_eq(reports, 0b11111100001111110000);
    kvsched_monitor_destroy(monitor);
}

TEST(a_location_of_one_level_is_sent_as_the_zone)
{
    kvsched_monitor *monitor = start(NULL, NULL, 0, NULL);
    kvsched_node node = {sizeof node, 7, .location = {"west"}, .max_disk_usage = 0.95,
                         .data_weight = 1};
    ASSERT_OK(kvsched_monitor_set_node(monitor, &node, 1, NULL));
    inbox in = run_at(monitor, 10, NULL);
    ck_assert_str_eq(in.node.zone, "west");
    node.zone = "north";
    ck_assert_int_eq(kvsched_monitor_set_node(monitor, &node, 1, NULL), KVSCHED_INVALID);
    kvsched_monitor_destroy(monitor);
}

TEST(what_a_heartbeat_cannot_carry_is_refused_by_name)
{
    static const char *const fields[] = {
        "\"location\"",       "\"labels\"",      "\"cordoned\"",      "\"other_load\"",
        "\"max_disk_usage\"", "\"data_weight\"", "\"leader_weight\"", "\"group\"",
        "\"immovable\"",      "\"roles\""};
    kvsched_node nodes[] = {
        {.location = {"a", "b"}}, {.labels = &(kvsched_label){"a", "b"}, .label_count = 1},
        {.cordoned = true},       {.other_load = {0, 1}},
        {.max_disk_usage = 0.8},  {.data_weight = 2},
        {.leader_weight = 2}};
    kvsched_region regions[] = {region_of(1), region_of(1), region_of(1)};
    kvsched_monitor *monitor = start(NULL, NULL, 0, NULL);
    kvsched_error error;
    regions[0].group = "g";
    regions[1].immovable = true;
    regions[2].roles[2] = KVSCHED_ROLE_LEARNER;
    for (int i = 0; i < COUNT(nodes); i++) {
        nodes[i].struct_size = sizeof *nodes;
        nodes[i].id = 7;
        ck_assert_int_eq(kvsched_monitor_set_node(monitor, &nodes[i], 1, &error),
                         KVSCHED_UNSUPPORTED);
        ASSERT_CONTAINS(error.message, fields[i]);
    }
    for (int i = 0; i < COUNT(regions); i++) {
        ck_assert_int_eq(kvsched_monitor_set_region(monitor, &regions[i], 1, 0, NULL, &error),
                         KVSCHED_UNSUPPORTED);
        ASSERT_CONTAINS(error.message, fields[COUNT(nodes) + i]);
    }
    inbox in = run_at(monitor, 10, NULL);
    ck_assert(!strcmp(in.node.zone, "east") && !in.region_reports);
    kvsched_monitor_destroy(monitor);
}
