/* Checks a host's regions, and adds them to a cluster. */
#include <inttypes.h>
#include <string.h>

#include "balance/cluster/add_group.h"
#include "balance/cluster/invariants.h"
#include "balance/cluster/load.h"
#include "balance/cluster/numbers.h"
#include "core/error.h"
#include "core/sized.h"

static kvsched_status set_role(const kvsched_region *given, unsigned slot, kvs_region *region,
                               kvsched_error *error)
{
    unsigned role = given->roles[slot];
    if (role > KVSCHED_ROLE_WITNESS)
        return KVS_INVALID(error, "\"roles\" has %u, which is unknown", role);
    if (role != KVSCHED_ROLE_VOTER && given->replicas[slot] == given->leader)
        return KVS_INVALID(error, "\"leader\" %" PRIu64 " is a %s, which can't lead", given->leader,
                           role == KVSCHED_ROLE_LEARNER ? "learner" : "witness");
    region->learner_slots |= (uint16_t)((role == KVSCHED_ROLE_LEARNER) << slot);
    region->witness_slots |= (uint16_t)((role == KVSCHED_ROLE_WITNESS) << slot);
    return KVSCHED_OK;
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
        KVS_TRY(set_role(given, slot, region, error));
        region->replicas[region->replica_count++] = (uint16_t)node;
        region->leader = id == given->leader ? (uint16_t)node : region->leader;
        region->down_slots |= (uint16_t)(kvs_is_down(&cluster->nodes.items[node]) << slot);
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
        .immovable = given->immovable,
    };
    if (cluster->regions.count >= KVSCHED_MAX_REGIONS)
        return KVS_FAIL(error, KVSCHED_LIMIT, "past the limit of %d regions", KVSCHED_MAX_REGIONS);
    if (kvs_map_get(&cluster->region_index, given->id) != KVS_ABSENT)
        return KVS_FAIL(error, KVSCHED_EXISTS, "another region has this \"id\"");
    KVS_TRY(kvs_check_numbers("leader_load", given->leader_load, cluster->dims, error));
    KVS_TRY(kvs_check_numbers("follower_load", given->follower_load, cluster->dims, error));
    memcpy(region->leader_load, given->leader_load, cluster->dims * sizeof(double));
    memcpy(region->follower_load, given->follower_load, cluster->dims * sizeof(double));
    if (given->group) {
        uint32_t group = kvs_find_group(cluster, given->group);
        if (group == KVS_ABSENT)
            return KVS_FAIL(error, KVSCHED_NOT_FOUND, "\"group\" \"%.60s\" is unknown",
                            given->group);
        region->group = (uint16_t)(group + 1);
    }
    return resolve_replicas(cluster, given, region, error);
}

static void add_to_totals(kvsched_cluster *cluster, const kvs_region *region)
{
    for (unsigned slot = 0; slot < region->replica_count; slot++) {
        uint32_t node = region->replicas[slot];
        if (!kvs_is_down(&cluster->nodes.items[node]))
            for (unsigned dim = 0; dim < KVS_DIMS; dim++)
                cluster->total_load[dim] += kvs_replica_load(region, node)[dim];
    }
    kvs_cluster_update_fair_shares(cluster);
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
