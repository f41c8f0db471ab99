#include <stdlib.h>

#include "common/files.h"
#include "support/test.h"

enum {
    STORES = 1,
    REGIONS = 2,
    HOT_READ = 4,
    HOT_WRITE = 8,
    ALL = 15
};

static kvsched_status read_dumps(int which, const kvsched_allocator *allocator,
                                 kvsched_cluster **cluster)
{
    static const char *const paths[] = {"tests/data/pd_stores.json", "tests/data/pd_regions.json",
                                        "tests/data/pd_hot_read.json",
                                        "tests/data/pd_hot_write.json"};
    kvsched_file files[COUNT(paths)] = {0};
    kvsched_cluster_options options;
    size_t count = 0;
    for (int i = COUNT(paths); i-- > 0;)
        if (which >> i & 1) {
            files[count].struct_size = sizeof *files;
            files[count].bytes = cli_read_file(paths[i], &files[count].size_bytes);
            count++;
        }
    kvsched_cluster_options_init(&options, sizeof options);
    options.base.allocator = allocator;
    kvsched_status status = kvsched_cluster_read_json(&options, files, count, cluster, NULL);
    while (count--)
        free((void *)files[count].bytes);
    return status;
}

TEST_EACH(any_set_of_dumps_reads_and_says_what_it_assumed, ALL)
{
    kvsched_cluster *cluster;
    kvsched_cluster_summary summary;
    int which = _i + 1;
    ASSERT_OK(read_dumps(which, NULL, &cluster));
    kvsched_cluster_summarize(cluster, &summary, sizeof summary);
    ck_assert_uint_eq(summary.region_count, which & REGIONS ? 12 : which != STORES);
    ck_assert(!strstr(summary.assumptions, "With no stores dump") == !!(which & STORES));
    kvsched_cluster_destroy(cluster);
}

TEST(stores_give_zones_hosts_states_and_disks)
{
    kvsched_cluster *cluster;
    kvsched_node node;
    ASSERT_OK(read_dumps(STORES, NULL, &cluster));
    ck_assert(!kvsched_cluster_node(cluster, 7, &node, sizeof node));
    ck_assert(kvsched_cluster_node(cluster, 6, &node, sizeof node));
    ck_assert(node.id == 7 && node.state == KVSCHED_NODE_DRAINING);
    ck_assert(!strcmp(node.zone, "a") && !strcmp(node.host, "10.0.0.7"));
    ck_assert(node.disk_bytes == UINT64_C(1) << 40 && node.other_bytes == UINT64_C(124) << 30);
    kvsched_cluster_destroy(cluster);
}

TEST(hot_rates_replace_a_regions_counts_and_unsettled_regions_are_pinned)
{
    kvsched_cluster *cluster;
    kvsched_region hot, unsettled;
    ASSERT_OK(read_dumps(ALL, NULL, &cluster));
    kvsched_cluster_region(cluster, 0, &hot, sizeof hot);
    kvsched_cluster_region(cluster, 2, &unsettled, sizeof unsettled);
    ck_assert(hot.replica_count == 3 && !hot.pinned && hot.size_bytes == 50 << 20);
    ck_assert_double_eq_tol(hot.leader_load[0], 30 + 1.63 * 20, 1e-9);
    ck_assert(hot.leader_load[1] == 2500 && hot.follower_load[1] == 2000);
    ck_assert(unsettled.pinned && unsettled.leader_load[1] == 1000);
    kvsched_cluster_destroy(cluster);
}

static const char *const faults[][2] = {
    {"{\"stores\": [{\"store\": {\"id\": 4}, \"status\": {\"capacity\": \"lots\"}}]}",
     "store 4: \"capacity\""},
    {"{\"stores\": [{\"store\": {\"id\": 4, \"state_name\": \"Asleep\"}}]}", "\"state_name\""},
    {"{\"stores\": []}", "no stores"},
    {"{\"regions\": [{\"id\": 5, \"peers\": [{\"id\": 1}]}]}", "region 5: \"store_id\""},
    {"{\"as_peer\": {\"1\": {\"statistics\": [{\"region_id\": 5, \"flow_bytes\": -1}]}}}",
     "\"flow_bytes\""},
};

TEST_EACH(a_fault_in_a_dump_is_named, COUNT(faults))
{
    kvsched_file file = {sizeof file, .bytes = faults[_i][0], strlen(faults[_i][0])};
    kvsched_cluster *cluster;
    kvsched_error error;
    ck_assert_int_eq(kvsched_cluster_read_json(NULL, &file, 1, &cluster, &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, faults[_i][1]);
}

static kvsched_status read_all(const kvsched_allocator *allocator)
{
    kvsched_cluster *cluster = NULL;
    kvsched_status status = read_dumps(ALL, allocator, &cluster);
    kvsched_cluster_destroy(cluster);
    return status;
}

TEST(reading_dumps_survives_each_failed_allocation)
{
    fail_each_allocation(read_all);
}
