#include "json/cluster/read.h"

#include "json/cluster/format.h"
#include "json/cluster/group_warnings.h"
#include "json/cluster/read_group.h"
#include "json/cluster/read_node.h"
#include "json/cluster/read_region.h"
#include "json/field.h"

static kvsched_status create_with_dimensions(const json_t *names, kvsched_cluster_options options,
                                             kvsched_cluster **cluster, kvsched_error *error)
{
    bool fits = json_array_size(names) >= 1 && json_array_size(names) <= KVS_DIMS;
    for (size_t dim = 0; fits && dim < json_array_size(names); dim++) {
        options.dimensions[dim] = json_string_value(json_array_get(names, dim));
        fits = options.dimensions[dim];
    }
    if (!fits)
        return kvs_json_bad_value(names, "dimensions", "an array of 1 to 4 names", error);
    return kvsched_cluster_create(&options, cluster, error);
}

static kvsched_status read_version(const kvs_source *source, unsigned *version,
                                   kvsched_error *error)
{
    json_t *value;
    uint64_t number = 0;
    KVS_TRY(kvs_json_parse_member(&source->text, &source->members[KVS_TOP_VERSION], &value, error));
    kvsched_status status = kvs_json_check_version(value, KVS_NEWEST_CLUSTER_VERSION, error);
    if (status == KVSCHED_OK)
        status = kvs_json_as_count(value, "version", &number, error);
    *version = (unsigned)number;
    json_decref(value);
    return status;
}

static kvsched_status count_unknown_members(kvs_cluster_reader *reader, const kvs_source *source,
                                            kvsched_error *error)
{
    const kvs_json_names *names = &source->names;
    size_t i = 0;
    for (json_t *name; i < names->count && i < KVS_COUNT(names->at); i++) {
        KVS_TRY(kvs_json_parse_member(&source->text, &(kvs_json_member){.at = names->at[i]}, &name,
                                      error));
        kvs_count_if_unknown(&reader->unknown, KVS_OBJECT_FILE, reader->version,
                             json_string_value(name));
        json_decref(name);
    }
    reader->unknown.unnamed += names->count - i;
    return KVSCHED_OK;
}

kvsched_status kvs_read_cluster_file(const kvs_source *source, kvsched_cluster_options options,
                                     kvsched_cluster **cluster, kvsched_error *error)
{
    const kvs_text *text = &source->text;
    kvs_cluster_reader reader = {0};
    json_t *dimensions;
    KVS_TRY(read_version(source, &reader.version, error));
    KVS_TRY(kvs_json_parse_member(text, &source->members[KVS_TOP_DIMENSIONS], &dimensions, error));
    kvsched_status status = create_with_dimensions(dimensions, options, cluster, error);
    json_decref(dimensions);
    KVS_TRY(status);
    reader.cluster = *cluster;
    KVS_TRY(count_unknown_members(&reader, source, error));
    KVS_TRY(kvs_read_nodes(&reader, text, &source->members[KVS_TOP_NODES], error));
    KVS_TRY(kvs_read_groups(&reader, text, &source->members[KVS_TOP_GROUPS], error));
    size_t declared_groups = reader.cluster->groups.count;
    KVS_TRY(kvs_read_regions(&reader, text, &source->members[KVS_TOP_REGIONS], error));
    return kvs_warn_of_unknown_fields(&reader.unknown, reader.cluster) &&
                   kvs_warn_of_groups(reader.cluster, declared_groups)
               ? KVSCHED_OK
               : KVS_NO_MEMORY(error);
}
