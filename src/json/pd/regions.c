#include "json/pd/regions.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "balance/cluster/export.h"
#include "json/field.h"

static kvsched_status read_peer(kvs_pd *pd, const json_t *peer, uint64_t leader,
                                kvs_pd_region *region, kvsched_error *error)
{
    enum {
        VOTER,
        LEARNER
    };
    uint64_t store = 0, number = VOTER;
    uint32_t index;
    const char *name = "Voter";
    bool learner = false, witness = false;
    KVS_TRY(kvs_json_as_count(json_object_get(peer, "store_id"), "store_id", &store, error));
    KVS_TRY(kvs_json_count(peer, "role", &number, error));
    KVS_TRY(kvs_json_string(peer, "role_name", &name, error));
    KVS_TRY(kvs_json_bool(peer, "is_learner", &learner, error));
    KVS_TRY(kvs_json_bool(peer, "is_witness", &witness, error));
    learner |= number == LEARNER || !strcmp(name, "Learner");
    /* The other roles are those of joint consensus. */
    region->changing |= number > LEARNER || (!learner && strcmp(name, "Voter") != 0);
    kvsched_role role = learner   ? KVSCHED_ROLE_LEARNER
                        : witness ? KVSCHED_ROLE_WITNESS
                                  : KVSCHED_ROLE_VOTER;
    KVS_TRY(kvs_pd_add_peer(pd, region, store, role, &index, error));
    if (store == leader)
        region->leader = index;
    return KVSCHED_OK;
}

/* A down peer is wrapped in an object with its statistics, and a pending one is bare. */
static kvsched_status read_lagging(const kvs_pd *pd, const json_t *item, const char *name,
                                   kvs_pd_region *region, kvsched_error *error)
{
    const json_t *peers = NULL;
    KVS_TRY(kvs_json_array(item, name, &peers, error));
    for (size_t i = 0; i < json_array_size(peers); i++) {
        const json_t *entry = json_array_get(peers, i), *inner = kvs_json_get(entry, "peer");
        uint64_t store = 0;
        KVS_TRY(kvs_json_as_count(json_object_get(inner ? inner : entry, "store_id"), "store_id",
                                  &store, error));
        int slot = kvs_pd_peer_slot(region, kvs_map_get(&pd->store_index, store));
        if (slot >= 0)
            region->peers[slot].lagging = true;
    }
    return KVSCHED_OK;
}

static kvsched_status read_peers(kvs_pd *pd, const json_t *item, kvs_pd_region *region,
                                 kvsched_error *error)
{
    const json_t *peers = NULL;
    uint64_t leader = 0;
    KVS_TRY(kvs_json_require(item, "peers", error));
    KVS_TRY(kvs_json_array(item, "peers", &peers, error));
    KVS_TRY(kvs_json_count(json_object_get(item, "leader"), "store_id", &leader, error));
    for (size_t i = 0; i < json_array_size(peers); i++)
        KVS_TRY(read_peer(pd, json_array_get(peers, i), leader, region, error));
    KVS_TRY(read_lagging(pd, item, "down_peers", region, error));
    return read_lagging(pd, item, "pending_peers", region, error);
}

/* Keys that are absent, or redacted for a bug report, leave the range unknown. */
static kvsched_status read_keys(kvs_pd *pd, const json_t *item, kvs_pd_region *region,
                                kvsched_error *error)
{
    const char *start = json_string_value(json_object_get(item, "start_key"));
    const char *end = json_string_value(json_object_get(item, "end_key"));
    if (!start || !end || !kvs_pd_is_hex(start) || !kvs_pd_is_hex(end))
        return KVSCHED_OK;
    size_t start_size = strlen(start) + 1, end_size = strlen(end) + 1;
    if (!KVS_RESERVE(pd->allocator, pd->keys, start_size + end_size))
        return KVS_NO_MEMORY(error);
    region->has_keys = true;
    region->keys_at = pd->keys.count;
    memcpy(pd->keys.items + region->keys_at, start, start_size);
    memcpy(pd->keys.items + region->keys_at + start_size, end, end_size);
    pd->keys.count += start_size + end_size;
    return KVSCHED_OK;
}

static kvsched_status read_flow(const json_t *item, const char *keys, const char *bytes,
                                kvs_pd_flow *flow, kvsched_error *error)
{
    KVS_TRY(kvs_json_real(item, keys, &flow->keys, error));
    KVS_TRY(kvs_json_real(item, bytes, &flow->bytes, error));
    flow->keys /= KVS_PD_HEARTBEAT_S;
    flow->bytes /= KVS_PD_HEARTBEAT_S;
    return KVSCHED_OK;
}

static kvsched_status read_pd_region_fields(kvs_pd *pd, const json_t *item, kvs_pd_region *region,
                                            kvsched_error *error)
{
    const json_t *epoch = json_object_get(item, "epoch");
    double mib = 0;
    KVS_TRY(read_peers(pd, item, region, error));
    KVS_TRY(kvs_json_count(epoch, "version", &region->version, error));
    KVS_TRY(kvs_json_count(epoch, "conf_ver", &region->conf_version, error));
    if (pd->keeps_keys)
        KVS_TRY(read_keys(pd, item, region, error));
    KVS_TRY(kvs_json_real(item, "approximate_size", &mib, error));
    region->size_bytes = kvs_round_bytes(mib * 0x1p20);
    KVS_TRY(read_flow(item, "written_keys", "written_bytes", &region->written, error));
    return read_flow(item, "read_keys", "read_bytes", &region->read, error);
}

kvsched_status kvs_pd_read_region(void *context, const json_t *item, kvsched_error *error)
{
    kvs_pd *pd = context;
    kvs_pd_region *kept, region = {.leader = KVS_ABSENT, .listed = true, .peers_known = true};
    KVS_TRY(kvs_json_as_count(json_object_get(item, "id"), "id", &region.id, error));
    kvsched_status status = read_pd_region_fields(pd, item, &region, error);
    if (status != KVSCHED_OK) {
        kvs_error_locate(error, "region %" PRIu64, region.id);
        return status;
    }
    KVS_TRY(kvs_pd_find_or_add_region(pd, region.id, &kept, error));
    pd->repeated_regions += kept->listed;
    if (region.version >= kept->version && region.conf_version >= kept->conf_version)
        *kept = region;
    return KVSCHED_OK;
}

typedef struct keyed_region {
    const char *start_key;
    kvs_pd_region *region;
} keyed_region;

static int by_region_start(const void *left, const void *right)
{
    const keyed_region *a = left, *b = right;
    int order = strcasecmp(a->start_key, b->start_key);
    return order ? order : (a->region->id > b->region->id) - (a->region->id < b->region->id);
}

/* A split or a merge gives its results a version above that of each region that they replace. */
kvsched_status kvs_pd_mark_superseded(kvs_pd *pd, kvsched_error *error)
{
    size_t count = 0;
    keyed_region *sorted = kvs_alloc(pd->allocator, pd->regions.count, sizeof *sorted);
    if (!sorted)
        return KVS_NO_MEMORY(error);
    for (size_t i = 0; i < pd->regions.count; i++) {
        kvs_pd_region *region = &pd->regions.items[i];
        if (region->has_keys && region->version)
            sorted[count++] = (keyed_region){kvs_pd_start_key(pd, region), region};
    }
    qsort(sorted, count, sizeof *sorted, by_region_start);
    /* `last` is the latest region so far that nothing has superseded. */
    for (size_t last = 0, i = 1; i < count; i++) {
        kvs_pd_region *earlier = sorted[last].region, *next = sorted[i].region;
        if (earlier->version != next->version &&
            kvs_pd_before_end(sorted[i].start_key, kvs_pd_end_key(pd, earlier))) {
            (earlier->version < next->version ? earlier : next)->superseded = true;
            pd->repeated_regions++;
        }
        last = next->superseded ? last : i;
    }
    kvs_free(pd->allocator, sorted);
    return KVSCHED_OK;
}
