/* Checks a host's nodes and regions, and adds them to a cluster. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "balance/cluster/cluster.h"
#include "balance/cluster/invariants.h"
#include "balance/cluster/load.h"
#include "core/error.h"
#include "core/sized.h"

/* Within these bounds no sum or ratio of loads and capacities overflows. */
#define MAX_NUMBER 1e100
#define MIN_NUMBER 1e-100

static kvsched_status check_numbers(const char *field, const double *numbers, unsigned count,
                                    kvsched_error *error)
{
    for (unsigned i = 0; i < count; i++)
        if (!(numbers[i] >= 0 && numbers[i] <= MAX_NUMBER))
            return KVS_INVALID(error, "\"%s\" has %g, which is not from 0 to %g", field, numbers[i],
                               MAX_NUMBER);
    return KVSCHED_OK;
}

static void update_fair_shares(kvsched_cluster *cluster)
{
    for (unsigned dim = 0; dim < cluster->dims; dim++) {
        double load = cluster->total_load[dim];
        cluster->capacity_per_load[dim] =
            load > MIN_NUMBER ? cluster->total_capacity[dim] / load : 0;
    }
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
    KVS_TRY(check_numbers("capacity", node->capacity, cluster->dims, error));
    return check_numbers("speed", &node->speed, 1, error);
}

static bool same_label(const char *a, const char *b)
{
    return a && b && !strcmp(a, b);
}

static kvs_node make_node(const kvsched_cluster *cluster, const kvsched_node *given)
{
    uint32_t index = (uint32_t)cluster->nodes.count;
    kvs_node node = {.zone = index, .host = index, .byte_limit = INFINITY, .spec = *given};
    for (uint32_t n = index; (given->zone || given->host) && n-- > 0;) {
        const kvsched_node *other = &cluster->nodes.items[n].spec;
        node.zone = same_label(other->zone, given->zone) ? n : node.zone;
        node.host = same_label(other->host, given->host) ? n : node.host;
    }
    for (unsigned dim = 0; dim < cluster->dims; dim++) {
        double capacity = given->capacity[dim];
        node.spec.capacity[dim] = capacity > 0 ? fmax(capacity, MIN_NUMBER) : 1;
        node.inverse_capacity[dim] = 1 / node.spec.capacity[dim];
    }
    node.spec.speed = given->speed > 0 ? given->speed : 1;
    if (given->disk_bytes)
        node.byte_limit =
            KVS_MAX_DISK_USAGE * (double)given->disk_bytes - (double)given->other_bytes;
    return node;
}

static kvsched_status append_node(kvsched_cluster *cluster, const kvsched_node *node,
                                  kvsched_error *error)
{
    kvsched_node given;
    KVS_TRY(kvs_sized_read(&given, sizeof given, node, "node", error));
    kvsched_status status = check_node(cluster, &given, error);
    if (status != KVSCHED_OK) {
        kvs_error_locate(error, "node %" PRIu64, given.id);
        return status;
    }
    const kvsched_allocator *allocator = &cluster->allocator;
    char *zone = given.zone ? kvs_copy_string(allocator, given.zone) : NULL;
    char *host = given.host ? kvs_copy_string(allocator, given.host) : NULL;
    if (!zone != !given.zone || !host != !given.host ||
        !KVS_RESERVE(allocator, cluster->nodes, 1) ||
        !kvs_map_reserve(&cluster->node_index, allocator, cluster->nodes.count + 1)) {
        kvs_free(allocator, zone);
        kvs_free(allocator, host);
        return KVS_NO_MEMORY(error);
    }
    given.zone = zone;
    given.host = host;
    kvs_node made = make_node(cluster, &given);
    kvs_map_put(&cluster->node_index, given.id, (uint32_t)cluster->nodes.count);
    cluster->nodes.items[cluster->nodes.count++] = made;
    for (unsigned dim = 0; dim < cluster->dims && kvs_is_up(&made); dim++)
        cluster->total_capacity[dim] += made.spec.capacity[dim];
    update_fair_shares(cluster);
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

static kvsched_status resolve_replicas(const kvsched_cluster *cluster, const kvsched_region *given,
                                       kvs_region *region, kvsched_error *error)
{
    if (given->replica_count < 1 || given->replica_count > KVSCHED_MAX_REPLICAS)
        return KVS_INVALID(error, "\"replicas\" has %" PRIu32 " nodes, and must have 1 to %d",
                           given->replica_count, KVSCHED_MAX_REPLICAS);
    region->leader = UINT16_MAX;
    for (unsigned slot = 0; slot < given->replica_count; slot++) {
        uint64_t id = given->replicas[slot];
        uint32_t node = kvs_map_get(&cluster->node_index, id);
        if (node == KVS_ABSENT)
            return KVS_FAIL(error, KVSCHED_NOT_FOUND,
                            "\"replicas\" names node %" PRIu64 ", which is unknown", id);
        if (kvs_has_replica(region, node))
            return KVS_INVALID(error, "\"replicas\" names node %" PRIu64 " twice", id);
        region->replicas[region->replica_count++] = (uint16_t)node;
        region->leader = id == given->leader ? (uint16_t)node : region->leader;
        region->degraded |= cluster->nodes.items[node].spec.state == KVSCHED_NODE_DOWN;
    }
    if (region->leader == UINT16_MAX)
        return KVS_INVALID(error, "\"leader\" %" PRIu64 " is not one of its replicas",
                           given->leader);
    return KVSCHED_OK;
}

static kvsched_status make_region(const kvsched_cluster *cluster, const kvsched_region *given,
                                  kvs_region *region, kvsched_error *error)
{
    *region = (kvs_region){
        .bytes = (double)given->size_bytes,
        .id = given->id,
        .origin = (uint32_t)cluster->regions.count,
        .splittable = !given->unsplittable,
        .pinned = given->pinned,
    };
    if (cluster->regions.count >= KVSCHED_MAX_REGIONS)
        return KVS_FAIL(error, KVSCHED_LIMIT, "past the limit of %d regions", KVSCHED_MAX_REGIONS);
    if (kvs_map_get(&cluster->region_index, given->id) != KVS_ABSENT)
        return KVS_FAIL(error, KVSCHED_EXISTS, "another region has this \"id\"");
    KVS_TRY(check_numbers("leader_load", given->leader_load, cluster->dims, error));
    KVS_TRY(check_numbers("follower_load", given->follower_load, cluster->dims, error));
    memcpy(region->leader_load, given->leader_load, cluster->dims * sizeof(double));
    memcpy(region->follower_load, given->follower_load, cluster->dims * sizeof(double));
    return resolve_replicas(cluster, given, region, error);
}

static void add_to_totals(kvsched_cluster *cluster, const kvs_region *region)
{
    for (unsigned slot = 0; slot < region->replica_count; slot++) {
        uint32_t node = region->replicas[slot];
        if (cluster->nodes.items[node].spec.state != KVSCHED_NODE_DOWN)
            for (unsigned dim = 0; dim < KVS_DIMS; dim++)
                cluster->total_load[dim] += kvs_replica_load(region, node)[dim];
    }
    update_fair_shares(cluster);
    if (region->id > cluster->highest_region_id)
        cluster->highest_region_id = region->id;
}

static kvsched_status append_region(kvsched_cluster *cluster, const kvsched_region *region,
                                    kvsched_error *error)
{
    kvsched_region given;
    kvs_region made;
    KVS_TRY(kvs_sized_read(&given, sizeof given, region, "region", error));
    kvsched_status status = make_region(cluster, &given, &made, error);
    if (status != KVSCHED_OK) {
        kvs_error_locate(error, "region %" PRIu64, given.id);
        return status;
    }
    if (!KVS_RESERVE(&cluster->allocator, cluster->regions, 1) ||
        !kvs_map_reserve(&cluster->region_index, &cluster->allocator, cluster->regions.count + 1))
        return KVS_NO_MEMORY(error);
    kvs_map_put(&cluster->region_index, made.id, made.origin);
    cluster->regions.items[cluster->regions.count++] = made;
    kvs_cluster_account(cluster, &made, 1);
    add_to_totals(cluster, &made);
    return KVSCHED_OK;
}

kvsched_status kvsched_cluster_add_region(kvsched_cluster *cluster, const kvsched_region *region,
                                          kvsched_error *error)
{
    if (!cluster)
        return KVS_INVALID(error, "cluster is NULL");
    kvsched_status status = append_region(cluster, region, error);
    KVS_CHECK(kvs_cluster_check_growth(cluster));
    return status;
}
