/* Small random clusters and options, for property tests. */
#include "balance/clusters.h"
#include "sim/random.h"

typedef struct cluster_shape {
    sim_random random;
    unsigned dims, nodes, regions, replicas;
    uint64_t first_id;
    bool unequal, zoned, hosted, small_disks, with_faults, mostly_unsplittable;
    /* These are all 0 for a cluster of version 1, which draws no random number for them. */
    unsigned levels;
    bool grouped, with_roles, with_holds, with_extras;
} cluster_shape;

static const kvsched_label disks[] = {{"disk", "ssd"}, {"disk", "hdd"}, {"disk", "tape"}};
static const kvsched_label sides[] = {{"side", "east"}, {"side", "west"}};

/* No node has the label of the last, and few regions are in it. */
static const kvsched_group groups[] = {
    {sizeof(kvsched_group), "plain"},
    {sizeof(kvsched_group), "fast", &disks[0], 1},
    {sizeof(kvsched_group), "eastern", NULL, 0, &sides[0], 1},
    {sizeof(kvsched_group), "slow and western", &disks[1], 1, &sides[1], 1},
    {sizeof(kvsched_group), "archive", &disks[2], 1},
};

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

/* `labels` has room for two. */
static void extend_node(cluster_shape *r, kvsched_node *node, unsigned n, kvsched_label *labels)
{
    static const char *const names[] = {"a", "b", "c"};
    /* Each pair of nodes shares a host, and so a location. */
    sim_random place = sim_random_start(r->regions, r->hosted ? n / 2 : n);
    for (unsigned level = 0; level < r->levels; level++) {
        node->zone = NULL;
        node->location[level] = names[sim_random_below(&place, level ? 2 : 3)];
    }
    if (r->grouped) {
        labels[0] = disks[one_in(r, 3)];
        labels[1] = sides[n % 2];
        node->labels = labels;
        node->label_count = 2;
    }
    node->cordoned = r->with_holds && one_in(r, 5);
    if (r->with_extras) {
        node->other_load[0] = one_in(r, 3) ? 1000 * sim_random_uniform(&r->random) : 0;
        node->other_bytes = node->disk_bytes / 10 * one_in(r, 3);
        node->max_disk_usage = one_in(r, 2) ? 0.8 : 0;
        node->data_weight = one_in(r, 4) ? 2 : 0;
        node->leader_weight = one_in(r, 4) ? 0.5 : 0;
    }
}

static void extend_region(cluster_shape *r, kvsched_region *region)
{
    if (r->grouped && !one_in(r, 4))
        region->group = groups[sim_random_below(&r->random, COUNT(groups) - !one_in(r, 20))].name;
    for (unsigned slot = 0; r->with_roles && slot < region->replica_count; slot++)
        if (region->replicas[slot] != region->leader && one_in(r, 4))
            region->roles[slot] = one_in(r, 2) ? KVSCHED_ROLE_LEARNER : KVSCHED_ROLE_WITNESS;
    region->immovable = r->with_holds && one_in(r, 10);
}

static cluster_shape random_shape(uint64_t seed)
{
    cluster_shape r = {sim_random_start(seed, 0), .dims = 1 + seed % 4};
    r.nodes = 4 + sim_random_below(&r.random, 8);
    r.regions = 10 + sim_random_below(&r.random, 100);
    r.replicas = 1 + sim_random_below(&r.random, 4);
    r.first_id = one_in(&r, 3) ? UINT64_MAX - r.regions - r.nodes : 0;
    bool *features[] = {&r.unequal,     &r.zoned,       &r.hosted,
                        &r.small_disks, &r.with_faults, &r.mostly_unsplittable};
    for (int i = 0; i < COUNT(features); i++)
        *features[i] = one_in(&r, 3);
    return r;
}

static kvsched_cluster *cluster_of_shape(cluster_shape *r)
{
    static const char *const dimensions[] = {"cpu", "io", "network", "memory"};
    kvsched_cluster_options options;
    kvsched_cluster *cluster;
    kvsched_cluster_options_init(&options, sizeof options);
    memcpy(options.dimensions, dimensions, r->dims * sizeof *dimensions);
    ASSERT_OK(kvsched_cluster_create(&options, &cluster, NULL));
    for (unsigned n = 0; n < r->nodes; n++) {
        kvsched_label labels[2];
        kvsched_node node = random_node(r, n);
        extend_node(r, &node, n, labels);
        ASSERT_OK(kvsched_cluster_add_node(cluster, &node, NULL));
    }
    for (int g = 0; r->grouped && g < COUNT(groups); g++)
        ASSERT_OK(kvsched_cluster_add_group(cluster, &groups[g], NULL));
    for (unsigned index = 0; index < r->regions; index++) {
        kvsched_region region = random_region(r, index);
        extend_region(r, &region);
        test_add_region(cluster, region);
    }
    return cluster;
}

kvsched_cluster *test_random_cluster(uint64_t seed)
{
    cluster_shape r = random_shape(seed);
    return cluster_of_shape(&r);
}

kvsched_cluster *test_random_full_cluster(uint64_t seed)
{
    cluster_shape r = random_shape(seed);
    r.replicas += r.nodes > 5 && one_in(&r, 2);
    r.with_faults |= one_in(&r, 3);
    r.levels = sim_random_below(&r.random, 4);
    bool *features[] = {&r.grouped, &r.with_roles, &r.with_holds, &r.with_extras};
    for (int i = 0; i < COUNT(features); i++)
        *features[i] = one_in(&r, 2);
    return cluster_of_shape(&r);
}

void test_randomize_options(kvsched_plan_options *options, uint64_t seed)
{
    sim_random random = sim_random_start(seed, 1);
    uint64_t all = (UINT64_C(1) << TEST_GOALS) - 1;
    options->goals = sim_random_below(&random, 3) ? 1 + sim_random_below(&random, all) : all;
    options->split = sim_random_below(&random, 4);
    if (!sim_random_below(&random, 5))
        options->max_moves = sim_random_below(&random, 10);
    if (!sim_random_below(&random, 5))
        options->max_bytes = sim_random_below(&random, 1000) * TEST_MIB;
}
