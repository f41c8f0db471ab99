#include "balance/plan/attainable.h"

#include <math.h>

#include "balance/cluster/load.h"
#include "balance/cluster/shares.h"
#include "balance/plan/attainable/best_case.h"
#include "balance/sketch.h"

enum {
    MAX_NODES = 12,
    ALL_GOALS = (1 << TEST_GOALS) - 1
};

typedef struct scenario {
    test_sketch sketch;
    uint64_t goals;
    double replicas[MAX_NODES], leaders[MAX_NODES]; /* expected; all 0 if not in question */
    kvs_constraint constraint;                      /* of the replicas, or else of the leaders */
} scenario;

static const scenario scenarios[] = {
    /* Zones of unequal size, with a replica in each. */
    {{"abbccc", {"124"}, NULL, 0},
     0,
     {120, 60, 60, 40, 40, 40},
     {20, 20, 20, 20, 20, 20},
     KVS_LIMITED_BY_DOMAINS},
    /* Five replicas: each zone has one or two. */
    {{"aaaabbbbcccc", {"12569"}, NULL, 0}, 0, {50, 50, 50, 50, 50, 50, 50, 50, 50, 50, 50, 50}},
    {{"aabbbbbbc", {"12349"}, NULL, 0},
     0,
     {120, 120, 40, 40, 40, 40, 40, 40, 120},
     {0},
     KVS_LIMITED_BY_DOMAINS},
    /* Crowded regions may stay so, unless `placement` is a goal. */
    {{"abbbbc", {"234"}, NULL, 0}, 0, {60, 60, 60, 60, 60, 60}},
    {{"abbbbc", {"234"}, NULL, 0},
     ALL_GOALS,
     {120, 30, 30, 30, 30, 120},
     {0},
     KVS_LIMITED_BY_DOMAINS},
    /* The third replica goes to the zone that has a second rack. */
    {{"aaaabb", {"156"}, "111112", 0}, 0, {30, 30, 30, 30, 120, 120}, {0}, KVS_LIMITED_BY_DOMAINS},
    /* A learner may be anywhere. */
    {{"abbbbbbc", {"1283"}, NULL, 'l'},
     0,
     {120, 40, 40, 40, 40, 40, 40, 120},
     {0},
     KVS_LIMITED_BY_DOMAINS},
    {{"....", {"123"}, "L...", 0}, 0, {120, 80, 80, 80}, {0}, KVS_LIMITED_BY_ONE_REPLICA},
    {{".....", {"145"}, "hhh..", 0}, 0, {40, 40, 40, 120, 120}, {0}, KVS_LIMITED_BY_DOMAINS},
    {{".....", {"123"}, "....f", 0}, 0, {82.5, 82.5, 82.5, 82.5, 30}, {0}, KVS_LIMITED_BY_DISKS},
    /* A zone's disks can't take a replica of each region. */
    {{"abb", {"23"}, "f..", 0}, ALL_GOALS, {30, 105, 105}, {0}, KVS_LIMITED_BY_DISKS},
    {{"....", {"12"}, "c..c", 0}, 0, {80, 80, 80, 0}, {40, 40, 40, 0}, KVS_LIMITED_BY_CORDON},
    /* Replicas that share a host may go on doing so. */
    {{".....", {"123"}, "hhhh.", 0}, 0, {72, 72, 72, 72, 72}},
    /* Tiers: the other regions make way as far as they can. */
    {{"......", {"12", "34"}, "ss....", 'r'},
     0,
     {60, 60, 30, 30, 30, 30},
     {30, 30, 15, 15, 15, 15},
     KVS_LIMITED_BY_LABELS},
    {{"......", {"12", "12"}, "sss...", 'r'}, 0, {40, 40, 40, 40, 40, 40}},
    {{"....", {"34"}, "ss..", 'r'}, 0, {60, 60, 60, 60}},
    {{"....", {"34"}, "ss..", 'r'},
     ALL_GOALS,
     {120, 120, 0, 0},
     {60, 60, 0, 0},
     KVS_LIMITED_BY_LABELS},
    {{"......", {"12", "12"}, NULL, 'P'},
     0,
     {60, 60, 30, 30, 30, 30},
     {60, 12, 12, 12, 12, 12},
     KVS_LIMITED_BY_HELD_REGIONS},
    {{"......", {"12", "12"}, NULL, 'i'},
     0,
     {60, 60, 30, 30, 30, 30},
     {30, 30, 15, 15, 15, 15},
     KVS_LIMITED_BY_HELD_REGIONS},
    /* Leaders stay on the preferred nodes, and return there only with `placement`. */
    {{"aabbcc", {"135"}, "ss....", 'p'}, 0, {0}, {60, 60, 0, 0, 0, 0}, KVS_LIMITED_BY_PREFERENCE},
    {{"aabbcc", {"315"}, "ss....", 'p'}, 0, {0}, {20, 20, 20, 20, 20, 20}},
    {{"aabbcc", {"315"}, "ss....", 'p'},
     ALL_GOALS,
     {0},
     {60, 60, 0, 0, 0, 0},
     KVS_LIMITED_BY_PREFERENCE},
    {{"...", {"123"}, "n..", 0}, 0, {120, 120, 120}, {0, 60, 60}},
    /* A repair may crowd a region where it must, and a drain may not. */
    {{"aabbc", {"513"}, "....x", 0}, ALL_GOALS, {90, 90, 90, 90, 0}, {30, 30, 30, 30, 0}},
    {{"aabbc", {"513"}, "....x", 0},
     0,
     {120, 0, 120, 0, 120},
     {0, 0, 0, 0, 120},
     KVS_LIMITED_BY_HELD_REGIONS},
    {{"aabbc", {"513"}, "....d", 0},
     ALL_GOALS,
     {60, 60, 60, 60, 120},
     {30, 30, 30, 30, 0},
     KVS_LIMITED_BY_DRAINING},
    {{"aabbcc", {"513"}, "....d.", 0}, 0, {60, 60, 60, 60, 0, 120}, {0}, KVS_LIMITED_BY_DOMAINS},
};

static bool is_given(const double *expected)
{
    double sum = 0;
    for (size_t n = 0; n < MAX_NODES; n++)
        sum += expected[n];
    return sum > 0;
}

TEST_EACH(each_rule_bounds_the_division_and_is_named, COUNT(scenarios))
{
    const scenario *s = &scenarios[_i];
    kvsched_cluster *cluster = test_sketch_cluster(s->sketch);
    kvs_attainable nodes[MAX_NODES];
    kvs_best_case best;
    ASSERT_OK(kvs_find_attainable(cluster, s->goals, NULL, nodes));
    for (size_t n = 0; n < cluster->nodes.count; n++) {
        if (is_given(s->replicas))
            ck_assert_double_eq_tol(nodes[n].bytes / (64 * TEST_MIB), s->replicas[n], 1e-3);
        if (is_given(s->leaders))
            ck_assert_double_eq_tol(nodes[n].leaders, s->leaders[n], 1e-3);
    }
    unsigned quantity = is_given(s->replicas) ? KVS_QUANTITY_BYTES : KVS_QUANTITY_LEADERS;
    ASSERT_OK(kvs_find_best_case(cluster, cluster, s->goals, quantity, NULL, &best));
    if (best.distance > 0)
        ck_assert_int_eq(best.constraint, s->constraint);
    kvsched_cluster_destroy(cluster);
}

static void vary_weights(kvsched_node *node)
{
    static const char *const zones[] = {"a", "b", "c", "d"};
    node->zone = zones[node->id % 4];
    node->data_weight = 1 + (double)node->id / 37;
    node->capacity[0] = (double)node->id;
}

TEST(where_nothing_binds_it_is_exactly_the_shares)
{
    static const char *const placements[] = {"123", "45", "6", "159"};
    kvsched_cluster *cluster = test_cluster(9, vary_weights);
    kvs_attainable nodes[9];
    kvs_shares shares = {0};
    for (uint64_t id = 0; id < TEST_SKETCH_REGIONS; id++)
        test_add_region(cluster, test_region(id, placements[id % 4], 1, 1));
    ASSERT_OK(kvs_find_attainable(cluster, 0, NULL, nodes));
    ck_assert(kvs_shares_build(&shares, cluster, NULL));
    for (uint32_t n = 0; n < 9; n++)
        ck_assert(nodes[n].bytes == kvs_data_share(&shares, n) &&
                  nodes[n].leaders == kvs_leader_share(&shares, n));
    kvs_shares_free(&shares, NULL);
    kvsched_cluster_destroy(cluster);
}

TEST(a_load_is_bound_by_where_its_replicas_and_its_leaders_may_be)
{
    /* In cpu a leader carries 2 and a follower 1, so each of the six nodes has a share of 80. */
    kvsched_cluster *cluster = test_sketch_cluster((test_sketch){"aabbcc", {"135"}, "ss....", 'p'});
    kvs_best_case best;
    ASSERT_OK(kvs_find_best_case(cluster, cluster, 0, 0, NULL, &best));
    ck_assert_double_eq_tol(best.distance, 0.5, 1e-6);
    ck_assert(best.excess > 0 && best.node < 2);
    ck_assert_int_eq(best.constraint, KVS_LIMITED_BY_PREFERENCE);
    ASSERT_OK(kvs_find_best_case(cluster, cluster, 0, 1, NULL, &best));
    ck_assert_double_eq(best.distance, 0);
    kvsched_cluster_destroy(cluster);
}

static double fullest_fill(const kvs_shares *shares, const double *bytes, size_t count)
{
    double fullest = 0;
    for (uint32_t n = 0; n < count; n++)
        if (shares->weights[n].data > 0)
            fullest = fmax(fullest, bytes[n] / shares->weights[n].data);
    return fullest;
}

TEST_EACH(nothing_is_lost_no_disk_fills_and_the_present_layout_is_no_more_even, 100)
{
    kvsched_cluster *cluster = test_random_full_cluster(_i);
    uint64_t goals = _i % 2 ? ALL_GOALS : 0;
    kvs_attainable nodes[MAX_NODES];
    kvs_shares shares = {0};
    double now[MAX_NODES], best[MAX_NODES], lost_bytes = 0, leaders = 0;
    ASSERT_OK(kvs_find_attainable(cluster, goals, NULL, nodes));
    ck_assert(kvs_shares_build(&shares, cluster, NULL));
    for (size_t n = 0; n < cluster->nodes.count; n++) {
        const kvs_node *node = &cluster->nodes.items[n];
        lost_bytes += (now[n] = node->bytes) - (best[n] = nodes[n].bytes);
        leaders += nodes[n].leaders;
        double room = kvs_takes_replicas(node) ? fmax(node->byte_limit, now[n]) : now[n];
        ck_assert(best[n] >= 0 && best[n] <= room * (1 + 1e-4));
    }
    ck_assert_double_le(fabs(lost_bytes), 1e-4 * shares.total_bytes);
    ck_assert_double_eq_tol(leaders, cluster->regions.count, 1e-2);
    if (!goals && !kvs_cluster_draining_replicas(cluster))
        ck_assert_double_le(fullest_fill(&shares, best, cluster->nodes.count),
                            fullest_fill(&shares, now, cluster->nodes.count) * (1 + 1e-4));
    kvs_shares_free(&shares, NULL);
    kvsched_cluster_destroy(cluster);
}

static kvsched_cluster *given;

static kvsched_status divide_given(const kvsched_allocator *allocator)
{
    kvs_attainable nodes[MAX_NODES];
    return kvs_find_attainable(given, ALL_GOALS, allocator, nodes);
}

TEST(it_survives_each_failed_allocation)
{
    given = test_sketch_cluster((test_sketch){"abbb", {"23"}, "fsc.", 'p'});
    fail_each_allocation(divide_given);
    kvsched_cluster_destroy(given);
}
