#include "json/cluster/read.h"

#include <inttypes.h>
#include <string.h>

#include "json/cluster/fast_path.h"
#include "json/cluster/format.h"
#include "json/field.h"

static kvsched_status read_id(kvsched_cluster *cluster, const json_t *item, uint64_t *id,
                              kvsched_error *error)
{
    KVS_TRY(kvs_json_require(item, "id", error));
    const json_t *value = json_object_get(item, "id");
    KVS_TRY(kvs_json_as_count(value, "id", id, error));
    if (json_is_string(value) && *id < cluster->quoted_ids_from)
        cluster->quoted_ids_from = *id;
    return KVSCHED_OK;
}

/* One number for each dimension. The cluster checks their range. */
static kvsched_status read_vector(const kvsched_cluster *cluster, const json_t *array,
                                  const char *name, double *vector, kvsched_error *error)
{
    bool fits = json_array_size(array) == cluster->dims;
    for (unsigned dim = 0; fits && dim < cluster->dims; dim++) {
        const json_t *number = json_array_get(array, dim);
        vector[dim] = json_number_value(number);
        fits = json_is_number(number);
    }
    return fits ? KVSCHED_OK
                : kvs_json_bad_value(array, name, "an array of one number for each dimension",
                                     error);
}

static kvsched_status read_capacity(const kvsched_cluster *cluster, const json_t *item,
                                    kvsched_node *node, kvsched_error *error)
{
    const json_t *capacity = kvs_json_get(item, "capacity"), *speed = kvs_json_get(item, "speed");
    if (capacity)
        KVS_TRY(read_vector(cluster, capacity, "capacity", node->capacity, error));
    for (unsigned dim = 0; capacity && dim < cluster->dims; dim++)
        if (node->capacity[dim] <= 0)
            return kvs_json_bad_value(capacity, "capacity", "above 0 in each dimension", error);
    node->speed = json_number_value(speed);
    if (speed && node->speed <= 0)
        return kvs_json_bad_value(speed, "speed", "a number above 0", error);
    KVS_TRY(kvs_json_count(item, "other_bytes", &node->other_bytes, error));
    KVS_TRY(kvs_json_count(item, "disk_bytes", &node->disk_bytes, error));
    /* In a file 0 means no room, and in the struct no limit. */
    if (!node->disk_bytes && kvs_json_get(item, "disk_bytes"))
        node->disk_bytes = 1;
    return KVSCHED_OK;
}

static kvsched_status read_node_fields(const kvsched_cluster *cluster, const json_t *item,
                                       kvsched_node *node, kvsched_error *error)
{
    const char *state = "up";
    bool may_lead = true;
    KVS_TRY(read_capacity(cluster, item, node, error));
    KVS_TRY(kvs_json_string(item, "zone", &node->zone, error));
    KVS_TRY(kvs_json_string(item, "host", &node->host, error));
    KVS_TRY(kvs_json_string(item, "state", &state, error));
    KVS_TRY(kvs_json_bool(item, "may_lead", &may_lead, error));
    node->never_leads = !may_lead;
    for (size_t i = 0; i < KVS_COUNT(kvs_node_state_names); i++)
        if (!strcmp(state, kvs_node_state_names[i])) {
            node->state = (kvsched_node_state)i;
            return KVSCHED_OK;
        }
    return kvs_json_bad_value(json_object_get(item, "state"), "state", "up, draining or down",
                              error);
}

static kvsched_status read_node(void *cluster, const json_t *item, kvsched_error *error)
{
    kvsched_node node = {.struct_size = sizeof node};
    KVS_TRY(read_id(cluster, item, &node.id, error));
    kvsched_status status = read_node_fields(cluster, item, &node, error);
    if (status == KVSCHED_OK)
        return kvsched_cluster_add_node(cluster, &node, error);
    kvs_error_locate(error, "node %" PRIu64, node.id);
    return status;
}

static kvsched_status read_region_fields(const kvsched_cluster *cluster, const json_t *item,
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
    KVS_TRY(read_vector(cluster, json_object_get(item, "leader_load"), "leader_load",
                        region->leader_load, error));
    if (follower_load || region->replica_count > 1)
        KVS_TRY(read_vector(cluster, follower_load, "follower_load", region->follower_load, error));
    KVS_TRY(kvs_json_bool(item, "splittable", &splittable, error));
    region->unsplittable = !splittable;
    return kvs_json_bool(item, "pinned", &region->pinned, error);
}

static kvsched_status read_region(void *cluster, const json_t *item, kvsched_error *error)
{
    kvsched_region region = {.struct_size = sizeof region};
    KVS_TRY(read_id(cluster, item, &region.id, error));
    kvsched_status status = read_region_fields(cluster, item, &region, error);
    if (status == KVSCHED_OK)
        return kvsched_cluster_add_region(cluster, &region, error);
    kvs_error_locate(error, "region %" PRIu64, region.id);
    return status;
}

static kvsched_status try_fast_path(void *context, const char **at, const char *end,
                                    kvsched_error *error)
{
    kvsched_cluster *cluster = context;
    kvsched_region region = {.struct_size = sizeof region};
    const char *after = kvs_region_fast_path(*at, end, cluster->dims, &region);
    if (!after)
        return KVSCHED_AGAIN;
    *at = after;
    return kvsched_cluster_add_region(cluster, &region, error);
}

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

kvsched_status kvs_read_cluster_file(const kvs_source *source, kvsched_cluster_options options,
                                     kvsched_cluster **cluster, kvsched_error *error)
{
    const kvs_text *text = &source->text;
    json_t *value;
    KVS_TRY(kvs_json_parse_member(text, &source->members[KVS_TOP_VERSION], &value, error));
    kvsched_status status = kvs_json_check_version(value, 1, error);
    json_decref(value);
    KVS_TRY(status);
    KVS_TRY(kvs_json_parse_member(text, &source->members[KVS_TOP_DIMENSIONS], &value, error));
    status = create_with_dimensions(value, options, cluster, error);
    json_decref(value);
    KVS_TRY(status);
    KVS_TRY(kvs_json_each(text, &source->members[KVS_TOP_NODES], NULL, read_node, *cluster, error));
    return kvs_json_each(text, &source->members[KVS_TOP_REGIONS], try_fast_path, read_region,
                         *cluster, error);
}
