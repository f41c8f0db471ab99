#include "balance/cluster/load.h"

#include <math.h>

#include "balance/cluster/numbers.h"

void kvs_cluster_account(kvsched_cluster *cluster, const kvs_region *region, int sign)
{
    for (unsigned slot = 0; slot < region->replica_count; slot++) {
        kvs_node *node = &cluster->nodes.items[region->replicas[slot]];
        const double *load = kvs_replica_load(region, region->replicas[slot]);
        for (unsigned dim = 0; dim < KVS_DIMS; dim++)
            node->load[dim] += sign * load[dim];
        node->bytes += sign * region->bytes;
        node->replica_count += (uint32_t)sign;
    }
    cluster->nodes.items[region->leader].leader_count += (uint32_t)sign;
}

void kvs_cluster_recount_nodes(kvsched_cluster *cluster)
{
    for (size_t n = 0; n < cluster->nodes.count; n++) {
        kvs_node *node = &cluster->nodes.items[n];
        for (unsigned dim = 0; dim < KVS_DIMS; dim++)
            node->load[dim] = node->spec.other_load[dim];
        node->bytes = 0;
        node->replica_count = node->leader_count = 0;
    }
    for (size_t r = 0; r < cluster->regions.count; r++)
        kvs_cluster_account(cluster, &cluster->regions.items[r], 1);
}

void kvs_cluster_update_fair_shares(kvsched_cluster *cluster)
{
    for (unsigned dim = 0; dim < cluster->dims; dim++) {
        double load = cluster->total_load[dim];
        cluster->capacity_per_load[dim] =
            load > KVS_MIN_NUMBER ? cluster->total_capacity[dim] / load : 0;
    }
}

void kvs_cluster_recount_load(kvsched_cluster *cluster)
{
    for (unsigned dim = 0; dim < cluster->dims; dim++) {
        double load = 0;
        for (size_t n = 0; n < cluster->nodes.count; n++)
            load += kvs_is_down(&cluster->nodes.items[n]) ? 0 : cluster->nodes.items[n].load[dim];
        cluster->total_load[dim] = fmax(load, 0);
    }
    kvs_cluster_update_fair_shares(cluster);
}

double kvs_cluster_imbalance(const kvsched_cluster *cluster)
{
    double worst = 0;
    for (size_t n = 0; n < cluster->nodes.count; n++)
        if (kvs_is_up(&cluster->nodes.items[n]))
            worst = fmax(worst, kvs_max_relative_load(cluster, &cluster->nodes.items[n]));
    for (unsigned dim = 0; dim < cluster->dims; dim++)
        if (cluster->capacity_per_load[dim] > 0)
            return worst - 1;
    return 0;
}

uint64_t kvs_cluster_draining_replicas(const kvsched_cluster *cluster)
{
    uint64_t count = 0;
    for (size_t n = 0; n < cluster->nodes.count; n++)
        if (kvs_is_draining(&cluster->nodes.items[n]))
            count += cluster->nodes.items[n].replica_count;
    return count;
}
