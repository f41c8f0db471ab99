/* Checks a host's nodes, and adds them to a cluster. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "balance/cluster/invariants.h"
#include "balance/cluster/labels.h"
#include "balance/cluster/load.h"
#include "balance/cluster/numbers.h"
#include "core/error.h"
#include "core/sized.h"

static bool same_name(const char *a, const char *b)
{
    return a && b && !strcmp(a, b);
}

static unsigned level_count(const kvsched_node *node)
{
    unsigned levels = 0;
    while (levels < KVSCHED_MAX_LEVELS && kvs_domain_name(node, levels))
        levels++;
    return levels;
}

/* Among zones a node may go without, as it always could. Among deeper locations that is more likely
 * a slip, which would make the node look like a data centre of its own. */
static kvsched_status check_location(const kvsched_cluster *cluster, const kvsched_node *node,
                                     kvsched_error *error)
{
    unsigned levels = level_count(node);
    bool repeats_zone = !node->zone;
    for (unsigned level = 0; level < levels; level++)
        repeats_zone |= same_name(kvs_domain_name(node, level), node->zone);
    if (!repeats_zone)
        return KVS_INVALID(error, "\"zone\" \"%.60s\" is no level of its \"location\"", node->zone);
    if (cluster->nodes.count && levels != cluster->levels && (levels > 1 || cluster->levels > 1))
        return KVS_INVALID(error, "\"location\" has %u levels, and the nodes before it have %u",
                           levels, cluster->levels);
    return KVSCHED_OK;
}

static kvsched_status check_node(const kvsched_cluster *cluster, const kvsched_node *node,
                                 kvsched_error *error)
{
    if (cluster->nodes.count == KVSCHED_MAX_NODES)
        return KVS_FAIL(error, KVSCHED_LIMIT, "past the limit of %d nodes", KVSCHED_MAX_NODES);
    if (kvs_map_get(&cluster->node_index, node->id) != KVS_ABSENT)
        return KVS_FAIL(error, KVSCHED_EXISTS, "another node has this \"id\"");
    if ((unsigned)node->state > KVSCHED_NODE_DOWN)
        return KVS_INVALID(error, "\"state\" %d is unknown", (int)node->state);
    if (!(node->max_disk_usage >= 0 && node->max_disk_usage <= 1))
        return KVS_INVALID(error, "\"max_disk_usage\" has %g, which is not from 0 to 1",
                           node->max_disk_usage);
    KVS_TRY(kvs_check_numbers("capacity", node->capacity, cluster->dims, error));
    KVS_TRY(kvs_check_numbers("other_load", node->other_load, cluster->dims, error));
    KVS_TRY(kvs_check_numbers("speed", &node->speed, 1, error));
    KVS_TRY(kvs_check_numbers("data_weight", &node->data_weight, 1, error));
    KVS_TRY(kvs_check_numbers("leader_weight", &node->leader_weight, 1, error));
    KVS_TRY(kvs_check_labels("labels", node->labels, node->label_count, error));
    return check_location(cluster, node, error);
}

/* Earlier nodes come last, so that each index ends at the first node that shares the name. */
static void find_domains(const kvsched_cluster *cluster, kvs_node *node)
{
    uint16_t index = (uint16_t)cluster->nodes.count;
    const kvsched_node *spec = &node->spec;
    node->host = index;
    for (unsigned level = 0; level < KVSCHED_MAX_LEVELS; level++)
        node->domains[level] = index;
    for (uint16_t n = index; (kvs_domain_name(spec, 0) || spec->host) && n-- > 0;) {
        const kvsched_node *other = &cluster->nodes.items[n].spec;
        for (unsigned level = 0;
             level < KVSCHED_MAX_LEVELS &&
             same_name(kvs_domain_name(other, level), kvs_domain_name(spec, level));
             level++)
            node->domains[level] = n;
        node->host = same_name(other->host, spec->host) ? n : node->host;
    }
}

static double weight_or_one(double weight)
{
    return weight > 0 ? fmax(weight, KVS_MIN_NUMBER) : 1;
}

static kvs_node make_node(const kvsched_cluster *cluster, const kvsched_node *given)
{
    kvs_node node = {.byte_limit = INFINITY, .spec = *given};
    kvsched_node *spec = &node.spec;
    find_domains(cluster, &node);
    for (unsigned dim = 0; dim < cluster->dims; dim++) {
        spec->capacity[dim] = weight_or_one(given->capacity[dim]);
        node.inverse_capacity[dim] = 1 / spec->capacity[dim];
        node.load[dim] = given->other_load[dim];
    }
    memcpy(spec->other_load, node.load, sizeof node.load);
    spec->speed = given->speed > 0 ? given->speed : 1;
    spec->data_weight = weight_or_one(given->data_weight);
    spec->leader_weight = weight_or_one(given->leader_weight);
    spec->max_disk_usage = given->max_disk_usage > 0 ? given->max_disk_usage : KVS_MAX_DISK_USAGE;
    if (given->disk_bytes)
        node.byte_limit =
            spec->max_disk_usage * (double)given->disk_bytes - (double)given->other_bytes;
    return node;
}

static void copy_strings(kvsched_node *spec, kvs_string_block *strings)
{
    spec->labels = kvs_block_labels(strings, spec->labels, spec->label_count);
    spec->zone = kvs_block_string(strings, spec->zone);
    spec->host = kvs_block_string(strings, spec->host);
    for (unsigned level = 0; level < KVSCHED_MAX_LEVELS; level++)
        spec->location[level] = kvs_block_string(strings, spec->location[level]);
}

static bool own_strings(kvs_node *node, const kvsched_allocator *allocator)
{
    kvs_string_block sizes = {0};
    copy_strings(&node->spec, &sizes);
    if (!sizes.used)
        return true;
    node->strings = kvs_alloc(allocator, sizes.used, 1);
    if (node->strings)
        copy_strings(&node->spec, &(kvs_string_block){node->strings, 0});
    return node->strings != NULL;
}

static void add_to_totals(kvsched_cluster *cluster, const kvs_node *node)
{
    for (unsigned dim = 0; dim < cluster->dims; dim++) {
        cluster->total_capacity[dim] += kvs_is_up(node) ? node->spec.capacity[dim] : 0;
        cluster->total_load[dim] += kvs_is_down(node) ? 0 : node->load[dim];
    }
    kvs_cluster_update_fair_shares(cluster);
    if (level_count(&node->spec))
        cluster->levels = level_count(&node->spec);
}

static kvsched_status append_node(kvsched_cluster *cluster, const kvsched_node *node,
                                  kvsched_error *error)
{
    const kvsched_allocator *allocator = &cluster->allocator;
    uint32_t index = (uint32_t)cluster->nodes.count;
    kvsched_node given;
    KVS_TRY(kvs_sized_read(&given, sizeof given, node, "node", error));
    for (unsigned level = 1; level < KVSCHED_MAX_LEVELS; level++)
        given.location[level] = given.location[level - 1] ? given.location[level] : NULL;
    kvsched_status status = check_node(cluster, &given, error);
    if (status != KVSCHED_OK) {
        kvs_error_locate(error, "node %" PRIu64, given.id);
        return status;
    }
    kvs_node made = make_node(cluster, &given);
    if (!KVS_RESERVE(allocator, cluster->nodes, 1) ||
        !kvs_map_reserve(&cluster->node_index, allocator, index + 1) ||
        !own_strings(&made, allocator))
        return KVS_NO_MEMORY(error);
    kvs_map_put(&cluster->node_index, given.id, index);
    cluster->nodes.items[cluster->nodes.count++] = made;
    for (size_t g = 0; g < cluster->groups.count; g++)
        kvs_group_match(&cluster->groups.items[g], &made.spec, index);
    add_to_totals(cluster, &made);
    return KVSCHED_OK;
}

kvsched_status kvsched_cluster_add_node(kvsched_cluster *cluster, const kvsched_node *node,
                                        kvsched_error *error)
{
    if (!cluster)
        return KVS_INVALID(error, "cluster is NULL");
    kvsched_status status = append_node(cluster, node, error);
    KVS_CHECK(kvs_cluster_check_growth(cluster));
    return status;
}
