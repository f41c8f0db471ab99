#include "balance/cluster/export.h"

#include <math.h>
#include <string.h>

#include "balance/cluster/load.h"
#include "core/sized.h"

uint64_t kvs_round_bytes(double bytes)
{
    return bytes >= 0x1p64 ? UINT64_MAX : (uint64_t)round(fmax(bytes, 0));
}

bool kvsched_cluster_node(const kvsched_cluster *cluster, size_t index, kvsched_node *node,
                          size_t struct_size)
{
    if (!cluster || !node || index >= cluster->nodes.count)
        return false;
    const kvs_node *ours = &cluster->nodes.items[index];
    kvsched_node out = ours->spec;
    for (unsigned dim = 0; dim < KVS_DIMS; dim++) {
        double scale = kvs_is_up(ours) ? kvs_inverse_fair_share(cluster, ours, dim) : 0;
        out.load[dim] = ours->replica_count ? fmax(ours->load[dim], 0) : out.other_load[dim];
        out.fair_share[dim] = scale > 0 ? 1 / scale : 0;
    }
    out.region_bytes = kvs_round_bytes(ours->bytes);
    out.replica_count = ours->replica_count;
    out.leader_count = ours->leader_count;
    kvs_sized_write(node, struct_size, &out, sizeof out);
    return true;
}

bool kvsched_cluster_group(const kvsched_cluster *cluster, size_t index, kvsched_group *group,
                           size_t struct_size)
{
    if (!cluster || !group || index >= cluster->groups.count)
        return false;
    kvs_sized_write(group, struct_size, &cluster->groups.items[index].spec, sizeof *group);
    return true;
}

kvsched_region kvs_region_export(const kvsched_cluster *cluster, const kvs_region *region)
{
    kvsched_region out = {
        .struct_size = sizeof out,
        .id = region->id,
        .size_bytes = kvs_round_bytes(region->bytes),
        .unsplittable = !region->splittable,
        .pinned = region->pinned,
        .replica_count = region->replica_count,
        .leader = cluster->nodes.items[region->leader].spec.id,
        .immovable = region->immovable,
        .group = region->group ? kvs_group_of(cluster, region)->spec.name : NULL,
    };
    for (int slot = 0; slot < region->replica_count; slot++) {
        out.replicas[slot] = cluster->nodes.items[region->replicas[slot]].spec.id;
        out.roles[slot] = (uint8_t)kvs_slot_role(region, slot);
    }
    memcpy(out.leader_load, region->leader_load, sizeof out.leader_load);
    memcpy(out.follower_load, region->follower_load, sizeof out.follower_load);
    return out;
}

bool kvsched_cluster_region(const kvsched_cluster *cluster, size_t index, kvsched_region *region,
                            size_t struct_size)
{
    if (!cluster || !region || index >= cluster->regions.count)
        return false;
    kvsched_region out = kvs_region_export(cluster, &cluster->regions.items[index]);
    kvs_sized_write(region, struct_size, &out, sizeof out);
    return true;
}

void kvsched_cluster_summarize(const kvsched_cluster *cluster, kvsched_cluster_summary *summary,
                               size_t struct_size)
{
    if (!cluster || !summary)
        return;
    kvsched_cluster_summary out = {
        .node_count = cluster->nodes.count,
        .region_count = cluster->regions.count,
        .dimension_count = cluster->dims,
        .imbalance = kvs_cluster_imbalance(cluster),
        .draining_replicas = kvs_cluster_draining_replicas(cluster),
        .assumptions = cluster->assumptions ? cluster->assumptions : "",
        .warnings = cluster->warnings ? cluster->warnings : "",
        .group_count = cluster->groups.count,
        .level_count = cluster->levels,
        .partial_regions = cluster->partial_regions,
    };
    memcpy(out.dimensions, cluster->dimensions, sizeof out.dimensions);
    kvs_sized_write(summary, struct_size, &out, sizeof out);
}
