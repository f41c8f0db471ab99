/* Files as version 1 of each format has them. Users keep such files, so a change that fails a test
 * here is what must be mended: the samples are never edited. */
#include <jansson.h>
#include <stdlib.h>

#include "common/files.h"
#include "support/test.h"

#define SAMPLES "tests/data/released/v1/"
#define SECOND UINT64_C(1000000000)

/* Valid until the next call. */
static kvsched_file sample(const char *path)
{
    static kvsched_file file = {sizeof file};
    free((void *)file.bytes);
    file.bytes = cli_read_file(path, &file.size_bytes);
    ASSERT(file.bytes);
    return file;
}

static kvsched_node node_at(const kvsched_cluster *cluster, size_t index)
{
    kvsched_node node;
    ASSERT(kvsched_cluster_node(cluster, index, &node, sizeof node));
    return node;
}

static kvsched_region region_at(const kvsched_cluster *cluster, size_t index)
{
    kvsched_region region;
    ASSERT(kvsched_cluster_region(cluster, index, &region, sizeof region));
    return region;
}

TEST(a_cluster_is_read)
{
    kvsched_file file = sample(SAMPLES "cluster.json");
    kvsched_cluster *cluster;
    kvsched_cluster_summary summary;
    ASSERT_OK(kvsched_cluster_read_json(NULL, &file, 1, &cluster, NULL));
    kvsched_cluster_summarize(cluster, &summary, sizeof summary);
    ASSERT(summary.node_count == 6 && summary.region_count == 3 && summary.dimension_count == 3);
    ck_assert_str_eq(summary.dimensions[2], "network");

    kvsched_node full = node_at(cluster, 0), bare = node_at(cluster, 5);
    ASSERT(full.id == 1 && full.capacity[0] == 2 && full.capacity[2] == 1.5 && full.speed == 3);
    ASSERT(!strcmp(full.zone, "east") && !strcmp(full.host, "rack-1"));
    ASSERT(full.disk_bytes == UINT64_C(1) << 40 && full.other_bytes == 4096);
    ASSERT(bare.id == UINT64_MAX && bare.state == KVSCHED_NODE_UP && !bare.never_leads);
    ASSERT(bare.capacity[1] == 1 && bare.speed == 1 && !bare.zone && !bare.disk_bytes);
    ASSERT(node_at(cluster, 1).never_leads && node_at(cluster, 2).state == KVSCHED_NODE_DRAINING);
    ASSERT(node_at(cluster, 3).state == KVSCHED_NODE_DOWN);

    kvsched_region hot = region_at(cluster, 0), held = region_at(cluster, 1);
    ASSERT(hot.id == 7 && hot.size_bytes == 96 << 20 && !hot.pinned && !hot.unsplittable);
    ASSERT(hot.replica_count == 2 && hot.replicas[0] == 2 && hot.leader == 1);
    ASSERT(hot.leader_load[1] == 4100.5 && hot.follower_load[2] == 3);
    ASSERT(held.pinned && held.unsplittable);
    kvsched_cluster_destroy(cluster);
}

static bool has_fields_of(json_t *today, json_t *then);

static bool has_an_item_like(json_t *today, json_t *then) // NOLINT(misc-no-recursion)
{
    for (size_t i = 0; i < json_array_size(today); i++)
        if (has_fields_of(json_array_get(today, i), then))
            return true;
    return false;
}

/* Planners improve, so of the values only those that a reader switches on must stay. */
static bool has_fields_of(json_t *today, json_t *then) // NOLINT(misc-no-recursion)
{
    const char *name;
    json_t *value;
    size_t index;
    if (!today || json_typeof(today) != json_typeof(then))
        return false;
    json_object_foreach (then, name, value) {
        bool fixed = !strcmp(name, "version") || !strcmp(name, "op") || !strcmp(name, "cause");
        if (!(fixed ? json_equal(json_object_get(today, name), value)
                    : has_fields_of(json_object_get(today, name), value)))
            return false;
    }
    json_array_foreach (then, index, value)
        if (!has_an_item_like(today, value))
            return false;
    return true;
}

TEST(a_plan_still_has_every_field)
{
    test_exit run = test_run("$KVSCHED plan " SAMPLES "plan_input.json --format json");
    json_t *today = json_loads(run.out, JSON_DECODE_INT_AS_REAL, NULL);
    json_t *then = json_load_file(SAMPLES "plan.json", JSON_DECODE_INT_AS_REAL, NULL);
    ck_assert_msg(then && has_fields_of(today, then), "%s", run.out);
    json_object_del(json_array_get(json_object_get(today, "blockers"), 0), "message");
    ASSERT(!has_fields_of(today, then));
    json_decref(today);
    json_decref(then);
}

static void configure(kvsched_options *options, const char *path)
{
    kvsched_file file = sample(path);
    kvsched_error error;
    if (kvsched_options_read_json(options, file.bytes, file.size_bytes, &error))
        ck_abort_msg("%s: %s", path, error.message);
}

/* Declares the options under the object's name. They are zeroed, so no default can pass. */
#define CONFIGURED(object)                                      \
    kvsched_##object##_options object;                          \
    kvsched_##object##_options_init(&(object), sizeof(object)); \
    (object) = (kvsched_##object##_options){(object).base};     \
    configure(&(object).base, SAMPLES "configuration/" #object ".json")

TEST(each_type_of_value_in_a_configuration_is_read)
{
    CONFIGURED(plan);
    ASSERT(!strcmp(plan.policy, "libra") && plan.tolerance == 0.125 && plan.max_moves == 40);
    ASSERT(plan.max_bytes == 3 << 29 && plan.action_cost_bytes == 4096 && plan.effort == 2);
    ASSERT(plan.seed == UINT64_MAX && plan.leader_cap == 1.5 && plan.split);
    CONFIGURED(stabilizer);
    ASSERT(!strcmp(stabilizer.volume, "gp3") && !strcmp(stabilizer.policy, "windows"));
    ASSERT(stabilizer.volume_bytes == 500000000000 && stabilizer.bandwidth_bytes == 250 << 20);
    ASSERT(stabilizer.margin_ns == 2500000 && stabilizer.piece_bytes == UINT64_MAX);
}

/* The samples name every option, and an unknown name is refused. */
TEST(every_other_object_still_has_its_options)
{
    CONFIGURED(monitor);
    CONFIGURED(splitter);
    CONFIGURED(manager);
    ASSERT(monitor.node_interval_ns == 10 * SECOND && splitter.window_ns == 10 * SECOND);
    ASSERT(manager.timeout_ns == 120 * SECOND && manager.copy_rate_bytes == 200 << 20);
    CONFIGURED(selector);
    CONFIGURED(queue);
    CONFIGURED(held);
    CONFIGURED(tied);
    ASSERT(!strcmp(selector.policy, "adaptive") && !strcmp(queue.weight, "stretch"));
    ASSERT(held.slots == 1 && tied.stagger_ns == 250000);
    CONFIGURED(cache);
    CONFIGURED(tenants);
    CONFIGURED(tenant);
    ASSERT(cache.capacity_bytes == 512 << 20 && tenants.max_in_flight == 32 && tenant.weight == 1);
}

TEST(a_cost_model_is_read)
{
    kvsched_file file = sample(SAMPLES "costs.json");
    kvsched_costs *costs;
    kvsched_costs_summary summary;
    ASSERT_OK(kvsched_costs_create(NULL, &costs, NULL));
    ASSERT_OK(kvsched_costs_read_json(costs, file.bytes, file.size_bytes, NULL));
    kvsched_costs_summarize(costs, &summary, sizeof summary);
    ASSERT(summary.peak_vops == 16000 && summary.capacity_vops == 10800);
    ASSERT(summary.mixed_loads == 2 && summary.io_speed_bytes == 125 << 20);
    ck_assert_double_eq(kvsched_costs_vops(costs, KVSCHED_IO_READ, 256 << 10), 16);
    ck_assert_double_eq(kvsched_costs_vops(costs, KVSCHED_IO_WRITE, 4096), 2.5);
    kvsched_costs_destroy(costs);
}

TEST(a_trace_of_reads_is_read_and_logged)
{
    test_exit run = test_run("$KVSCHED sim replica --trace " SAMPLES "reads.csv --replicas 1 "
                             "--delay-ms 0 --log $SCRATCH/log >&2 && cat $SCRATCH/log");
    ck_assert_str_eq(run.out, sample(SAMPLES "reads_log.csv").bytes);
}

TEST(a_trace_of_ios_is_read_and_logged)
{
    test_exit run =
        test_run("$KVSCHED sim iops --trace " SAMPLES "ios.csv --paid-iops 1000 "
                 "--policy none --format json --log $SCRATCH/log >&2 && cat $SCRATCH/log");
    ck_assert_str_eq(run.out, sample(SAMPLES "ios_log.csv").bytes);
    ASSERT_CONTAINS(run.err, "\"high\": {\"tokens\": 1,");
    ASSERT_CONTAINS(run.err, "\"medium\": {\"tokens\": 2,");
    ASSERT_CONTAINS(run.err, "\"low\": {\"tokens\": 3,");
}

static void deliver(kvsched_manager *manager, const char *path)
{
    kvsched_file file = sample(path);
    ASSERT_OK(kvsched_manager_heartbeat(manager, file.bytes, file.size_bytes, 0, NULL));
}

TEST(heartbeats_are_read)
{
    kvsched_manager *manager;
    kvsched_explanation told;
    uint64_t next_ns;
    ASSERT_OK(kvsched_manager_create(NULL, &manager, NULL));
    deliver(manager, SAMPLES "heartbeat_node.bin");
    deliver(manager, SAMPLES "heartbeat_regions.bin");
    for (uint64_t now_ns = 0; now_ns <= 20 * SECOND; now_ns = next_ns)
        ASSERT_OK(kvsched_manager_run(manager, now_ns, &next_ns, NULL));
    kvsched_manager_explain(manager, &told, sizeof told);

    kvsched_node node = node_at(told.cluster, 0);
    ASSERT(node.id == 300 && node.state == KVSCHED_NODE_DRAINING && node.never_leads);
    ASSERT(node.capacity[0] == 2 && node.capacity[1] == 1.5 && node.speed == 3);
    ASSERT(!strcmp(node.zone, "east") && !strcmp(node.host, "rack-1"));
    ASSERT(node.disk_bytes == UINT64_C(1) << 40 && node.other_bytes == 4096);
    kvsched_region region = region_at(told.cluster, 0);
    ASSERT(region.id == 7 && region.size_bytes == 96 << 20 && region.leader == 300);
    ASSERT(region.replica_count == 3 && region.pinned && region.unsplittable);
    ASSERT(region.leader_load[0] == 100 && region.leader_load[1] == 4000);
    kvsched_manager_destroy(manager);
}
