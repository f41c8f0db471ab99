/* Tells cluster files and PD's dumps apart by shape, and hands each to its reader. */
#include "core/sized.h"
#include "json/cluster.h"

kvsched_status kvs_in_source(const kvs_source *source, kvsched_status status, kvsched_error *error)
{
    if (status != KVSCHED_OK && source->file.name)
        kvs_error_locate(error, "%s", source->file.name);
    return status;
}

static kvsched_status tell_shape(kvs_source *source, kvsched_error *error)
{
    const kvs_json_member *members = source->members;
    if (members[KVS_TOP_NODES].at || members[KVS_TOP_DIMENSIONS].at)
        source->shape = KVS_SHAPE_CLUSTER;
    else if (members[KVS_TOP_AS_PEER].at || members[KVS_TOP_AS_LEADER].at)
        source->shape = KVS_SHAPE_PD_HOT;
    else if (members[KVS_TOP_STORES].at)
        source->shape = KVS_SHAPE_PD_STORES;
    else if (members[KVS_TOP_REGIONS].at)
        source->shape = KVS_SHAPE_PD_REGIONS;
    else
        return KVS_INVALID(error, "neither a cluster file (it has no \"nodes\") nor a PD dump (no "
                                  "\"stores\", \"regions\", \"as_peer\" or \"as_leader\")");
    if (source->file.kind != KVSCHED_FILE_BY_SHAPE && source->shape != KVS_SHAPE_PD_HOT)
        return KVS_INVALID(error, "not a hot-region dump: it has no \"as_peer\" or \"as_leader\"");
    return KVSCHED_OK;
}

static kvsched_status open_source(kvs_source *source, const kvsched_allocator *allocator,
                                  kvsched_error *error)
{
    static const char *const names[KVS_TOP_COUNT] = {
        "version", "dimensions", "nodes", "regions", "stores", "as_peer", "as_leader",
    };
    if ((unsigned)source->file.kind > KVSCHED_FILE_PD_HOT_WRITE)
        return KVS_INVALID(error, "kind %d is unknown", (int)source->file.kind);
    for (size_t i = 0; i < KVS_TOP_COUNT; i++)
        source->members[i].name = names[i];
    KVS_TRY(kvs_text_open(&source->text, allocator, source->file.bytes, source->file.size_bytes,
                          error));
    KVS_TRY(kvs_json_locate(&source->text, source->members, KVS_TOP_COUNT, error));
    return tell_shape(source, error);
}

static kvsched_status read_sources(kvs_source *sources, const kvsched_file *files, size_t count,
                                   kvsched_cluster_options options, kvsched_cluster **cluster,
                                   kvsched_error *error)
{
    for (size_t i = 0; i < count; i++) {
        kvs_source *source = &sources[i];
        const void *file = (const char *)files + i * files->struct_size;
        KVS_TRY(kvs_sized_read(&source->file, sizeof source->file, file, "file", error));
        KVS_TRY(kvs_in_source(source, open_source(source, options.base.allocator, error), error));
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
    kvs_source sources[KVS_MAX_SOURCES] = {0};
    kvsched_cluster_options ours;
    kvsched_cluster *made = NULL;
    if (!files || !cluster)
        return KVS_INVALID(error, "files and cluster must not be NULL");
    if (file_count < 1 || file_count > KVS_MAX_SOURCES)
        return KVS_INVALID(error, "%zu files: give one cluster file, or one of each of PD's dumps",
                           file_count);
    KVS_TRY(kvs_cluster_options_load(&ours, options, error));
    for (unsigned dim = 0; dim < KVS_DIMS; dim++)
        ours.dimensions[dim] = NULL;
    kvsched_status status = read_sources(sources, files, file_count, ours, &made, error);
    for (size_t i = 0; i < file_count; i++)
        kvs_text_close(&sources[i].text);
    if (status == KVSCHED_OK)
        *cluster = made;
    else
        kvsched_cluster_destroy(made);
    return status;
}
