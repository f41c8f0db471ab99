#include "json/pd/stores.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "core/number.h"
#include "json/field.h"
#include "json/pd/labels.h"

/* PD takes a store for slow from this score up. Scores run from 1 to 100. */
enum {
    SLOW_SCORE = 80
};

static kvsched_status read_state(const json_t *meta, kvs_pd_store *store, kvsched_error *error)
{
    const char *name = "Up";
    KVS_TRY(kvs_json_string(meta, "state_name", &name, error));
    store->disconnected = !strcmp(name, "Disconnected");
    if (!strcmp(name, "Offline"))
        store->state = KVSCHED_NODE_DRAINING;
    else if (!strcmp(name, "Down") || store->disconnected)
        store->state = KVSCHED_NODE_DOWN;
    else if (!strcmp(name, "Tombstone"))
        store->excluded = true;
    else if (strcmp(name, "Up") != 0)
        return kvs_json_bad_value(json_object_get(meta, "state_name"), "state_name",
                                  "Up, Disconnected, Down, Offline or Tombstone", error);
    return KVSCHED_OK;
}

static kvsched_status read_meta(kvs_pd_store *store, kvsched_error *error)
{
    const json_t *labels = NULL;
    const char *address = NULL;
    KVS_TRY(kvs_json_string(store->meta, "address", &address, error));
    KVS_TRY(kvs_json_array(store->meta, "labels", &labels, error));
    KVS_TRY(kvs_pd_check_labels(labels, "labels", error));
    const char *engine = kvs_pd_label(store, "engine");
    store->excluded = engine && !strncmp(engine, "tiflash", strlen("tiflash"));
    return read_state(store->meta, store, error);
}

/* Old releases put a space before the unit, which a web page may have made non-breaking. */
static kvsched_status read_size(const json_t *status, const char *name, uint64_t *bytes,
                                kvsched_error *error)
{
    static const char non_breaking_space[] = "\xc2\xa0";
    const json_t *value = kvs_json_get(status, name);
    const char *text = json_string_value(value);
    if (!text)
        return kvs_json_count(status, name, bytes, error);
    char joined[64];
    const char *space = strstr(text, non_breaking_space);
    if (space && strlen(text) < sizeof joined) {
        snprintf(joined, sizeof joined, "%.*s%s", (int)(space - text), text,
                 space + strlen(non_breaking_space));
        text = joined;
    }
    return kvs_parse_bytes(text, bytes)
               ? KVSCHED_OK
               : kvs_json_bad_value(value, name, "a size such as \"3.4TiB\"", error);
}

static kvsched_status read_status(const json_t *status, kvs_pd_store *store, kvsched_error *error)
{
    double slow_score = 0, region_mib = 0;
    if (status && !json_is_object(status))
        return kvs_json_bad_value(status, "status", "an object", error);
    KVS_TRY(read_size(status, "capacity", &store->capacity_bytes, error));
    KVS_TRY(read_size(status, "available", &store->available_bytes, error));
    KVS_TRY(read_size(status, "used_size", &store->used_bytes, error));
    KVS_TRY(kvs_json_count(status, "region_count", &store->reported_peers, error));
    KVS_TRY(kvs_json_real(status, "region_size", &region_mib, error));
    KVS_TRY(kvs_json_real(status, "leader_weight", &store->leader_weight, error));
    KVS_TRY(kvs_json_real(status, "region_weight", &store->region_weight, error));
    KVS_TRY(kvs_json_bool(status, "pause_leader_transfer_in", &store->pauses_leaders, error));
    KVS_TRY(kvs_json_bool(status, "is_busy", &store->slow, error));
    KVS_TRY(kvs_json_real(status, "slow_score", &slow_score, error));
    store->slow |= slow_score >= SLOW_SCORE;
    store->reported_bytes = region_mib * 0x1p20;
    return KVSCHED_OK;
}

kvsched_status kvs_pd_read_store(void *context, const json_t *item, kvsched_error *error)
{
    kvs_pd *pd = context;
    json_t *meta = json_object_get(item, "store");
    uint64_t id = 0;
    uint32_t index;
    KVS_TRY(kvs_json_require(item, "store", error));
    KVS_TRY(kvs_json_as_count(json_object_get(meta, "id"), "id", &id, error));
    KVS_TRY(kvs_pd_find_or_add_store(pd, id, &index, error));
    kvs_pd_store *store = &pd->stores.items[index];
    pd->repeated_stores += store->meta != NULL;
    json_decref(store->meta);
    *store = (kvs_pd_store){id, json_incref(meta), .leader_weight = 1, .region_weight = 1};
    kvsched_status status = read_meta(store, error);
    if (status == KVSCHED_OK)
        status = read_status(kvs_json_get(item, "status"), store, error);
    if (status != KVSCHED_OK)
        kvs_error_locate(error, "store %" PRIu64, id);
    return status;
}
