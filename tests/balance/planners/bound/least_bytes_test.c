#include "balance/planners/bound/least_bytes.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "balance/cluster/load.h"
#include "balance/clusters.h"
#include "balance/plan/goal_measure.h"
#include "balance/planners/bound/reachable.h"
#include "balance/planners/goals/jobs.h"
#include "sim/planners/registry.h"

enum {
    MAX_PLANS = 16,
    COMPARED_SEEDS = 24,
    SEARCHED_SEEDS = 400,
    SEARCHED_REGIONS = 3
};

typedef struct achievement {
    double distances[KVS_GOAL_COUNT];
    uint64_t draining;
} achievement;

static achievement achievement_of(const kvsched_cluster *cluster)
{
    kvs_goal_measure measures[KVS_GOAL_COUNT];
    achievement result = {.draining = kvs_cluster_draining_replicas(cluster)};
    ASSERT_OK(kvs_measure_goals(cluster, 0, NULL, measures));
    for (int goal = 0; goal < KVS_GOAL_COUNT; goal++)
        result.distances[goal] = measures[goal].distance;
    return result;
}

static bool does_as_well(const achievement *other, const achievement *own,
                         const kvsched_plan_options *options)
{
    for (int goal = 0; goal < KVS_GOAL_COUNT; goal++)
        if (kvs_has_goal(options->goals, goal) &&
            other->distances[goal] > fmax(own->distances[goal], options->tolerance))
            return false;
    return other->draining <= own->draining;
}

static kvsched_plan *plan_for(const kvsched_cluster *cluster, const kvsched_plan_options *options)
{
    kvsched_plan *plan;
    ASSERT_OK(kvsched_plan_create(cluster, options, &plan, NULL));
    return plan;
}

TEST(it_is_never_above_what_another_planner_copies_to_do_as_well)
{
    int telling = 0;
    for (uint64_t seed = 0; seed < COMPARED_SEEDS; seed++) {
        kvsched_cluster *cluster = test_random_full_cluster(seed);
        kvsched_plan *plans[MAX_PLANS];
        achievement achieved[MAX_PLANS];
        int count = 0;
        for (; sim_planner_name(count); count++) {
            kvsched_plan_options options = test_plan_options(sim_planner_name(count));
            test_randomize_options(&options, seed);
            options.effort = count ? 0.2 : 0.05; /* the others spend it only on the bound */
            plans[count] = plan_for(cluster, &options);
            achieved[count] = achievement_of(plans[count]->cluster);
        }
        for (int own = 0; own < count; own++)
            for (int other = 0; other < count; other++)
                if (does_as_well(&achieved[other], &achieved[own], &plans[own]->options)) {
                    ASSERT(plans[own]->least_bytes <= plans[other]->totals.bytes + 1);
                    telling += plans[own]->least_bytes > 0 &&
                               plans[other]->totals.bytes < plans[own]->totals.bytes;
                }
        while (count--)
            kvsched_plan_destroy(plans[count]);
        kvsched_cluster_destroy(cluster);
    }
    ck_assert_int_gt(telling, COMPARED_SEEDS / 2);
}

static void put_region(kvsched_cluster *cluster, uint32_t index, const kvs_region *placed)
{
    kvs_cluster_account(cluster, &cluster->regions.items[index], -1);
    cluster->regions.items[index] = *placed;
    kvs_cluster_account(cluster, placed, 1);
}

static bool overfills_a_disk(const kvsched_cluster *cluster, const kvsched_cluster *given)
{
    for (size_t n = 0; n < given->nodes.count; n++)
        if (cluster->nodes.items[n].bytes >
            fmax(given->nodes.items[n].bytes, given->nodes.items[n].byte_limit))
            return true;
    return false;
}

/* Fails the test if placements that copy less than the bound do as well as the plan. Returns how
 * many there are that copy less. */
static int search_below_bound(const kvsched_plan *plan, const kvsched_cluster *given)
{
    kvsched_plan *trial;
    reachable *found[SEARCHED_REGIONS];
    achievement own = achievement_of(plan->cluster);
    int at[SEARCHED_REGIONS] = {0}, tried = 0;
    ASSERT_OK(kvs_plan_create_empty(given, &plan->options, &trial, NULL));
    for (uint32_t r = 0; r < SEARCHED_REGIONS; r++)
        found[r] = find_reachable(trial, r);
    for (int turning = 0; turning < SEARCHED_REGIONS;) {
        double bytes = 0;
        for (uint32_t r = 0; r < SEARCHED_REGIONS; r++)
            bytes += found[r]->items[at[r]].moves * found[r]->items[at[r]].region.bytes;
        /* Each list is in rising order of moves, so the rest of the first copies no less. */
        if (bytes >= plan->least_bytes - 1) {
            at[0] = found[0]->count - 1;
        } else {
            for (uint32_t r = 0; r < SEARCHED_REGIONS; r++)
                put_region(trial->cluster, r, &found[r]->items[at[r]].region);
            if (plan->options.goals & (KVSCHED_GOAL_REPAIR | KVSCHED_GOAL_PLACEMENT))
                kvs_cluster_recount_load(trial->cluster);
            achievement other = achievement_of(trial->cluster);
            ASSERT(overfills_a_disk(trial->cluster, given) ||
                   !does_as_well(&other, &own, &plan->options));
            tried++;
        }
        for (turning = 0; turning < SEARCHED_REGIONS && ++at[turning] == found[turning]->count;
             turning++)
            at[turning] = 0;
    }
    for (int r = 0; r < SEARCHED_REGIONS; r++)
        free(found[r]);
    kvsched_plan_destroy(trial);
    return tried;
}

TEST(an_exhaustive_search_finds_nothing_that_does_as_well_for_less)
{
    int searched = 0;
    for (uint64_t seed = 0; seed < SEARCHED_SEEDS; seed++) {
        kvsched_cluster *cluster = searchable_cluster(seed, SEARCHED_REGIONS);
        kvsched_plan_options options = test_plan_options("least-move");
        /* More replicas make too many combinations. */
        if (cluster && cluster->regions.items[0].replica_count * cluster->nodes.count <= 15) {
            test_randomize_options(&options, seed);
            options.split = false;
            options.effort = 0.2;
            kvsched_plan *plan = plan_for(cluster, &options);
            searched += plan->least_bytes > 0 && search_below_bound(plan, cluster);
            kvsched_plan_destroy(plan);
        }
        kvsched_cluster_destroy(cluster);
    }
    ck_assert_int_gt(searched, SEARCHED_SEEDS / 20);
}

/* Moves each region whose id is in the string from node 1 to node 2. */
static kvsched_status move_listed(void *context, kvsched_plan *plan,
                                  const kvsched_plan_options *options, kvsched_error *error)
{
    (void)options;
    for (const char *id = context; *id; id++) {
        kvsched_action move = {sizeof move, KVSCHED_MOVE_REPLICA, .region = *id - '0', .from = 1,
                               .to = 2};
        ASSERT_OK(kvsched_plan_add(plan, &move, error));
    }
    return KVSCHED_OK;
}

/* Regions 1 to 4 are on node 1, and the n-th has n times 10 MiB and a load of 10. */
static double least_mib(void (*adjust)(kvsched_node *node), const char *moved, double effort)
{
    kvsched_cluster *cluster = test_cluster(2, adjust);
    for (int id = 1; id <= 4; id++) {
        kvsched_region region = test_region(id, "1", 10, 0);
        region.size_bytes = TEST_MIB * 10 * id;
        test_add_region(cluster, region);
    }
    char ids[8];
    snprintf(ids, sizeof ids, "%s", moved);
    kvsched_planner custom = test_custom_planner(move_listed, ids);
    kvsched_plan_options options = test_plan_options("least-move");
    options.custom_policy = &custom;
    options.effort = effort;
    kvsched_plan *plan = plan_for(cluster, &options);
    double least = plan->least_bytes / TEST_MIB;
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
    return least;
}

static void drain_the_first(kvsched_node *node)
{
    node->state = node->id == 1 ? KVSCHED_NODE_DRAINING : KVSCHED_NODE_UP;
}

#define ASSERT_JUST_UNDER(value, most)             \
    do {                                           \
        double least = value;                      \
        ck_assert_double_le(least, most);          \
        ck_assert_double_gt(least, 0.99 * (most)); \
    } while (0)

/* Node 1 may keep 21 of the load of 40, so it sheds the first region and 0.9 of the second. */
TEST(a_plan_that_meets_the_tolerance_is_bounded_by_the_cheapest_load)
{
    ASSERT_JUST_UNDER(least_mib(NULL, "34", 1), 10 + 0.9 * 20);
}

TEST(a_plan_that_falls_short_is_bounded_for_what_it_achieved)
{
    ASSERT_JUST_UNDER(least_mib(NULL, "4", 1), 10);
    ASSERT_JUST_UNDER(least_mib(drain_the_first, "34", 1), 10 + 20);
}

TEST(a_drain_needs_no_effort_to_prove)
{
    ASSERT_JUST_UNDER(least_mib(drain_the_first, "1234", 0), 100);
    ck_assert(least_mib(NULL, "34", 0) == 0);
}

static void spread_capacities(kvsched_node *node)
{
    node->capacity[0] = node->id == 1 ? 1e-100 : 1e100;
}

TEST(a_fair_share_too_small_to_price_does_not_overflow_the_bound)
{
    kvsched_cluster *cluster = test_cluster(2, spread_capacities);
    for (int id = 1; id <= 4; id++)
        test_add_region(cluster, test_region(id, "1", 1e-99, id));
    kvsched_plan *plan = test_custom_plan(cluster, move_listed, (char[]){"1234"});
    ck_assert(plan->totals.bytes > 0 && plan->least_bytes <= plan->totals.bytes);
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
}

enum {
    TABLE_REGIONS = 8
};

/* Splits as many tiny parts off the first region as the table has regions, and moves those. */
static kvsched_status move_tiny_parts(void *context, kvsched_plan *plan,
                                      const kvsched_plan_options *options, kvsched_error *error)
{
    (void)context, (void)options;
    for (int i = 0; i < TABLE_REGIONS; i++) {
        kvsched_action split = {sizeof split, KVSCHED_SPLIT, .region = 1, .share = 1e-6};
        ASSERT_OK(kvsched_plan_add(plan, &split, error));
        kvsched_action move = {sizeof move, KVSCHED_MOVE_REPLICA, .region = split.new_region,
                               .from = 1, .to = 2};
        ASSERT_OK(kvsched_plan_add(plan, &move, error));
    }
    return KVSCHED_OK;
}

/* A table is on one of two nodes, and each of the goals lets that node keep 5.2 of its regions. */
TEST_EACH(a_goal_on_counts_proves_bytes_only_if_splits_cannot_meet_it, 2)
{
    kvsched_cluster *cluster = test_cluster(2, NULL);
    ASSERT_OK(
        kvsched_cluster_add_group(cluster, &(kvsched_group){sizeof(kvsched_group), "t"}, NULL));
    for (int id = 1; id <= TABLE_REGIONS; id++) {
        kvsched_region region = test_region(id, "1", 0, 0);
        region.group = "t";
        test_add_region(cluster, region);
    }
    kvsched_plan_options options = test_plan_options("least-move");
    options.goals = _i ? KVSCHED_GOAL_GROUPS : KVSCHED_GOAL_LEADERS;
    kvsched_plan *with_splits = plan_for(cluster, &options);
    kvsched_plan *tiny_parts = test_custom_plan(cluster, move_tiny_parts, NULL);
    achievement own = achievement_of(with_splits->cluster),
                other = achievement_of(tiny_parts->cluster);
    ck_assert(does_as_well(&other, &own, &options) && with_splits->totals.bytes > TEST_MIB);
    ck_assert_double_le(with_splits->least_bytes, tiny_parts->totals.bytes);
    options.split = false;
    kvsched_plan *whole = plan_for(cluster, &options);
    ASSERT_JUST_UNDER(whole->least_bytes / TEST_MIB, 2.8 * 64);
    kvsched_plan_destroy(whole);
    kvsched_plan_destroy(tiny_parts);
    kvsched_plan_destroy(with_splits);
    kvsched_cluster_destroy(cluster);
}

static kvsched_status plan_with_allocator(const kvsched_allocator *allocator)
{
    kvsched_cluster *cluster = test_cluster(2, NULL);
    for (int id = 1; id <= 4; id++)
        test_add_region(cluster, test_region(id, "1", id, 0));
    kvsched_planner custom = test_custom_planner(move_listed, (char[]){"14"});
    kvsched_plan_options options = test_plan_options("least-move");
    options.custom_policy = &custom;
    kvsched_plan *plan = plan_for(cluster, &options);
    kvsched_allocator own = plan->allocator;
    plan->allocator = kvs_allocator_copy(allocator);
    kvsched_status status = kvs_plan_find_least_bytes(plan, cluster);
    plan->allocator = own;
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
    return status;
}

TEST(it_survives_each_failed_allocation)
{
    fail_each_allocation(plan_with_allocator);
}

static void heat_a_few_regions(kvsched_region *region)
{
    double factor = region->id % 500 == 1 ? 3000 : region->id % 20 == 0 ? 30 : 1;
    for (int dim = 0; dim < 2; dim++) {
        region->leader_load[dim] *= factor;
        region->follower_load[dim] *= factor;
    }
}

/* The effort leaves about as few sweeps as a cluster of a thousand nodes gets by default. */
TEST_EACH(regions_hotter_than_a_node_leave_the_plan_close_to_the_bound, 3)
{
    kvsched_cluster *cluster =
        job_cluster((job){60, 1500, .adjust_region = heat_a_few_regions, .seed = _i});
    kvsched_plan_options options = test_plan_options("least-move");
    options.effort = 0.03;
    kvsched_plan_summary summary = test_plan(cluster, &options).summary;
    ck_assert_double_le((double)summary.copied_bytes, 1.15 * (double)summary.least_bytes);
    kvsched_cluster_destroy(cluster);
}
