/* PD's /hotspot/regions/read and /write, which have the same shape. */
#include <math.h>

#include "core/number.h"
#include "json/pd/dumps.h"

typedef struct hot_reader {
    kvs_pd *pd;
    bool as_leader, writes;
    size_t entries[2]; /* as peers, and as leaders */
    int kind;          /* 0 for writes and 1 for reads, where entries say so; otherwise -1 */
} hot_reader;

typedef kvsched_status (*entry_fn)(hot_reader *reader, uint64_t store, const json_t *entry,
                                   kvsched_error *error);

static kvsched_status each_in_store(hot_reader *reader, const char *key, const json_t *summary,
                                    entry_fn visit, kvsched_error *error)
{
    const json_t *entries = NULL;
    uint64_t store;
    uint32_t index;
    if (!kvs_parse_count(key, &store))
        return KVS_INVALID(error, "the key is not a store's id");
    if (!json_is_object(summary) && !json_is_null(summary))
        return kvs_json_wrong(summary, key, "an object", error);
    KVS_TRY(kvs_pd_store_of(reader->pd, store, &index, error));
    KVS_TRY(kvs_json_array(summary, "statistics", &entries, error));
    for (size_t i = 0; i < json_array_size(entries); i++) {
        kvsched_status status = visit(reader, store, json_array_get(entries, i), error);
        if (status != KVSCHED_OK) {
            kvs_error_locate(error, "statistics[%zu]", i);
            return status;
        }
    }
    return KVSCHED_OK;
}

/* Leaders come first, so that a peer can tell whether it is one. */
static kvsched_status each_entry(hot_reader *reader, json_t *const sides[2], entry_fn visit,
                                 kvsched_error *error)
{
    static const char *const names[] = {"as_peer", "as_leader"};
    for (int side = 1; side >= 0; side--) {
        const char *key;
        json_t *summary;
        if (sides[side] && !json_is_object(sides[side]) && !json_is_null(sides[side]))
            return kvs_json_wrong(sides[side], names[side], "an object", error);
        reader->as_leader = side;
        json_object_foreach (sides[side], key, summary) {
            kvsched_status status = each_in_store(reader, key, summary, visit, error);
            if (status != KVSCHED_OK) {
                kvs_error_locate(error, "%s, store %.24s", names[side], key);
                return status;
            }
        }
    }
    return KVSCHED_OK;
}

static kvsched_status count_entry(hot_reader *reader, uint64_t store, const json_t *entry,
                                  kvsched_error *error)
{
    (void)store, (void)error;
    const json_t *kind = json_object_get(entry, "kind");
    reader->entries[reader->as_leader]++;
    reader->kind = json_is_number(kind) ? json_number_value(kind) != 0 : reader->kind;
    return KVSCHED_OK;
}

/* Adds the entry's store, and the others that newer releases list, as peers. */
static kvsched_status note_peers(hot_reader *reader, uint64_t store, const json_t *entry,
                                 kvs_pd_region *region, bool leads, kvsched_error *error)
{
    const json_t *others = NULL;
    bool learner = false;
    uint32_t index;
    KVS_TRY(kvs_json_bool(entry, "is_learner", &learner, error));
    KVS_TRY(kvs_json_array(entry, "stores", &others, error));
    if (region->listed)
        return KVSCHED_OK;
    KVS_TRY(kvs_pd_add_peer(reader->pd, region, store, learner, &index, error));
    reader->pd->stores.items[index].holds_voters |= !learner;
    /* Just after a transfer, both stores may claim to lead. */
    region->unsettled |= leads && region->leader != KVS_ABSENT && region->leader != index;
    const kvs_pd_store *stores = reader->pd->stores.items;
    if (leads && (region->leader == KVS_ABSENT || store < stores[region->leader].id))
        region->leader = index;
    for (size_t i = 0; i < json_array_size(others); i++) {
        KVS_TRY(kvs_json_as_count(json_array_get(others, i), "stores", &store, error));
        KVS_TRY(kvs_pd_add_peer(reader->pd, region, store, false, &index, error));
        region->peers_known = true;
    }
    return KVSCHED_OK;
}

static kvsched_status read_entry(hot_reader *reader, uint64_t store, const json_t *entry,
                                 kvsched_error *error)
{
    uint64_t id = 0;
    kvs_pd_flow flow = {0};
    kvs_pd_region *region;
    bool leads = reader->as_leader;
    KVS_TRY(kvs_json_as_count(json_object_get(entry, "region_id"), "region_id", &id, error));
    KVS_TRY(kvs_json_require(entry, "flow_bytes", error));
    KVS_TRY(kvs_json_real(entry, "flow_bytes", &flow.bytes, error));
    KVS_TRY(kvs_json_real(entry, "flow_keys", &flow.keys, error));
    if (!leads)
        KVS_TRY(kvs_json_bool(entry, "is_leader", &leads, error));
    KVS_TRY(kvs_pd_region_of(reader->pd, id, &region, error));
    KVS_TRY(note_peers(reader, store, entry, region, leads, error));
    /* A hot dump's rate replaces the regions dump's count. Every peer applies the same writes. */
    kvs_pd_flow *rate = reader->writes ? &region->written : &region->read;
    if (!region->hot[reader->writes])
        *rate = (kvs_pd_flow){0};
    region->hot[reader->writes] = true;
    if (reader->writes || leads || kvs_map_get(&reader->pd->store_index, store) == region->leader) {
        *rate = (kvs_pd_flow){fmax(rate->keys, flow.keys), fmax(rate->bytes, flow.bytes)};
    } else {
        region->read_by_followers.keys += flow.keys;
        region->read_by_followers.bytes += flow.bytes;
    }
    return KVSCHED_OK;
}

/* Up to v4 an entry names its kind. After that, only the peers tell: all of a region's are hot with
 * its writes, and most often only the leader with its reads. */
static void tell_kind(hot_reader *reader, const kvs_source *source)
{
    if (source->file.kind != KVSCHED_FILE_BY_SHAPE) {
        reader->writes = source->file.kind == KVSCHED_FILE_PD_HOT_WRITE;
    } else if (reader->kind >= 0) {
        reader->writes = reader->kind == 0;
    } else {
        reader->writes = 2 * reader->entries[0] > 3 * reader->entries[1];
        kvs_pd_assume(reader->pd, "%.120s holds hot %s, since it shows %s.",
                      source->file.name ? source->file.name : "A hot-region dump",
                      reader->writes ? "writes" : "reads",
                      reader->writes ? "followers as hot as leaders" : "few hot followers");
    }
}

static kvsched_status read_sides(kvs_pd *pd, const kvs_source *source, json_t *sides[2],
                                 kvsched_error *error)
{
    hot_reader reader = {.pd = pd, .kind = -1};
    KVS_TRY(
        kvs_json_parse_member(&source->text, &source->members[KVS_TOP_AS_PEER], &sides[0], error));
    KVS_TRY(kvs_json_parse_member(&source->text, &source->members[KVS_TOP_AS_LEADER], &sides[1],
                                  error));
    KVS_TRY(each_entry(&reader, sides, count_entry, error));
    if (!reader.entries[0] && !reader.entries[1])
        return KVSCHED_OK;
    tell_kind(&reader, source);
    if (pd->has_hot[reader.writes])
        return KVS_INVALID(error, "looks like a second dump of hot %s; say which dump is which",
                           reader.writes ? "writes" : "reads");
    pd->has_hot[reader.writes] = true;
    return each_entry(&reader, sides, read_entry, error);
}

kvsched_status kvs_pd_read_hot(kvs_pd *pd, const kvs_source *source, kvsched_error *error)
{
    json_t *sides[2] = {NULL, NULL};
    kvsched_status status = read_sides(pd, source, sides, error);
    json_decref(sides[0]);
    json_decref(sides[1]);
    return status;
}
