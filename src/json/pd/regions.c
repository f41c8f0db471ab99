#include "json/pd/regions.h"

#include <inttypes.h>
#include <string.h>

#include "balance/cluster/export.h"
#include "json/field.h"

/* The counts cover one region heartbeat, whose length isn't in the file. This is TiKV's default. */
enum {
    HEARTBEAT_S = 60
};

static kvsched_status read_peer(kvs_pd *pd, const json_t *peer, uint64_t leader,
                                kvs_pd_region *region, kvsched_error *error)
{
    enum {
        VOTER,
        LEARNER
    };
    uint64_t store = 0, role = VOTER;
    uint32_t index;
    const char *role_name = "Voter";
    bool learner = false, witness = false;
    KVS_TRY(kvs_json_as_count(json_object_get(peer, "store_id"), "store_id", &store, error));
    KVS_TRY(kvs_json_count(peer, "role", &role, error));
    KVS_TRY(kvs_json_string(peer, "role_name", &role_name, error));
    KVS_TRY(kvs_json_bool(peer, "is_learner", &learner, error));
    KVS_TRY(kvs_json_bool(peer, "is_witness", &witness, error));
    learner |= role == LEARNER || !strcmp(role_name, "Learner");
    region->unstable |= witness || role > LEARNER || (!learner && strcmp(role_name, "Voter") != 0);
    KVS_TRY(kvs_pd_add_peer(pd, region, store, learner, &index, error));
    pd->stores.items[index].holds_voters |= !learner;
    if (store == leader)
        region->leader = index;
    return KVSCHED_OK;
}

static kvsched_status read_flow(const json_t *item, const char *keys, const char *bytes,
                                kvs_pd_flow *flow, kvsched_error *error)
{
    KVS_TRY(kvs_json_real(item, keys, &flow->keys, error));
    KVS_TRY(kvs_json_real(item, bytes, &flow->bytes, error));
    flow->keys /= HEARTBEAT_S;
    flow->bytes /= HEARTBEAT_S;
    return KVSCHED_OK;
}

/* Whether any of these peers is on a store that we plan for. A lagging TiFlash learner isn't. */
static bool any_on_included_store(const kvs_pd *pd, const json_t *peers)
{
    for (size_t i = 0; i < json_array_size(peers); i++) {
        const json_t *peer = json_array_get(peers, i), *inner = json_object_get(peer, "peer");
        uint64_t store = 0;
        kvs_json_count(inner ? inner : peer, "store_id", &store, NULL);
        uint32_t index = kvs_map_get(&pd->store_index, store);
        if (index == KVS_ABSENT || !pd->stores.items[index].excluded)
            return true;
    }
    return false;
}

static kvsched_status read_pd_region_fields(kvs_pd *pd, const json_t *item, kvs_pd_region *region,
                                            kvsched_error *error)
{
    const json_t *peers = NULL;
    uint64_t leader = 0;
    double mib = 0;
    if (region->listed)
        return KVS_FAIL(error, KVSCHED_EXISTS, "another region has this \"id\"");
    region->listed = region->peers_known = true;
    KVS_TRY(kvs_json_require(item, "peers", error));
    KVS_TRY(kvs_json_array(item, "peers", &peers, error));
    KVS_TRY(kvs_json_count(json_object_get(item, "leader"), "store_id", &leader, error));
    for (size_t i = 0; i < json_array_size(peers); i++)
        KVS_TRY(read_peer(pd, json_array_get(peers, i), leader, region, error));
    region->unstable |= any_on_included_store(pd, json_object_get(item, "down_peers")) ||
                        any_on_included_store(pd, json_object_get(item, "pending_peers"));
    KVS_TRY(kvs_json_real(item, "approximate_size", &mib, error));
    region->size_bytes = kvs_round_bytes(mib * 0x1p20);
    KVS_TRY(read_flow(item, "written_keys", "written_bytes", &region->written, error));
    return read_flow(item, "read_keys", "read_bytes", &region->read, error);
}

static kvsched_status read_pd_region(void *pd, const json_t *item, kvsched_error *error)
{
    uint64_t id = 0;
    kvs_pd_region *region;
    KVS_TRY(kvs_json_as_count(json_object_get(item, "id"), "id", &id, error));
    KVS_TRY(kvs_pd_find_or_add_region(pd, id, &region, error));
    kvsched_status status = read_pd_region_fields(pd, item, region, error);
    if (status != KVSCHED_OK)
        kvs_error_locate(error, "region %" PRIu64, id);
    return status;
}

kvsched_status kvs_pd_read_regions(kvs_pd *pd, const kvs_source *source, kvsched_error *error)
{
    kvs_pd_assume(pd, "The regions dump's counts cover a heartbeat of %d s.", HEARTBEAT_S);
    return kvs_json_each(&source->text, &source->members[KVS_TOP_REGIONS], NULL, read_pd_region, pd,
                         error);
}
