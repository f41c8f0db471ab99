/* Writes our own cluster format, a node or a region to a line, leaving out defaults. It gives
 * the oldest version that holds the cluster, so that older releases read whatever they can. */
#include <inttypes.h>

#include "balance/cluster/placement_fields.h"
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

static void write_text_member(kvs_output *output, const char *name, const char *text)
{
    if (!text)
        return;
    kvs_output_format(output, ", \"%s\": ", name);
    kvs_json_write_string(output, text);
}

static void write_unless_default(kvs_output *output, const char *name, double real, double usual)
{
    if (real != usual)
        kvs_output_format(output, ", \"%s\": %s", name, kvs_format_real(real).text);
}

static void write_labels(kvs_output *output, const char *name, const kvsched_label *labels,
                         size_t count)
{
    if (!count)
        return;
    kvs_output_format(output, ", \"%s\": {", name);
    for (size_t i = 0; i < count; i++) {
        kvs_json_write_string(output, labels[i].key);
        kvs_output_text(output, ": ");
        kvs_json_write_string(output, labels[i].value);
        kvs_output_text(output, i + 1 < count ? ", " : "}");
    }
}

/* A location of one level is written as a zone, which version 1 has too. */
static void write_location(kvs_output *output, const kvsched_node *node)
{
    write_text_member(output, "zone", node->location[1] ? node->zone : kvs_domain_name(node, 0));
    if (!node->location[1])
        return;
    for (unsigned level = 0; level < KVSCHED_MAX_LEVELS && node->location[level]; level++) {
        kvs_output_text(output, level ? ", " : ", \"location\": [");
        kvs_json_write_string(output, node->location[level]);
    }
    kvs_output_text(output, "]");
}

static void write_node(kvs_output *output, const kvsched_cluster *cluster, const kvsched_node *node)
{
    kvs_json_write_id(output, cluster, "{\"id\": ", node->id);
    write_vector(output, "capacity", node->capacity, cluster->dims);
    write_location(output, node);
    write_text_member(output, "host", node->host);
    write_text_member(output, "state", node->state ? kvs_node_state_names[node->state] : NULL);
    if (node->disk_bytes)
        write_size(output, "disk_bytes", node->disk_bytes);
    if (node->other_bytes)
        write_size(output, "other_bytes", node->other_bytes);
    write_unless_default(output, "speed", node->speed, 1);
    write_labels(output, "labels", node->labels, node->label_count);
    if (kvs_has_other_load(node))
        write_vector(output, "other_load", node->other_load, cluster->dims);
    write_unless_default(output, "max_disk_usage", node->max_disk_usage, KVS_MAX_DISK_USAGE);
    write_unless_default(output, "data_weight", node->data_weight, 1);
    write_unless_default(output, "leader_weight", node->leader_weight, 1);
    kvs_output_text(output, node->cordoned ? ", \"cordoned\": true" : "");
    kvs_output_text(output, node->never_leads ? ", \"may_lead\": false}" : "}");
}

static void write_groups(kvs_output *output, const kvsched_cluster *cluster)
{
    for (size_t g = 0; g < cluster->groups.count; g++) {
        const kvsched_group *group = &cluster->groups.items[g].spec;
        kvs_output_text(output, g ? ",\n  {\"name\": " : "],\n \"groups\": [\n  {\"name\": ");
        kvs_json_write_string(output, group->name);
        write_labels(output, "require", group->require, group->require_count);
        write_labels(output, "prefer_leader", group->prefer_leader, group->prefer_leader_count);
        kvs_output_text(output, "}");
    }
}

static void write_role_list(kvs_output *output, const kvsched_cluster *cluster,
                            const kvsched_region *region, kvsched_role role)
{
    unsigned listed = 0;
    for (unsigned slot = 0; slot < region->replica_count; slot++) {
        if (region->roles[slot] != role)
            continue;
        if (!listed)
            kvs_output_format(output, ", \"%s\": [", kvs_role_list_names[role]);
        kvs_json_write_id(output, cluster, listed++ ? ", " : "", region->replicas[slot]);
    }
    kvs_output_text(output, listed ? "]" : "");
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
    write_text_member(output, "group", region->group);
    write_role_list(output, cluster, region, KVSCHED_ROLE_LEARNER);
    write_role_list(output, cluster, region, KVSCHED_ROLE_WITNESS);
    kvs_output_text(output, region->immovable ? ", \"movable\": false" : "");
    kvs_output_text(output, region->unsplittable ? ", \"splittable\": false" : "");
    kvs_output_text(output, region->pinned ? ", \"pinned\": true}" : "}");
}

static unsigned oldest_version_for(const kvsched_cluster *cluster)
{
    bool needs_2 = cluster->groups.count;
    for (size_t n = 0; n < cluster->nodes.count; n++)
        needs_2 |= kvs_placement_field_in_use(&cluster->nodes.items[n].spec) != NULL;
    for (size_t r = 0; r < cluster->regions.count; r++) {
        const kvs_region *region = &cluster->regions.items[r];
        needs_2 |= region->learner_slots || region->witness_slots || region->immovable;
    }
    return needs_2 ? 2 : 1;
}

kvsched_status kvsched_cluster_write_json(const kvsched_cluster *cluster, kvsched_write_fn write,
                                          void *context, kvsched_error *error)
{
    kvs_output output = {write, context, KVSCHED_OK};
    kvsched_region region;
    if (!cluster)
        return KVS_INVALID(error, "cluster is NULL");
    kvs_output_format(&output, "{\"version\": %u", oldest_version_for(cluster));
    for (unsigned dim = 0; dim < cluster->dims; dim++) {
        kvs_output_text(&output, dim ? ", " : ", \"dimensions\": [");
        kvs_json_write_string(&output, cluster->dimensions[dim]);
    }
    write_groups(&output, cluster);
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
