#include <math.h>

#include "balance/clusters.h"

#define ROUNDING 1e-8

/* Random clusters of both kinds, each with no budget, one of bytes, or one of moves. */
static kvsched_cluster *random_case(int seed, kvsched_plan_options *options)
{
    *options = test_plan_options("least-move");
    options->effort = seed % 5 ? 0.002 : 0;
    if (seed % 3 == 1)
        options->max_bytes = (uint64_t)(seed % 7) * 60 * TEST_MIB;
    if (seed % 3 == 2)
        options->max_moves = seed % 7;
    return seed % 2 ? test_random_cluster(3000 + seed) : test_random_full_cluster(3000 + seed);
}

static double cost_of(const kvsched_plan_summary *s)
{
    return (double)s->copied_bytes + TEST_MIB * (s->moves + s->splits + s->transfers / 3.0);
}

TEST_EACH(allowing_splits_never_gives_a_worse_plan, 60)
{
    kvsched_plan_options options;
    kvsched_cluster *cluster = random_case(_i, &options);
    test_outcome with = test_plan(cluster, &options);
    options.split = false;
    test_outcome without = test_plan(cluster, &options);
    kvsched_cluster_destroy(cluster);
    /* A drain comes first, and parts count as replicas, so only finished drains compare. */
    ck_assert(!with.draining_replicas || without.draining_replicas);
    if (without.draining_replicas)
        return;
    ck_assert_double_le(with.summary.after, fmax(without.summary.after, 0.05) + ROUNDING);
    if (without.summary.after <= 0.05)
        ck_assert_double_le(cost_of(&with.summary), cost_of(&without.summary) + 1);
}

static bool is_used_later(const kvsched_plan *plan, size_t index, const kvsched_action *split)
{
    kvsched_action later;
    while (kvsched_plan_action(plan, ++index, &later, sizeof later))
        if (later.region == split->region || later.region == split->new_region)
            return true;
    return false;
}

TEST(every_split_is_used_and_leaves_each_half_a_hundredth)
{
    size_t splits = 0;
    for (int seed = 0; seed < 60; seed++) {
        kvsched_plan_options options;
        kvsched_cluster *cluster = random_case(seed, &options);
        kvsched_plan *plan;
        kvsched_action action;
        ASSERT_OK(kvsched_plan_create(cluster, &options, &plan, NULL));
        for (size_t i = 0; kvsched_plan_action(plan, i, &action, sizeof action); i++) {
            if (action.op != KVSCHED_SPLIT)
                continue;
            ASSERT(action.share >= 0.01 && action.share <= 0.99);
            ASSERT(is_used_later(plan, i, &action));
            splits++;
        }
        kvsched_plan_destroy(plan);
        kvsched_cluster_destroy(cluster);
    }
    ck_assert_uint_gt(splits, 100);
}

TEST(a_need_smaller_than_the_least_share_is_met_with_that_share)
{
    kvsched_cluster *cluster = test_cluster(2, NULL);
    test_add_region(cluster, test_region(1, "1", 1051, 0));
    test_add_region(cluster, test_region(2, "2", 949, 0));
    kvsched_plan_summary s = test_plan(cluster, NULL).summary;
    ck_assert(s.after <= 0.05 && s.splits == 1);
    ck_assert_double_eq_tol(s.copied_bytes, 0.01 * 64 * TEST_MIB, 1);
    kvsched_cluster_destroy(cluster);
}
