#include <stdio.h>
#include <stdlib.h>

#include "common/files.h"
#include "json/pd/sample_dumps.h"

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

TEST(hot_rates_replace_a_regions_counts_and_a_region_with_a_pending_peer_is_immovable)
{
    kvsched_cluster *cluster;
    kvsched_region hot, unsettled;
    ASSERT_OK(read_dumps(ALL, NULL, &cluster));
    kvsched_cluster_region(cluster, 0, &hot, sizeof hot);
    kvsched_cluster_region(cluster, 2, &unsettled, sizeof unsettled);
    ck_assert(hot.replica_count == 3 && !hot.pinned && hot.size_bytes == 50 << 20);
    ck_assert_double_eq_tol(hot.leader_load[0], 30e3 + 1.63 * 20e3, 1e-6);
    ck_assert(hot.leader_load[1] == 2500e3 && hot.follower_load[1] == 2000e3);
    ck_assert(unsettled.immovable && unsettled.leader_load[1] == 1000e3);
    kvsched_cluster_destroy(cluster);
}

static const char *const faults[][2] = {
    {STORE(4, "", "`capacity`: `lots`"), "line 1: store 4: \"capacity\""},
    {"{`stores`: [\n" STORE_IN(4, "Asleep", "") "]}", "line 2, stores[0]: store 4: \"state_name\""},
    {STORE(4, "{`key`: 5}", ""), "store 4: \"labels\" must be a list"},
    {"{`store`: {`id`: 4}, `status`: 7}", "\"status\" must be an object"},
    {"{`stores`: []}", "no stores"},
    {"{`regions`: [{`id`: 5, `peers`: [{`id`: 1}]}]}", "region 5: \"store_id\""},
    {REGION(5, 1, 2, 3, ", `down_peers`: [{}]"), "region 5: \"store_id\""},
    {"{`as_peer`: {`1`: {`statistics`: [{`region_id`: 5, `flow_bytes`: -1}]}}}", "\"flow_bytes\""},
    {"{`as_peer`: {`1`: {`store_query`: `many`}}}", "store 1: \"store_query\""},
};

TEST_EACH(a_fault_in_a_dump_is_named, COUNT(faults))
{
    assert_dump_fails(faults[_i][0], faults[_i][1]);
}

TEST(any_number_of_files_may_each_hold_a_page)
{
    kvsched_file files[6];
    char texts[COUNT(files)][80];
    kvsched_cluster *cluster;
    for (int i = 0; i < COUNT(files); i++) {
        int size = snprintf(texts[i], sizeof texts[i],
                            "{\"regions\": [{\"id\": %d, \"peers\": [{\"store_id\": 1}]}]}", i);
        files[i] = (kvsched_file){sizeof *files, .bytes = texts[i], size};
    }
    files[5] = (kvsched_file){sizeof *files, .name = "last.json", "[]", 2};
    ASSERT_OK(kvsched_cluster_read_json(NULL, files, COUNT(files), &cluster, NULL));
    ck_assert_uint_eq(summary_of(cluster).region_count, 5);
    ck_assert_str_eq(summary_of(cluster).warnings, "last.json holds only an empty list.\n");
    kvsched_cluster_destroy(cluster);
}

#define ONE_REGION REGION(5, 1, 2, 3, "")
#define REPORTING(count) STORE(1, "", "`region_count`: " #count) PLAIN(2) PLAIN(3)

static const char *const partial[][2] = {
    {REPORTING(1) "{`count`: 1, `regions`: [" ONE_REGION "]}", ""},
    {REPORTING(3000) ONE_REGION, "they show 1 of the 3000 replicas"},
    {"{`count`: 16, `regions`: [" ONE_REGION "]}", "\"count\" is 16, and it lists 1 regions"},
    {"{`count`: 2, `stores`: [" PLAIN(1) "]}", "\"count\" is 2, and it lists 1 stores"},
    {PLAIN(1) PLAIN(2) ONE_REGION, "the stores dump lacks them: 1, such as store 3"},
    {ONE_REGION "\nFailed to get region: [500] no leader\n", "a failed command on line 2"},
};

TEST_EACH(a_partial_dump_gets_a_warning, COUNT(partial))
{
    kvsched_cluster *cluster = read_dump(partial[_i][0]);
    assert_warns(cluster, partial[_i][1]);
    kvsched_cluster_destroy(cluster);
}

static kvsched_status read_rules_and_pages(const kvsched_allocator *allocator)
{
    static const char text[] =
        "\xc2\xa0" CONFIG("zone", "") RULE("a", "voter", 3, IN("zone", "`a`, `b`"), "")
            ZONED(1, "a") ZONED(2, "b") ZONED(3, "c") ONE_REGION ONE_REGION;
    kvsched_cluster *cluster = NULL;
    kvsched_status status = try_dump(text, allocator, &cluster, NULL);
    kvsched_cluster_destroy(cluster);
    return status;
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
    fail_each_allocation(read_rules_and_pages);
}
