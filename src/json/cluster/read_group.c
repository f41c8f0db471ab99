#include "json/cluster/read_group.h"

#include "json/field.h"

static kvsched_status read_group(void *context, const json_t *item, kvsched_error *error)
{
    kvs_cluster_reader *reader = context;
    kvsched_cluster *cluster = reader->cluster;
    kvs_label_list require = {0}, prefer = {0};
    const char *name = NULL;
    KVS_TRY(kvs_json_require(item, "name", error));
    KVS_TRY(kvs_json_string(item, "name", &name, error));
    kvs_count_unknown_fields(&reader->unknown, KVS_OBJECT_GROUP, reader->version, item);
    kvsched_status status = kvs_read_labels(cluster, item, "require", &require, error);
    if (status == KVSCHED_OK)
        status = kvs_read_labels(cluster, item, "prefer_leader", &prefer, error);
    kvsched_group group = {sizeof group,  name,         require.items,
                           require.count, prefer.items, prefer.count};
    if (status == KVSCHED_OK)
        status = kvsched_cluster_add_group(cluster, &group, error);
    else
        kvs_error_locate(error, "group \"%.60s\"", name);
    kvs_free(&cluster->allocator, require.items);
    kvs_free(&cluster->allocator, prefer.items);
    return status;
}

kvsched_status kvs_read_groups(kvs_cluster_reader *reader, const kvs_text *text,
                               const kvs_json_member *groups, kvsched_error *error)
{
    if (reader->version < 2 || !groups->at)
        return KVSCHED_OK;
    return kvs_json_each(text, groups, NULL, read_group, reader, error);
}
