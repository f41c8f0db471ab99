#include "json/cluster/read_node.h"
#include "balance/cluster/notes.h"

#include <inttypes.h>
#include <string.h>

#include "json/cluster/format.h"
#include "json/field.h"

/* In the struct 0 means the default, so a file that said 0 would be misread. */
static kvsched_status read_positive(const json_t *item, const char *name, double *real,
                                    kvsched_error *error)
{
    const json_t *value = kvs_json_get(item, name);
    *real = json_number_value(value);
    return value && *real <= 0 ? kvs_json_bad_value(value, name, "a number above 0", error)
                               : KVSCHED_OK;
}

static kvsched_status read_capacity(const kvsched_cluster *cluster, const json_t *item,
                                    kvsched_node *node, kvsched_error *error)
{
    const json_t *capacity = kvs_json_get(item, "capacity");
    if (capacity)
        KVS_TRY(kvs_read_vector(cluster, capacity, "capacity", node->capacity, error));
    for (unsigned dim = 0; capacity && dim < cluster->dims; dim++)
        if (node->capacity[dim] <= 0)
            return kvs_json_bad_value(capacity, "capacity", "above 0 in each dimension", error);
    KVS_TRY(read_positive(item, "speed", &node->speed, error));
    KVS_TRY(kvs_json_count(item, "other_bytes", &node->other_bytes, error));
    KVS_TRY(kvs_json_count(item, "disk_bytes", &node->disk_bytes, error));
    /* In a file 0 means no room, and in the struct no limit. */
    if (!node->disk_bytes && kvs_json_get(item, "disk_bytes"))
        node->disk_bytes = 1;
    return KVSCHED_OK;
}

static kvsched_status read_node_v1(const kvsched_cluster *cluster, const json_t *item,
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

static kvsched_status read_location(const json_t *item, kvsched_node *node, kvsched_error *error)
{
    const json_t *names = kvs_json_get(item, "location");
    bool fits = !names || (json_is_array(names) && json_array_size(names) <= KVSCHED_MAX_LEVELS);
    for (size_t level = 0; fits && level < json_array_size(names); level++) {
        node->location[level] = json_string_value(json_array_get(names, level));
        fits = node->location[level];
    }
    return fits ? KVSCHED_OK
                : kvs_json_bad_value(names, "location", "an array of up to 8 names", error);
}

static kvsched_status read_node_v2(const kvsched_cluster *cluster, const json_t *item,
                                   kvsched_node *node, kvs_label_list *labels, kvsched_error *error)
{
    const json_t *other_load = kvs_json_get(item, "other_load");
    KVS_TRY(read_location(item, node, error));
    KVS_TRY(kvs_read_labels(cluster, item, "labels", labels, error));
    node->labels = labels->items;
    node->label_count = labels->count;
    if (other_load)
        KVS_TRY(kvs_read_vector(cluster, other_load, "other_load", node->other_load, error));
    KVS_TRY(kvs_json_bool(item, "cordoned", &node->cordoned, error));
    KVS_TRY(read_positive(item, "max_disk_usage", &node->max_disk_usage, error));
    KVS_TRY(read_positive(item, "data_weight", &node->data_weight, error));
    return read_positive(item, "leader_weight", &node->leader_weight, error);
}

static kvsched_status read_node(void *context, const json_t *item, kvsched_error *error)
{
    kvs_cluster_reader *reader = context;
    kvsched_cluster *cluster = reader->cluster;
    kvsched_node node = {.struct_size = sizeof node};
    kvs_label_list labels = {0};
    KVS_TRY(kvs_read_id(cluster, item, &node.id, error));
    kvs_count_unknown_fields(&reader->unknown, KVS_OBJECT_NODE, reader->version, item);
    kvsched_status status = read_node_v1(cluster, item, &node, error);
    if (status == KVSCHED_OK && reader->version >= 2)
        status = read_node_v2(cluster, item, &node, &labels, error);
    if (status == KVSCHED_OK)
        status = kvsched_cluster_add_node(cluster, &node, error);
    else
        kvs_error_locate(error, "node %" PRIu64, node.id);
    kvs_free(&cluster->allocator, labels.items);
    return status;
}

static bool warn_of_limits_without_disks(kvsched_cluster *cluster)
{
    for (size_t n = 0; n < cluster->nodes.count; n++) {
        const kvsched_node *node = &cluster->nodes.items[n].spec;
        if (!node->disk_bytes && node->max_disk_usage != KVS_MAX_DISK_USAGE)
            return kvs_append_note(&cluster->allocator, &cluster->warnings,
                                   "\"max_disk_usage\" has no effect on a node without "
                                   "\"disk_bytes\", such as node %" PRIu64 ".",
                                   node->id);
    }
    return true;
}

kvsched_status kvs_read_nodes(kvs_cluster_reader *reader, const kvs_text *text,
                              const kvs_json_member *nodes, kvsched_error *error)
{
    KVS_TRY(kvs_json_each(text, nodes, NULL, read_node, reader, error));
    return warn_of_limits_without_disks(reader->cluster) ? KVSCHED_OK : KVS_NO_MEMORY(error);
}
