#include "balance/cluster/shares.h"

#include <math.h>
#include <string.h>

/* What a node with no `disk_bytes` counts as: the mean of the up nodes that give one. */
static double default_disk(const kvsched_cluster *cluster)
{
    double sum = 0, count = 0;
    for (size_t n = 0; n < cluster->nodes.count; n++) {
        const kvs_node *node = &cluster->nodes.items[n];
        sum += kvs_is_up(node) ? (double)node->spec.disk_bytes : 0;
        count += kvs_is_up(node) && node->spec.disk_bytes;
    }
    return count > 0 ? sum / count : 1;
}

static void set_weights(kvs_share_weights *weights, const kvsched_cluster *cluster)
{
    kvs_share_weights sum = {0};
    double unknown_disk = default_disk(cluster);
    for (size_t n = 0; n < cluster->nodes.count; n++) {
        const kvs_node *node = &cluster->nodes.items[n];
        double disk = node->spec.disk_bytes ? (double)node->spec.disk_bytes : unknown_disk;
        if (kvs_is_up(node))
            sum.data += weights[n].data = disk * node->spec.data_weight;
        if (kvs_takes_leaders(node))
            sum.leaders += weights[n].leaders = node->spec.capacity[0] * node->spec.leader_weight;
    }
    for (size_t n = 0; n < cluster->nodes.count; n++) {
        weights[n].data /= sum.data > 0 ? sum.data : 1;
        weights[n].leaders /= sum.leaders > 0 ? sum.leaders : 1;
    }
}

static double allowed_weight(const kvs_shares *shares, const kvsched_cluster *cluster,
                             const kvs_group *group)
{
    double sum = group->allowed ? 0 : 1;
    for (uint32_t n = 0; group->allowed && n < cluster->nodes.count; n++)
        sum += kvs_group_allows(group, n) ? shares->weights[n].data : 0;
    return sum;
}

bool kvs_shares_build(kvs_shares *shares, const kvsched_cluster *cluster,
                      const kvsched_allocator *allocator)
{
    size_t groups = cluster->groups.count + 1;
    shares->weights = kvs_alloc(allocator, cluster->nodes.count, sizeof *shares->weights);
    shares->group_weight = kvs_alloc(allocator, 2 * groups, sizeof(double));
    if (!shares->weights || !shares->group_weight)
        return false;
    shares->group_replicas = shares->group_weight + groups;
    set_weights(shares->weights, cluster);
    for (size_t g = 1; g < groups; g++)
        shares->group_weight[g] = allowed_weight(shares, cluster, &cluster->groups.items[g - 1]);
    kvs_shares_recount(shares, cluster);
    return true;
}

void kvs_shares_free(kvs_shares *shares, const kvsched_allocator *allocator)
{
    kvs_free(allocator, shares->weights);
    kvs_free(allocator, shares->group_weight);
}

void kvs_shares_recount(kvs_shares *shares, const kvsched_cluster *cluster)
{
    shares->total_bytes = shares->total_leaders = 0;
    for (size_t n = 0; n < cluster->nodes.count; n++) {
        const kvs_node *node = &cluster->nodes.items[n];
        if (!kvs_is_down(node) && node->replica_count) {
            shares->total_bytes += fmax(node->bytes, 0);
            shares->total_leaders += node->leader_count;
        }
    }
    memset(shares->group_replicas, 0, (cluster->groups.count + 1) * sizeof(double));
    for (size_t r = 0; cluster->groups.count && r < cluster->regions.count; r++) {
        const kvs_region *region = &cluster->regions.items[r];
        for (int slot = 0; region->group && slot < region->replica_count; slot++)
            shares->group_replicas[region->group] += !kvs_in_slots(region->down_slots, slot);
    }
}
