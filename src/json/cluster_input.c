/* kvsched_cluster_read_json(), which gives each file to the reader for its shape. */
#include "balance/cluster/cluster.h"
#include "core/error.h"
#include "core/sized.h"
#include "json/cluster/read.h"
#include "json/pd/dumps.h"

static kvsched_status read_sources(kvs_source *sources, const kvsched_file *files, size_t count,
                                   kvsched_cluster_options options, kvsched_cluster **cluster,
                                   kvsched_error *error)
{
    for (size_t i = 0; i < count; i++) {
        kvs_source *source = &sources[i];
        const void *file = (const char *)files + i * files->struct_size;
        KVS_TRY(kvs_sized_read(&source->file, sizeof source->file, file, "file", error));
        KVS_TRY(
            kvs_in_source(source, kvs_source_open(source, options.base.allocator, error), error));
        if (source->shape == KVS_SHAPE_CLUSTER && count > 1)
            return kvs_in_source(
                source, KVS_INVALID(error, "a cluster file is whole, so give it alone"), error);
    }
    if (sources->shape != KVS_SHAPE_CLUSTER)
        return kvs_read_pd_dumps(sources, count, options, cluster, error);
    return kvs_in_source(sources, kvs_read_cluster_file(sources, options, cluster, error), error);
}

kvsched_status kvsched_cluster_read_json(const kvsched_cluster_options *options,
                                         const kvsched_file *files, size_t file_count,
                                         kvsched_cluster **cluster, kvsched_error *error)
{
    kvsched_cluster_options ours;
    kvsched_cluster *made = NULL;
    if (!files || !cluster)
        return KVS_INVALID(error, "files and cluster must not be NULL");
    if (!file_count)
        return KVS_INVALID(error, "0 files: give one cluster file, or PD's dumps");
    KVS_TRY(kvs_cluster_options_load(&ours, options, error));
    for (unsigned dim = 0; dim < KVS_DIMS; dim++)
        ours.dimensions[dim] = NULL;
    kvs_source *sources = kvs_alloc(ours.base.allocator, file_count, sizeof *sources);
    if (!sources)
        return KVS_NO_MEMORY(error);
    kvsched_status status = read_sources(sources, files, file_count, ours, &made, error);
    for (size_t i = 0; i < file_count; i++)
        kvs_text_close(&sources[i].text);
    kvs_free(ours.base.allocator, sources);
    if (status == KVSCHED_OK)
        *cluster = made;
    else
        kvsched_cluster_destroy(made);
    return status;
}
