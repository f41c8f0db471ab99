/* A cluster's life, and reading it back. Adding to it is in cluster_add.c. */
#include "balance/cluster/cluster.h"

#include <math.h>
#include <string.h>

#include "core/error.h"
#include "core/options.h"
#include "core/sized.h"

static const kvsched_option cluster_options[] = {{NULL}};

void kvsched_cluster_options_init(kvsched_cluster_options *options, size_t struct_size)
{
    kvsched_options_init((kvsched_options *)options, struct_size, cluster_options);
}

kvsched_status kvs_cluster_options_load(kvsched_cluster_options *ours,
                                        const kvsched_cluster_options *options,
                                        kvsched_error *error)
{
    return kvs_options_load(&ours->base, sizeof *ours, cluster_options,
                            (const kvsched_options *)options, error);
}

static kvsched_status name_dimensions(kvsched_cluster *cluster, const char *const *names,
                                      kvsched_error *error)
{
    for (unsigned dim = 0; dim < KVS_DIMS && names[dim]; dim++) {
        for (unsigned earlier = 0; earlier < dim; earlier++)
            if (!strcmp(names[earlier], names[dim]))
                return KVS_INVALID(error, "dimensions: \"%.60s\" is named twice", names[dim]);
        cluster->dimensions[cluster->dims++] = kvs_copy_string(&cluster->allocator, names[dim]);
        if (!cluster->dimensions[dim])
            return KVS_NO_MEMORY(error);
    }
    return KVSCHED_OK;
}

kvsched_status kvsched_cluster_create(const kvsched_cluster_options *options,
                                      kvsched_cluster **cluster, kvsched_error *error)
{
    static const char *const usual[KVS_DIMS] = {"cpu", "io"};
    kvsched_cluster_options ours;
    if (!cluster)
        return KVS_INVALID(error, "cluster is NULL");
    KVS_TRY(kvs_cluster_options_load(&ours, options, error));
    kvsched_cluster *made = kvs_alloc(ours.base.allocator, 1, sizeof *made);
    if (!made)
        return KVS_NO_MEMORY(error);
    made->allocator = kvs_allocator_copy(ours.base.allocator);
    made->quoted_ids_from = UINT64_C(1) << 63;
    kvsched_status status =
        name_dimensions(made, ours.dimensions[0] ? ours.dimensions : usual, error);
    if (status == KVSCHED_OK)
        *cluster = made;
    else
        kvsched_cluster_destroy(made);
    return status;
}

void kvsched_cluster_destroy(kvsched_cluster *cluster)
{
    if (!cluster)
        return;
    kvsched_allocator allocator = cluster->allocator;
    for (size_t n = 0; n < cluster->nodes.count; n++) {
        kvs_free(&allocator, (char *)cluster->nodes.items[n].given.zone);
        kvs_free(&allocator, (char *)cluster->nodes.items[n].given.host);
    }
    for (unsigned dim = 0; dim < cluster->dims; dim++)
        kvs_free(&allocator, cluster->dimensions[dim]);
    kvs_map_free(&cluster->node_index, &allocator);
    kvs_map_free(&cluster->region_index, &allocator);
    kvs_free(&allocator, cluster->nodes.items);
    kvs_free(&allocator, cluster->regions.items);
    kvs_free(&allocator, cluster->assumptions);
    kvs_free(&allocator, cluster);
}

static kvsched_status copy_contents(kvsched_cluster *copy, const kvsched_cluster *cluster,
                                    kvsched_error *error)
{
    for (size_t n = 0; n < cluster->nodes.count; n++) {
        KVS_TRY(kvsched_cluster_add_node(copy, &cluster->nodes.items[n].given, error));
        kvsched_node own_strings = copy->nodes.items[n].given;
        copy->nodes.items[n] = cluster->nodes.items[n];
        copy->nodes.items[n].given = own_strings;
    }
    if (cluster->assumptions)
        copy->assumptions = kvs_copy_string(&copy->allocator, cluster->assumptions);
    if ((cluster->assumptions && !copy->assumptions) ||
        !KVS_RESERVE(&copy->allocator, copy->regions, cluster->regions.count + 1) ||
        !kvs_map_copy(&copy->region_index, &copy->allocator, &cluster->region_index))
        return KVS_NO_MEMORY(error);
    for (size_t r = 0; r < cluster->regions.count; r++) {
        copy->regions.items[r] = cluster->regions.items[r];
        copy->regions.items[r].origin = (uint32_t)r;
        copy->regions.items[r].next_part = 0;
    }
    copy->regions.count = cluster->regions.count;
    memcpy(copy->total_load, cluster->total_load, sizeof copy->total_load);
    memcpy(copy->capacity_per_load, cluster->capacity_per_load, sizeof copy->capacity_per_load);
    copy->highest_region_id = cluster->highest_region_id;
    copy->quoted_ids_from = cluster->quoted_ids_from;
    return KVSCHED_OK;
}

kvsched_status kvs_cluster_copy(const kvsched_cluster *cluster, const kvsched_allocator *allocator,
                                kvsched_cluster **copy, kvsched_error *error)
{
    kvsched_cluster_options options;
    kvsched_cluster *made;
    kvsched_cluster_options_init(&options, sizeof options);
    options.base.allocator = allocator;
    memcpy(options.dimensions, cluster->dimensions, sizeof options.dimensions);
    KVS_TRY(kvsched_cluster_create(&options, &made, error));
    kvsched_status status = copy_contents(made, cluster, error);
    if (status == KVSCHED_OK)
        *copy = made;
    else
        kvsched_cluster_destroy(made);
    return status;
}

void kvs_cluster_account(kvsched_cluster *cluster, const kvs_region *region, int sign)
{
    for (unsigned slot = 0; slot < region->replica_count; slot++) {
        kvs_node *node = &cluster->nodes.items[region->replicas[slot]];
        const double *load = kvs_borne(region, region->replicas[slot]);
        for (unsigned dim = 0; dim < KVS_DIMS; dim++)
            node->load[dim] += sign * load[dim];
        node->bytes += sign * region->bytes;
        node->replica_count += (uint32_t)sign;
    }
    cluster->nodes.items[region->leader].leader_count += (uint32_t)sign;
}

double kvs_cluster_imbalance(const kvsched_cluster *cluster)
{
    double worst = 0;
    for (size_t n = 0; n < cluster->nodes.count; n++)
        if (kvs_is_up(&cluster->nodes.items[n]))
            worst = fmax(worst, kvs_worst_level(cluster, &cluster->nodes.items[n]));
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

uint64_t kvs_whole_bytes(double bytes)
{
    return bytes >= 0x1p64 ? UINT64_MAX : (uint64_t)round(fmax(bytes, 0));
}

bool kvsched_cluster_node(const kvsched_cluster *cluster, size_t index, kvsched_node *node,
                          size_t struct_size)
{
    if (!cluster || !node || index >= cluster->nodes.count)
        return false;
    const kvs_node *ours = &cluster->nodes.items[index];
    kvsched_node out = ours->given;
    for (unsigned dim = 0; dim < KVS_DIMS; dim++) {
        double scale = kvs_is_up(ours) ? kvs_scale(cluster, ours, dim) : 0;
        out.load[dim] = ours->replica_count ? fmax(ours->load[dim], 0) : 0;
        out.fair_share[dim] = scale > 0 ? 1 / scale : 0;
    }
    out.region_bytes = kvs_whole_bytes(ours->bytes);
    out.replica_count = ours->replica_count;
    out.leader_count = ours->leader_count;
    kvs_sized_write(node, struct_size, &out, sizeof out);
    return true;
}

kvsched_region kvs_region_export(const kvsched_cluster *cluster, const kvs_region *region)
{
    kvsched_region out = {
        .struct_size = sizeof out,
        .id = region->id,
        .size_bytes = kvs_whole_bytes(region->bytes),
        .unsplittable = !region->splittable,
        .pinned = region->pinned,
        .replica_count = region->replica_count,
        .leader = cluster->nodes.items[region->leader].given.id,
    };
    for (unsigned slot = 0; slot < region->replica_count; slot++)
        out.replicas[slot] = cluster->nodes.items[region->replicas[slot]].given.id;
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
    };
    memcpy(out.dimensions, cluster->dimensions, sizeof out.dimensions);
    kvs_sized_write(summary, struct_size, &out, sizeof out);
}
