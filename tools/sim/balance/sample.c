#include "sim/balance/sample.h"

#include <math.h>

#include "sim/balance/keys.h"
#include "sim/balance/store.h"

/* The CPU of a write in reads, as the Libra paper measured it. */
#define WRITE_COST 1.63

enum {
    REPLICAS = 3, /* and as many zones */
    /* Sizes lie evenly around TiKV's long-standing default for a region. */
    MEAN_MIB = 96,
    SPREAD_MIB = 32
};

static void place(const sim_sample *sample, kvsched_region *region, sim_random *random)
{
    unsigned holders = sample->nodes - sample->empty_nodes;
    while (region->replica_count < REPLICAS) {
        uint64_t turn = region->id + region->replica_count;
        uint64_t index = sample->even    ? turn % holders
                         : sample->zoned ? REPLICAS * sim_random_below(random, holders / REPLICAS) +
                                               turn % REPLICAS
                                         : sim_random_below(random, holders);
        if (sim_slot_of(region, index + 1) < 0)
            region->replicas[region->replica_count++] = index + 1;
    }
    region->leader = region->replicas[0];
}

/* A follower writes what its leader does, for half the CPU. A third of the reads reach the disk. */
static void load(const sim_sample *sample, kvsched_region *region, sim_random *random)
{
    double requests = 1000, write_share = 0.5, value_bytes = 1000;
    region->size_bytes = MEAN_MIB << 20;
    if (!sample->even) {
        double x = 30 * sim_random_uniform(random);
        requests *= sim_mixgraph_hotness(x);
        requests *= sim_random_log_normal(random, 1, 1);
        write_share = sim_random_uniform(random);
        /* Pareto, with shape 4 and the same mean. */
        value_bytes = 3000 * (pow(sim_random_uniform(random), -0.25) - 1);
        region->size_bytes = (MEAN_MIB - SPREAD_MIB + sim_random_below(random, 2 * SPREAD_MIB + 1))
                             << 20;
    }
    double writes = requests * write_share, reads = requests - writes;
    region->leader_load[0] = reads + WRITE_COST * writes;
    region->leader_load[1] = (reads / 3 + writes) * value_bytes;
    region->follower_load[0] = WRITE_COST * writes / 2;
    region->follower_load[1] = writes * value_bytes;
}

kvsched_cluster *sim_sample_cluster(sim_sample sample)
{
    static const char *const zones[] = {"a", "b", "c"};
    sim_random random = sim_random_start(sample.seed, 0);
    kvsched_cluster *cluster = NULL;
    kvsched_status status = kvsched_cluster_create(NULL, &cluster, NULL);
    for (unsigned n = 0; !status && n < sample.nodes; n++) {
        kvsched_node node = {sizeof node, n + 1, .zone = sample.zoned ? zones[n % REPLICAS] : NULL};
        if (sample.adjust_node)
            sample.adjust_node(&node);
        status = kvsched_cluster_add_node(cluster, &node, NULL);
    }
    for (unsigned r = 0; !status && r < sample.regions; r++) {
        kvsched_region region = {sizeof region, r + 1};
        place(&sample, &region, &random);
        load(&sample, &region, &random);
        if (sample.adjust_region)
            sample.adjust_region(&region);
        status = kvsched_cluster_add_region(cluster, &region, NULL);
    }
    if (status)
        kvsched_cluster_destroy(cluster);
    return status ? NULL : cluster;
}
