#include "json/pd/model.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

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
    pd->stores.items[*index] = (kvs_pd_store){.id = id};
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

static bool contains(const uint16_t *stores, size_t count, uint32_t store)
{
    while (count && stores[count - 1] != store)
        count--;
    return count;
}

kvsched_status kvs_pd_add_peer(kvs_pd *pd, kvs_pd_region *region, uint64_t store, bool learner,
                               uint32_t *index, kvsched_error *error)
{
    KVS_TRY(kvs_pd_find_or_add_store(pd, store, index, error));
    pd->stores.items[*index].holds_learners |= learner;
    region->peer_left_out |= pd->stores.items[*index].excluded;
    if (pd->stores.items[*index].excluded ||
        contains(region->voters, region->voter_count, *index) ||
        contains(region->learners, region->learner_count, *index))
        return KVSCHED_OK;
    if (learner && region->learner_count == KVS_COUNT(region->learners))
        region->unstable = true;
    else if (learner)
        region->learners[region->learner_count++] = (uint16_t)*index;
    else if (region->voter_count == KVSCHED_MAX_REPLICAS)
        return KVS_FAIL(error, KVSCHED_LIMIT, "past the limit of %d peers", KVSCHED_MAX_REPLICAS);
    else
        region->voters[region->voter_count++] = (uint16_t)*index;
    return KVSCHED_OK;
}

void kvs_pd_assume(kvs_pd *pd, const char *format, ...)
{
    char line[320];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    for (char *c = line; (c = strchr(c, '\n'));)
        *c = ' ';
    size_t used = strlen(pd->assumptions);
    if (used + strlen(line) + 2 <= sizeof pd->assumptions)
        snprintf(pd->assumptions + used, sizeof pd->assumptions - used, "%s\n", line);
}
