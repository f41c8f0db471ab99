#include "balance/clusters.h"

#include "sim/planners/registry.h"

kvsched_cluster *test_cluster(unsigned count, void (*adjust)(kvsched_node *node))
{
    kvsched_cluster *cluster;
    ASSERT_OK(kvsched_cluster_create(NULL, &cluster, NULL));
    for (uint64_t id = 1; id <= count; id++) {
        kvsched_node node = {sizeof node, id};
        if (adjust)
            adjust(&node);
        ASSERT_OK(kvsched_cluster_add_node(cluster, &node, NULL));
    }
    return cluster;
}

kvsched_region test_region(uint64_t id, const char *replicas, double cpu, double io)
{
    kvsched_region region = {sizeof region,
                             id,
                             64 * TEST_MIB,
                             .leader = *replicas - '0',
                             .leader_load = {cpu, io},
                             .follower_load = {cpu / 2, io}};
    while (*replicas)
        region.replicas[region.replica_count++] = *replicas++ - '0';
    return region;
}

void test_add_region(kvsched_cluster *cluster, kvsched_region region)
{
    ASSERT_OK(kvsched_cluster_add_region(cluster, &region, NULL));
}

kvsched_plan_options test_plan_options(const char *policy)
{
    kvsched_plan_options options;
    kvsched_plan_options_init(&options, sizeof options);
    sim_planner_choose(&options, policy);
    return options;
}

static bool always_has_work(void *context, const kvsched_cluster *cluster,
                            const kvsched_plan_options *options)
{
    (void)context, (void)cluster, (void)options;
    return true;
}

kvsched_planner test_custom_planner(test_planner_fn *planner, void *context)
{
    return (kvsched_planner){sizeof(kvsched_planner), "own", planner, always_has_work, context};
}

kvsched_plan *test_custom_plan(const kvsched_cluster *cluster, test_planner_fn *planner,
                               void *context)
{
    kvsched_planner custom = test_custom_planner(planner, context);
    kvsched_plan_options options;
    kvsched_plan *plan;
    kvsched_plan_options_init(&options, sizeof options);
    options.custom_policy = &custom;
    ASSERT_OK(kvsched_plan_create(cluster, &options, &plan, NULL));
    return plan;
}
