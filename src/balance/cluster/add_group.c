#include "balance/cluster/add_group.h"

#include <string.h>

#include "balance/cluster/invariants.h"
#include "balance/cluster/labels.h"
#include "core/error.h"
#include "core/hash.h"
#include "core/sized.h"

/* The key that `group_index` has for the name, or would give it. */
static uint64_t key_of(const kvsched_cluster *cluster, const char *name)
{
    uint64_t key = kvs_hash_bytes(name, strlen(name));
    for (uint32_t group; (group = kvs_map_get(&cluster->group_index, key)) != KVS_ABSENT; key++)
        if (!strcmp(cluster->groups.items[group].spec.name, name))
            break;
    return key;
}

uint32_t kvs_find_group(const kvsched_cluster *cluster, const char *name)
{
    return kvs_map_get(&cluster->group_index, key_of(cluster, name));
}

static kvsched_status check_group(const kvsched_cluster *cluster, const kvsched_group *group,
                                  kvsched_error *error)
{
    if (cluster->groups.count == KVSCHED_MAX_GROUPS)
        return KVS_FAIL(error, KVSCHED_LIMIT, "past the limit of %d groups", KVSCHED_MAX_GROUPS);
    if (kvs_find_group(cluster, group->name) != KVS_ABSENT)
        return KVS_FAIL(error, KVSCHED_EXISTS, "another group has this \"name\"");
    KVS_TRY(kvs_check_labels("require", group->require, group->require_count, error));
    return kvs_check_labels("prefer_leader", group->prefer_leader, group->prefer_leader_count,
                            error);
}

static kvsched_status append_group(kvsched_cluster *cluster, const kvsched_group *group,
                                   kvsched_error *error)
{
    const kvsched_allocator *allocator = &cluster->allocator;
    kvsched_group given;
    kvs_group made;
    KVS_TRY(kvs_sized_read(&given, sizeof given, group, "group", error));
    if (!given.name)
        return KVS_INVALID(error, "a group's \"name\" is NULL");
    kvsched_status status = check_group(cluster, &given, error);
    if (status != KVSCHED_OK) {
        kvs_error_locate(error, "group \"%.60s\"", given.name);
        return status;
    }
    if (!kvs_group_init(&made, &given, allocator) || !KVS_RESERVE(allocator, cluster->groups, 1) ||
        !kvs_map_reserve(&cluster->group_index, allocator, cluster->groups.count + 1)) {
        kvs_group_free(&made, allocator);
        return KVS_NO_MEMORY(error);
    }
    for (uint32_t n = 0; n < cluster->nodes.count; n++)
        kvs_group_match(&made, &cluster->nodes.items[n].spec, n);
    kvs_map_put(&cluster->group_index, key_of(cluster, given.name),
                (uint32_t)cluster->groups.count);
    cluster->groups.items[cluster->groups.count++] = made;
    return KVSCHED_OK;
}

kvsched_status kvsched_cluster_add_group(kvsched_cluster *cluster, const kvsched_group *group,
                                         kvsched_error *error)
{
    if (!cluster)
        return KVS_INVALID(error, "cluster is NULL");
    kvsched_status status = append_group(cluster, group, error);
    KVS_CHECK(kvs_cluster_check_growth(cluster));
    return status;
}
