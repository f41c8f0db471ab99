#include "json/cluster/read_region.h"

#include <inttypes.h>

#include "balance/cluster/add_group.h"
#include "json/cluster/fast_path.h"
#include "json/cluster/format.h"
#include "json/field.h"

static kvsched_status read_region_v1(const kvsched_cluster *cluster, const json_t *item,
                                     kvsched_region *region, kvsched_error *error)
{
    const json_t *replicas = json_object_get(item, "replicas");
    const json_t *follower_load = json_object_get(item, "follower_load");
    bool splittable = true;
    if (json_array_size(replicas) < 1 || json_array_size(replicas) > KVSCHED_MAX_REPLICAS)
        return kvs_json_bad_value(replicas, "replicas", "an array of 1 to 16 node ids", error);
    region->replica_count = (uint32_t)json_array_size(replicas);
    for (size_t slot = 0; slot < region->replica_count; slot++)
        KVS_TRY(kvs_json_as_count(json_array_get(replicas, slot), "replicas",
                                  &region->replicas[slot], error));
    KVS_TRY(kvs_json_as_count(json_object_get(item, "leader"), "leader", &region->leader, error));
    KVS_TRY(kvs_json_as_count(json_object_get(item, "bytes"), "bytes", &region->size_bytes, error));
    KVS_TRY(kvs_read_vector(cluster, json_object_get(item, "leader_load"), "leader_load",
                            region->leader_load, error));
    if (follower_load || region->replica_count > 1)
        KVS_TRY(
            kvs_read_vector(cluster, follower_load, "follower_load", region->follower_load, error));
    KVS_TRY(kvs_json_bool(item, "splittable", &splittable, error));
    region->unsplittable = !splittable;
    return kvs_json_bool(item, "pinned", &region->pinned, error);
}

static kvsched_status read_role_list(const json_t *item, kvsched_role role, kvsched_region *region,
                                     kvsched_error *error)
{
    const char *name = kvs_role_list_names[role];
    const json_t *nodes = NULL;
    KVS_TRY(kvs_json_array(item, name, &nodes, error));
    for (size_t i = 0; i < json_array_size(nodes); i++) {
        uint64_t node = 0;
        KVS_TRY(kvs_json_as_count(json_array_get(nodes, i), name, &node, error));
        if (!kvs_assign_role(region, node, role))
            return KVS_INVALID(error,
                               "\"%s\" names node %" PRIu64
                               ", which is not in \"replicas\", or has a role already",
                               name, node);
    }
    return KVSCHED_OK;
}

static kvsched_status read_region_v2(const json_t *item, kvsched_region *region,
                                     kvsched_error *error)
{
    bool movable = true;
    KVS_TRY(read_role_list(item, KVSCHED_ROLE_LEARNER, region, error));
    KVS_TRY(read_role_list(item, KVSCHED_ROLE_WITNESS, region, error));
    KVS_TRY(kvs_json_bool(item, "movable", &movable, error));
    region->immovable = !movable;
    return kvs_json_string(item, "group", &region->group, error);
}

/* A group that the file does not declare has no rules. */
static kvsched_status add_region_and_group(kvsched_cluster *cluster, const kvsched_region *region,
                                           kvsched_error *error)
{
    if (region->group && kvs_find_group(cluster, region->group) == KVS_ABSENT)
        KVS_TRY(kvsched_cluster_add_group(
            cluster, &(kvsched_group){sizeof(kvsched_group), region->group}, error));
    return kvsched_cluster_add_region(cluster, region, error);
}

static kvsched_status read_region(void *context, const json_t *item, kvsched_error *error)
{
    kvs_cluster_reader *reader = context;
    kvsched_region region = {.struct_size = sizeof region};
    KVS_TRY(kvs_read_id(reader->cluster, item, &region.id, error));
    kvs_count_unknown_fields(&reader->unknown, KVS_OBJECT_REGION, reader->version, item);
    kvsched_status status = read_region_v1(reader->cluster, item, &region, error);
    if (status == KVSCHED_OK && reader->version >= 2)
        status = read_region_v2(item, &region, error);
    if (status == KVSCHED_OK)
        return add_region_and_group(reader->cluster, &region, error);
    kvs_error_locate(error, "region %" PRIu64, region.id);
    return status;
}

static kvsched_status try_fast_path(void *context, const char **at, const char *end,
                                    kvsched_error *error)
{
    const kvs_cluster_reader *reader = context;
    kvsched_region region = {.struct_size = sizeof region};
    char group[KVS_FAST_PATH_GROUP_BYTES];
    const char *after =
        kvs_region_fast_path(*at, end, reader->version, reader->cluster->dims, &region, group);
    if (!after)
        return KVSCHED_AGAIN;
    *at = after;
    return add_region_and_group(reader->cluster, &region, error);
}

kvsched_status kvs_read_regions(kvs_cluster_reader *reader, const kvs_text *text,
                                const kvs_json_member *regions, kvsched_error *error)
{
    return kvs_json_each(text, regions, try_fast_path, read_region, reader, error);
}
