/* Creates and destroys a cluster. */
#include "balance/cluster/cluster.h"

#include <string.h>

#include "balance/cluster/invariants.h"
#include "core/error.h"
#include "core/options.h"

static const kvsched_option option_table[] = {{NULL}};

void kvsched_cluster_options_init(kvsched_cluster_options *options, size_t struct_size)
{
    kvsched_options_init((kvsched_options *)options, struct_size, option_table);
}

kvsched_status kvs_cluster_options_load(kvsched_cluster_options *ours,
                                        const kvsched_cluster_options *options,
                                        kvsched_error *error)
{
    return kvs_options_load(&ours->base, sizeof *ours, option_table,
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
    static const char *const default_names[KVS_DIMS] = {"cpu", "io"};
    kvsched_cluster_options ours;
    if (!cluster)
        return KVS_INVALID(error, "cluster is NULL");
    KVS_TRY(kvs_cluster_options_load(&ours, options, error));
    kvsched_cluster *made = kvs_alloc(ours.base.allocator, 1, sizeof *made);
    if (!made)
        return KVS_NO_MEMORY(error);
    made->allocator = kvs_allocator_copy(ours.base.allocator);
    made->quoted_ids_from = (uint64_t)INT64_MAX + 1; /* past what jansson reads as an integer */
    kvsched_status status =
        name_dimensions(made, ours.dimensions[0] ? ours.dimensions : default_names, error);
    if (status != KVSCHED_OK) {
        kvsched_cluster_destroy(made);
        return status;
    }
    KVS_CHECK(kvs_cluster_check(made));
    *cluster = made;
    return KVSCHED_OK;
}

void kvsched_cluster_destroy(kvsched_cluster *cluster)
{
    if (!cluster)
        return;
    kvsched_allocator allocator = cluster->allocator;
    for (size_t n = 0; n < cluster->nodes.count; n++)
        kvs_free(&allocator, cluster->nodes.items[n].strings);
    for (size_t g = 0; g < cluster->groups.count; g++)
        kvs_group_free(&cluster->groups.items[g], &allocator);
    for (unsigned dim = 0; dim < cluster->dims; dim++)
        kvs_free(&allocator, cluster->dimensions[dim]);
    kvs_map_free(&cluster->node_index, &allocator);
    kvs_map_free(&cluster->region_index, &allocator);
    kvs_map_free(&cluster->group_index, &allocator);
    kvs_free(&allocator, cluster->nodes.items);
    kvs_free(&allocator, cluster->groups.items);
    kvs_free(&allocator, cluster->regions.items);
    kvs_free(&allocator, cluster->assumptions);
    kvs_free(&allocator, cluster->warnings);
    kvs_free(&allocator, cluster);
}
