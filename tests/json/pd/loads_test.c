#include "json/pd/sample_dumps.h"

#define ENTRY(rates) "`statistics`: [{`region_id`: 5, `stores`: [1, 2, 3], " rates "}]"
#define HOT(leaders, peers) "{`as_leader`: {" leaders "}, `as_peer`: {" peers "}}"
#define READS(rates, others) HOT("`1`: {" ENTRY(rates) "}", "`1`: {" ENTRY(rates) "}" others)

static const struct {
    const char *rates;
    bool idle;
    size_t dimensions;
} rates[] = {
    {READS("`flow_bytes`: 81919, `flow_keys`: 1279, `flow_query`: 1279", ""), true, 2},
    {READS("`flow_bytes`: 81920", ""), false, 2},
    {READS("`flow_bytes`: 1, `flow_keys`: 1280", ""), false, 2},
    {READS("`flow_bytes`: 1, `flow_query`: 1280", ""), false, 3},
    {READS("`flow_bytes`: 1", ", `2`: {`store_bytes`: 81920}"), false, 2},
};

TEST_EACH(a_nearly_idle_cluster_has_no_load_and_few_queries_make_no_dimension, COUNT(rates))
{
    kvsched_cluster *cluster = read_dump(rates[_i].rates);
    kvsched_cluster_summary summary = summary_of(cluster);
    ck_assert_int_eq(summary.imbalance == 0, rates[_i].idle);
    ck_assert_int_eq(strstr(summary.assumptions, "nearly idle") != NULL, rates[_i].idle);
    ck_assert_uint_eq(summary.dimension_count, rates[_i].dimensions);
    kvsched_cluster_destroy(cluster);
}

TEST(a_stores_load_is_its_total_unless_its_regions_have_more)
{
    kvsched_cluster *cluster =
        read_dump(HOT("`1`: {" ENTRY("`flow_bytes`: 1e6, `flow_keys`: 500, `flow_query`: 2000") "}",
                      "`1`: {`store_bytes`: 3e6, `store_keys`: 400, `store_query`: 5000},"
                      "`2`: {`store_bytes`: 7e6}"));
    kvsched_node first = node_at(cluster, 0), second = node_at(cluster, 1);
    ASSERT(first.other_load[0] == 0 && first.other_load[1] == 2e6 && first.other_load[2] == 3000);
    ASSERT(first.load[0] == 500 && first.load[1] == 3e6 && first.load[2] == 5000);
    ASSERT(second.load[1] == 7e6 && second.load[2] == 0);
    kvsched_cluster_destroy(cluster);
}

#define WRITTEN ENTRY("`flow_bytes`: 1e6, `flow_query`: 2000")

TEST(write_queries_load_only_the_leader)
{
    kvsched_cluster *cluster =
        read_dump(HOT("`1`: {" WRITTEN "}", "`1`: {" WRITTEN "}, `2`: {" WRITTEN "}"));
    kvsched_region region = region_at(cluster, 0);
    ASSERT(region.leader_load[2] == 2000 && region.follower_load[2] == 0);
    ASSERT(region.follower_load[1] == 1e6);
    kvsched_cluster_destroy(cluster);
}

#define TOTAL "`1`: {`store_bytes`: 1e6, `store_keys`: 3000}"

TEST(totals_with_no_hot_peer_are_told_apart_by_the_leaders_view)
{
    kvsched_cluster *reads = read_dump(HOT(TOTAL, TOTAL));
    kvsched_cluster *both = read_dump(HOT("`1`: {}", TOTAL) HOT(TOTAL, TOTAL));
    ck_assert_double_eq(node_at(reads, 0).load[0], 3000);
    ck_assert_double_eq_tol(node_at(both, 0).load[0], 3000 + 1.63 * 2000, 1e-6);
    kvsched_cluster_destroy(reads);
    kvsched_cluster_destroy(both);
}
