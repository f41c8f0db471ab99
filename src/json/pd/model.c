#include "json/pd/model.h"

#include <string.h>
#include <strings.h>

kvsched_status kvs_pd_find_or_add_store(kvs_pd *pd, uint64_t id, uint32_t *index,
                                        kvsched_error *error)
{
    *index = kvs_map_get(&pd->store_index, id);
    if (*index != KVS_ABSENT)
        return KVSCHED_OK;
    if (pd->stores.count == KVSCHED_MAX_NODES)
        return KVS_FAIL(error, KVSCHED_LIMIT, "past the limit of %d stores", KVSCHED_MAX_NODES);
    if (!KVS_RESERVE(pd->allocator, pd->stores, 1) ||
        !kvs_map_reserve(&pd->store_index, pd->allocator, pd->stores.count + 1))
        return KVS_NO_MEMORY(error);
    *index = (uint32_t)pd->stores.count++;
    kvs_map_put(&pd->store_index, id, *index);
    pd->stores.items[*index] = (kvs_pd_store){.id = id, .leader_weight = 1, .region_weight = 1};
    return KVSCHED_OK;
}

kvsched_status kvs_pd_find_or_add_region(kvs_pd *pd, uint64_t id, kvs_pd_region **region,
                                         kvsched_error *error)
{
    uint32_t index = kvs_map_get(&pd->region_index, id);
    if (index == KVS_ABSENT) {
        if (pd->regions.count == KVSCHED_MAX_REGIONS)
            return KVS_FAIL(error, KVSCHED_LIMIT, "past the limit of %d regions",
                            KVSCHED_MAX_REGIONS);
        if (!KVS_RESERVE(pd->allocator, pd->regions, 1) ||
            !kvs_map_reserve(&pd->region_index, pd->allocator, pd->regions.count + 1))
            return KVS_NO_MEMORY(error);
        index = (uint32_t)pd->regions.count++;
        kvs_map_put(&pd->region_index, id, index);
        pd->regions.items[index] = (kvs_pd_region){.id = id, .leader = KVS_ABSENT};
    }
    *region = &pd->regions.items[index];
    return KVSCHED_OK;
}

int kvs_pd_peer_slot(const kvs_pd_region *region, uint32_t store)
{
    int slot = region->peer_count - 1;
    while (slot >= 0 && region->peers[slot].store != store)
        slot--;
    return slot;
}

kvsched_status kvs_pd_add_peer(kvs_pd *pd, kvs_pd_region *region, uint64_t store, kvsched_role role,
                               uint32_t *index, kvsched_error *error)
{
    KVS_TRY(kvs_pd_find_or_add_store(pd, store, index, error));
    int slot = kvs_pd_peer_slot(region, *index);
    if (slot >= 0 && role != KVSCHED_ROLE_VOTER)
        region->peers[slot].role = (uint8_t)role;
    region->omits_peers |= pd->stores.items[*index].excluded;
    if (slot >= 0 || pd->stores.items[*index].excluded)
        return KVSCHED_OK;
    if (region->peer_count == KVSCHED_MAX_REPLICAS)
        return KVS_FAIL(error, KVSCHED_LIMIT, "past the limit of %d peers", KVSCHED_MAX_REPLICAS);
    region->peers[region->peer_count++] = (kvs_pd_peer){(uint16_t)*index, (uint8_t)role};
    return KVSCHED_OK;
}

const char *kvs_pd_start_key(const kvs_pd *pd, const kvs_pd_region *region)
{
    return pd->keys.items + region->keys_at;
}

const char *kvs_pd_end_key(const kvs_pd *pd, const kvs_pd_region *region)
{
    const char *start = kvs_pd_start_key(pd, region);
    return start + strlen(start) + 1;
}

bool kvs_pd_is_hex(const char *key)
{
    return !key[strspn(key, "0123456789abcdefABCDEF")];
}

/* PD writes regions' keys in upper case and rules' in lower. Either way, hex sorts as its bytes. */
bool kvs_pd_before_end(const char *key, const char *end_key)
{
    return !*end_key || strcasecmp(key, end_key) < 0;
}

int kvs_pd_by_id(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

void kvs_pd_free(kvs_pd *pd)
{
    for (size_t i = 0; i < pd->stores.count; i++)
        json_decref(pd->stores.items[i].meta);
    json_decref(pd->settings);
    json_decref(pd->rule_objects);
    json_decref(pd->rule_groups);
    kvs_free(pd->allocator, pd->stores.items);
    kvs_free(pd->allocator, pd->regions.items);
    kvs_free(pd->allocator, pd->keys.items);
    kvs_free(pd->allocator, pd->rules.items);
    kvs_free(pd->allocator, pd->assumptions);
    kvs_free(pd->allocator, pd->warnings);
    kvs_map_free(&pd->store_index, pd->allocator);
    kvs_map_free(&pd->region_index, pd->allocator);
}
