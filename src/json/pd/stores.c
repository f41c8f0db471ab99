#include "json/pd/stores.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "core/number.h"
#include "json/field.h"

/* PD compares label keys without regard to case. */
static const char *find_label(const json_t *labels, const char *key)
{
    for (size_t i = 0; i < json_array_size(labels); i++) {
        const json_t *label = json_array_get(labels, i);
        const char *name = json_string_value(json_object_get(label, "key"));
        if (name && !strcasecmp(name, key))
            return json_string_value(json_object_get(label, "value"));
    }
    return NULL;
}

static kvsched_status read_location(const kvs_pd *pd, const json_t *meta, kvs_pd_store *store,
                                    kvsched_error *error)
{
    static const char *const zone_keys[] = {"zone", "topology.kubernetes.io/zone", "az", "dc",
                                            "rack"};
    const json_t *labels = NULL;
    const char *zone = NULL, *address = NULL;
    KVS_TRY(kvs_json_array(meta, "labels", &labels, error));
    KVS_TRY(kvs_json_string(meta, "address", &address, error));
    for (size_t i = 0; i < KVS_COUNT(zone_keys) && !zone; i++)
        zone = find_label(labels, zone_keys[i]);
    const char *host = find_label(labels, "host"), *engine = find_label(labels, "engine");
    store->excluded = engine && !strncmp(engine, "tiflash", strlen("tiflash"));
    store->zone = zone ? kvs_copy_string(pd->allocator, zone) : NULL;
    store->host = host ? kvs_copy_string(pd->allocator, host) : NULL;
    store->address_host = address ? kvs_copy_string(pd->allocator, address) : NULL;
    if (!zone != !store->zone || !host != !store->host || !address != !store->address_host)
        return KVS_NO_MEMORY(error);
    char *port = address ? strrchr(store->address_host, ':') : NULL;
    if (port)
        *port = '\0';
    return KVSCHED_OK;
}

static kvsched_status read_state(const json_t *meta, kvs_pd_store *store, kvsched_error *error)
{
    const char *name = "Up";
    KVS_TRY(kvs_json_string(meta, "state_name", &name, error));
    if (!strcmp(name, "Offline"))
        store->state = KVSCHED_NODE_DRAINING;
    else if (!strcmp(name, "Down") || !strcmp(name, "Disconnected"))
        store->state = KVSCHED_NODE_DOWN;
    else if (!strcmp(name, "Tombstone"))
        store->excluded = true;
    else if (strcmp(name, "Up") != 0)
        return kvs_json_bad_value(json_object_get(meta, "state_name"), "state_name",
                                  "Up, Disconnected, Down, Offline or Tombstone", error);
    return KVSCHED_OK;
}

static kvsched_status read_size(const json_t *status, const char *name, uint64_t *bytes,
                                kvsched_error *error)
{
    const json_t *value = kvs_json_get(status, name);
    if (!json_is_string(value))
        return kvs_json_count(status, name, bytes, error);
    return kvs_parse_bytes(json_string_value(value), bytes)
               ? KVSCHED_OK
               : kvs_json_bad_value(value, name, "a size such as \"3.4TiB\"", error);
}

static kvsched_status read_status(const json_t *status, kvs_pd_store *store, kvsched_error *error)
{
    double leader_weight = 1, region_weight = 1;
    KVS_TRY(read_size(status, "capacity", &store->capacity_bytes, error));
    KVS_TRY(read_size(status, "available", &store->available_bytes, error));
    KVS_TRY(kvs_json_real(status, "leader_weight", &leader_weight, error));
    KVS_TRY(kvs_json_real(status, "region_weight", &region_weight, error));
    KVS_TRY(kvs_json_bool(status, "pause_leader_transfer_in", &store->never_leads, error));
    store->never_leads |= leader_weight == 0;
    store->takes_no_regions = region_weight == 0;
    store->weighted = leader_weight != 1 || region_weight != 1;
    return KVSCHED_OK;
}

static kvsched_status read_store_fields(const kvs_pd *pd, const json_t *item, kvs_pd_store *store,
                                        kvsched_error *error)
{
    if (store->listed)
        return KVS_FAIL(error, KVSCHED_EXISTS, "another store has this \"id\"");
    store->listed = true;
    KVS_TRY(read_location(pd, json_object_get(item, "store"), store, error));
    KVS_TRY(read_state(json_object_get(item, "store"), store, error));
    return read_status(json_object_get(item, "status"), store, error);
}

static kvsched_status read_store(void *context, const json_t *item, kvsched_error *error)
{
    kvs_pd *pd = context;
    uint64_t id = 0;
    uint32_t index;
    KVS_TRY(kvs_json_require(item, "store", error));
    KVS_TRY(
        kvs_json_as_count(json_object_get(json_object_get(item, "store"), "id"), "id", &id, error));
    KVS_TRY(kvs_pd_find_or_add_store(pd, id, &index, error));
    kvsched_status status = read_store_fields(pd, item, &pd->stores.items[index], error);
    if (status != KVSCHED_OK)
        kvs_error_locate(error, "store %" PRIu64, id);
    return status;
}

kvsched_status kvs_pd_read_stores(kvs_pd *pd, const kvs_source *source, kvsched_error *error)
{
    return kvs_json_each(&source->text, &source->members[KVS_TOP_STORES], NULL, read_store, pd,
                         error);
}
