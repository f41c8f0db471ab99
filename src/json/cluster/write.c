/* Writes our own cluster format, a node or a region to a line, leaving out defaults. */
#include <inttypes.h>

#include "core/number.h"
#include "json/cluster/format.h"
#include "json/field.h"

/* Writes a member that follows another. Sizes past jansson's integers go in quotes. */
static void write_size(kvs_output *output, const char *name, uint64_t size)
{
    const char *quote = size > INT64_MAX ? "\"" : "";
    kvs_output_format(output, ", \"%s\": %s%" PRIu64 "%s", name, quote, size, quote);
}

static void write_vector(kvs_output *output, const char *name, const double *vector, unsigned dims)
{
    kvs_output_format(output, ", \"%s\": [", name);
    for (unsigned dim = 0; dim < dims; dim++)
        kvs_output_format(output, "%s%s", dim ? ", " : "", kvs_format_real(vector[dim]).text);
    kvs_output_text(output, "]");
}

static void write_label(kvs_output *output, const char *name, const char *label)
{
    if (!label)
        return;
    kvs_output_format(output, ", \"%s\": ", name);
    kvs_json_write_string(output, label);
}

static void write_node(kvs_output *output, const kvsched_cluster *cluster, const kvsched_node *node)
{
    kvs_json_write_id(output, cluster, "{\"id\": ", node->id);
    write_vector(output, "capacity", node->capacity, cluster->dims);
    write_label(output, "zone", node->zone);
    write_label(output, "host", node->host);
    write_label(output, "state", node->state ? kvs_node_state_names[node->state] : NULL);
    if (node->disk_bytes)
        write_size(output, "disk_bytes", node->disk_bytes);
    if (node->other_bytes)
        write_size(output, "other_bytes", node->other_bytes);
    if (node->speed != 1)
        kvs_output_format(output, ", \"speed\": %s", kvs_format_real(node->speed).text);
    kvs_output_text(output, node->never_leads ? ", \"may_lead\": false}" : "}");
}

static void write_region(kvs_output *output, const kvsched_cluster *cluster,
                         const kvsched_region *region)
{
    kvs_json_write_id(output, cluster, "{\"id\": ", region->id);
    write_size(output, "bytes", region->size_bytes);
    for (unsigned slot = 0; slot < region->replica_count; slot++)
        kvs_json_write_id(output, cluster, slot ? ", " : ", \"replicas\": [",
                          region->replicas[slot]);
    kvs_json_write_id(output, cluster, "], \"leader\": ", region->leader);
    write_vector(output, "leader_load", region->leader_load, cluster->dims);
    write_vector(output, "follower_load", region->follower_load, cluster->dims);
    kvs_output_text(output, region->unsplittable ? ", \"splittable\": false" : "");
    kvs_output_text(output, region->pinned ? ", \"pinned\": true}" : "}");
}

kvsched_status kvsched_cluster_write_json(const kvsched_cluster *cluster, kvsched_write_fn write,
                                          void *context, kvsched_error *error)
{
    kvs_output output = {write, context, KVSCHED_OK};
    kvsched_region region;
    if (!cluster)
        return KVS_INVALID(error, "cluster is NULL");
    for (unsigned dim = 0; dim < cluster->dims; dim++) {
        kvs_output_text(&output, dim ? ", " : "{\"version\": 1, \"dimensions\": [");
        kvs_json_write_string(&output, cluster->dimensions[dim]);
    }
    kvs_output_text(&output, "],\n \"nodes\": [");
    for (size_t n = 0; n < cluster->nodes.count; n++) {
        kvs_output_text(&output, n ? ",\n  " : "\n  ");
        write_node(&output, cluster, &cluster->nodes.items[n].spec);
    }
    kvs_output_text(&output, "],\n \"regions\": [");
    for (size_t r = 0; kvsched_cluster_region(cluster, r, &region, sizeof region); r++) {
        kvs_output_text(&output, r ? ",\n  " : "\n  ");
        write_region(&output, cluster, &region);
    }
    kvs_output_text(&output, "]}\n");
    return kvs_output_finish(&output, error);
}
