#include "balance/cluster/copy.h"

#include <string.h>

#include "core/error.h"

static bool copy_lines(kvsched_cluster *copy, char **field, const char *lines)
{
    *field = lines ? kvs_copy_string(&copy->allocator, lines) : NULL;
    return !lines || *field;
}

static kvsched_status copy_contents(kvsched_cluster *copy, const kvsched_cluster *cluster,
                                    kvsched_error *error)
{
    for (size_t n = 0; n < cluster->nodes.count; n++)
        KVS_TRY(kvsched_cluster_add_node(copy, &cluster->nodes.items[n].spec, error));
    for (size_t g = 0; g < cluster->groups.count; g++)
        KVS_TRY(kvsched_cluster_add_group(copy, &cluster->groups.items[g].spec, error));
    /* The nodes get their sums only now, because adding a node checks the sums against the regions.
     */
    for (size_t n = 0; n < cluster->nodes.count; n++) {
        kvs_node own = copy->nodes.items[n];
        copy->nodes.items[n] = cluster->nodes.items[n];
        copy->nodes.items[n].spec = own.spec;
        copy->nodes.items[n].strings = own.strings;
    }
    if (!copy_lines(copy, &copy->assumptions, cluster->assumptions) ||
        !copy_lines(copy, &copy->warnings, cluster->warnings) ||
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
    copy->partial_regions = cluster->partial_regions;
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
