#include "json/source.h"

#include "core/error.h"

kvsched_status kvs_in_source(const kvs_source *source, kvsched_status status, kvsched_error *error)
{
    if (status != KVSCHED_OK && source->file.name)
        kvs_error_locate(error, "%s", source->file.name);
    return status;
}

static kvsched_status detect_shape(kvs_source *source, kvsched_error *error)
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

kvsched_status kvs_source_open(kvs_source *source, const kvsched_allocator *allocator,
                               kvsched_error *error)
{
    static const char *const names[KVS_TOP_COUNT] = {
        "version", "dimensions", "groups", "nodes", "regions", "stores", "as_peer", "as_leader",
    };
    if ((unsigned)source->file.kind > KVSCHED_FILE_PD_HOT_WRITE)
        return KVS_INVALID(error, "kind %d is unknown", (int)source->file.kind);
    for (size_t i = 0; i < KVS_TOP_COUNT; i++)
        source->members[i].name = names[i];
    KVS_TRY(kvs_text_open(&source->text, allocator, source->file.bytes, source->file.size_bytes,
                          error));
    KVS_TRY(kvs_json_locate(&source->text, source->members, KVS_TOP_COUNT, &source->names, error));
    return detect_shape(source, error);
}
