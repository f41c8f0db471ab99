#include "balance/clusters.h"

#include "sim/planners/registry.h"
#include "sim/random.h"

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

typedef struct cluster_shape {
    sim_random random;
    unsigned dims, nodes, regions, replicas;
    uint64_t first_id;
    bool unequal, zoned, hosted, small_disks, with_faults, mostly_unsplittable;
} cluster_shape;

static bool one_in(cluster_shape *r, unsigned odds)
{
    return sim_random_below(&r->random, odds) == 0;
}

static kvsched_node random_node(cluster_shape *r, unsigned n)
{
    static const char *const names[] = {"a", "b", "c", "d", "e", "f"};
    kvsched_node node = {sizeof node, r->first_id + n};
    for (unsigned dim = 0; r->unequal && dim < r->dims; dim++)
        node.capacity[dim] = 1 + 2 * sim_random_uniform(&r->random);
    node.speed = node.capacity[0];
    node.zone = r->zoned ? names[n % 3] : NULL;
    node.host = r->hosted ? names[n / 2] : NULL;
    if (r->small_disks && one_in(r, 2))
        node.disk_bytes = 100 * TEST_MIB * r->regions * r->replicas / r->nodes;
    if (r->with_faults && n && one_in(r, 4))
        node.state = one_in(r, 3) ? KVSCHED_NODE_DOWN : KVSCHED_NODE_DRAINING;
    node.never_leads = r->with_faults && one_in(r, 6);
    return node;
}

static kvsched_region random_region(cluster_shape *r, unsigned index)
{
    kvsched_region region = {sizeof region, r->first_id + index,
                             sim_random_below(&r->random, 160) * TEST_MIB};
    unsigned first = sim_random_below(&r->random, 1 + sim_random_below(&r->random, r->nodes));
    region.replica_count = one_in(r, 10) ? 1 : r->replicas;
    for (unsigned slot = 0; slot < region.replica_count; slot++)
        region.replicas[slot] = r->first_id + (first + slot) % r->nodes;
    region.leader = region.replicas[sim_random_below(&r->random, region.replica_count)];
    for (unsigned dim = 0; dim < r->dims && !one_in(r, 10); dim++) {
        region.leader_load[dim] = sim_random_log_normal(&r->random, 100, 300);
        region.follower_load[dim] = region.leader_load[dim] * 1.1 * sim_random_uniform(&r->random);
    }
    region.unsplittable = r->mostly_unsplittable && !one_in(r, 5);
    region.pinned = r->with_faults && one_in(r, 20);
    return region;
}

kvsched_cluster *test_random_cluster(uint64_t seed)
{
    static const char *const dimensions[] = {"cpu", "io", "network", "memory"};
    cluster_shape r = {sim_random_start(seed, 0), .dims = 1 + seed % 4};
    r.nodes = 4 + sim_random_below(&r.random, 8);
    r.regions = 10 + sim_random_below(&r.random, 100);
    r.replicas = 1 + sim_random_below(&r.random, 4);
    r.first_id = one_in(&r, 3) ? UINT64_MAX - r.regions - r.nodes : 0;
    bool *features[] = {&r.unequal,     &r.zoned,       &r.hosted,
                        &r.small_disks, &r.with_faults, &r.mostly_unsplittable};
    for (int i = 0; i < COUNT(features); i++)
        *features[i] = one_in(&r, 3);

    kvsched_cluster_options options;
    kvsched_cluster *cluster;
    kvsched_cluster_options_init(&options, sizeof options);
    memcpy(options.dimensions, dimensions, r.dims * sizeof *dimensions);
    ASSERT_OK(kvsched_cluster_create(&options, &cluster, NULL));
    for (unsigned n = 0; n < r.nodes; n++) {
        kvsched_node node = random_node(&r, n);
        ASSERT_OK(kvsched_cluster_add_node(cluster, &node, NULL));
    }
    for (unsigned index = 0; index < r.regions; index++)
        test_add_region(cluster, random_region(&r, index));
    return cluster;
}
