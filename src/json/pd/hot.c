#include "json/pd/hot.h"

#include <math.h>

#include "core/number.h"
#include "json/field.h"

/* A dump lists each store's hot regions in two views. */
enum {
    AS_PEER,
    AS_LEADER,
    VIEWS
};

/* A dump that doesn't name its kind is taken for writes if it has more peers for each leader than
 * this. Hot reads give about one, and hot writes give the replica count, which is two or more. */
#define MAX_READ_PEERS_PER_LEADER 1.5

typedef struct hot_reader {
    kvs_pd *pd;
    int view; /* the one being read */
    /* Found in a first pass: the hot peers, and the sum of the stores' total bytes. */
    size_t entries[VIEWS];
    double total_bytes[VIEWS];
    kvs_pd_hot_kind kind;
    bool kind_is_named; /* by the entries themselves */
    bool kind_is_known; /* so this is the second pass */
} hot_reader;

typedef kvsched_status (*entry_fn)(hot_reader *reader, uint64_t store, const json_t *entry,
                                   kvsched_error *error);

static void raise_flow(kvs_pd_flow *flow, kvs_pd_flow least)
{
    *flow = (kvs_pd_flow){fmax(flow->keys, least.keys), fmax(flow->bytes, least.bytes),
                          fmax(flow->queries, least.queries)};
}

/* For writes, only the peers' view has a store's whole keys and bytes, and only the leaders' its
 * queries. The other view has less, so the larger of the two is the total. */
static kvsched_status read_totals(hot_reader *reader, const json_t *summary, uint32_t store,
                                  kvsched_error *error)
{
    kvs_pd_flow total = {0};
    KVS_TRY(kvs_json_real(summary, "store_keys", &total.keys, error));
    KVS_TRY(kvs_json_real(summary, "store_bytes", &total.bytes, error));
    KVS_TRY(kvs_json_real(summary, "store_query", &total.queries, error));
    if (reader->kind_is_known)
        raise_flow(&reader->pd->stores.items[store].total[reader->kind], total);
    else
        reader->total_bytes[reader->view] += total.bytes;
    return KVSCHED_OK;
}

static kvsched_status each_in_store(hot_reader *reader, const char *key, const json_t *summary,
                                    entry_fn visit, kvsched_error *error)
{
    const json_t *entries = NULL;
    uint64_t store;
    uint32_t index;
    if (!kvs_parse_count(key, &store))
        return KVS_INVALID(error, "the key is not a store's id");
    if (!json_is_object(summary) && !json_is_null(summary))
        return kvs_json_bad_value(summary, key, "an object", error);
    KVS_TRY(kvs_pd_find_or_add_store(reader->pd, store, &index, error));
    KVS_TRY(read_totals(reader, summary, index, error));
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
static kvsched_status each_entry(hot_reader *reader, json_t *const views[VIEWS], entry_fn visit,
                                 kvsched_error *error)
{
    static const char *const names[] = {"as_peer", "as_leader"};
    for (int view = AS_LEADER; view >= AS_PEER; view--) {
        const char *key;
        json_t *summary;
        if (views[view] && !json_is_object(views[view]) && !json_is_null(views[view]))
            return kvs_json_bad_value(views[view], names[view], "an object", error);
        reader->view = view;
        json_object_foreach (views[view], key, summary) {
            kvsched_status status = each_in_store(reader, key, summary, visit, error);
            if (status != KVSCHED_OK) {
                kvs_error_locate(error, "%s, store %.24s", names[view], key);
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
    reader->entries[reader->view]++;
    if (json_is_number(kind)) {
        /* PD numbers writes 0 and reads 1. */
        reader->kind = json_number_value(kind) == 0 ? KVS_PD_HOT_WRITES : KVS_PD_HOT_READS;
        reader->kind_is_named = true;
    }
    return KVSCHED_OK;
}

/* Adds the entry's store, and the others that newer releases list, as peers. */
static kvsched_status add_peers(hot_reader *reader, uint64_t store, const json_t *entry,
                                kvs_pd_region *region, bool leads, kvsched_error *error)
{
    const json_t *others = NULL;
    bool learner = false;
    uint32_t index;
    KVS_TRY(kvs_json_bool(entry, "is_learner", &learner, error));
    KVS_TRY(kvs_json_array(entry, "stores", &others, error));
    if (region->listed)
        return KVSCHED_OK;
    KVS_TRY(kvs_pd_add_peer(reader->pd, region, store,
                            learner ? KVSCHED_ROLE_LEARNER : KVSCHED_ROLE_VOTER, &index, error));
    /* Just after a transfer, both stores may claim to lead. */
    region->changing |= leads && region->leader != KVS_ABSENT && region->leader != index;
    const kvs_pd_store *stores = reader->pd->stores.items;
    if (leads && (region->leader == KVS_ABSENT || store < stores[region->leader].id))
        region->leader = index;
    for (size_t i = 0; i < json_array_size(others); i++) {
        KVS_TRY(kvs_json_as_count(json_array_get(others, i), "stores", &store, error));
        KVS_TRY(kvs_pd_add_peer(reader->pd, region, store, KVSCHED_ROLE_VOTER, &index, error));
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
    bool leads = reader->view == AS_LEADER;
    KVS_TRY(kvs_json_as_count(json_object_get(entry, "region_id"), "region_id", &id, error));
    KVS_TRY(kvs_json_require(entry, "flow_bytes", error));
    KVS_TRY(kvs_json_real(entry, "flow_bytes", &flow.bytes, error));
    KVS_TRY(kvs_json_real(entry, "flow_keys", &flow.keys, error));
    KVS_TRY(kvs_json_real(entry, "flow_query", &flow.queries, error));
    if (!leads)
        KVS_TRY(kvs_json_bool(entry, "is_leader", &leads, error));
    KVS_TRY(kvs_pd_find_or_add_region(reader->pd, id, &region, error));
    KVS_TRY(add_peers(reader, store, entry, region, leads, error));
    /* A hot dump's rate replaces the regions dump's count. Every peer applies the same writes. */
    bool writes = reader->kind == KVS_PD_HOT_WRITES;
    kvs_pd_flow *rate = writes ? &region->written : &region->read;
    if (!region->hot[reader->kind])
        *rate = (kvs_pd_flow){0};
    region->hot[reader->kind] = true;
    if (writes || leads || kvs_map_get(&reader->pd->store_index, store) == region->leader) {
        raise_flow(rate, flow);
    } else {
        region->read_by_followers.keys += flow.keys;
        region->read_by_followers.bytes += flow.bytes;
        region->read_by_followers.queries += flow.queries;
    }
    return KVSCHED_OK;
}

/* Up to v4 an entry names its kind. After that, only the peers tell: all of a region's are hot with
 * its writes, and most often only the leader with its reads. With no hot peer, the totals tell: for
 * writes the leaders' view has only the hot leaders' bytes. */
static void detect_kind(hot_reader *reader, const kvs_source *source)
{
    if (source->file.kind != KVSCHED_FILE_BY_SHAPE) {
        reader->kind =
            source->file.kind == KVSCHED_FILE_PD_HOT_WRITE ? KVS_PD_HOT_WRITES : KVS_PD_HOT_READS;
    } else if (!reader->entries[AS_PEER] && !reader->entries[AS_LEADER]) {
        reader->kind = reader->total_bytes[AS_LEADER] > 0 ? KVS_PD_HOT_READS : KVS_PD_HOT_WRITES;
    } else if (!reader->kind_is_named) {
        bool writes = (double)reader->entries[AS_PEER] >
                      MAX_READ_PEERS_PER_LEADER * (double)reader->entries[AS_LEADER];
        reader->kind = writes ? KVS_PD_HOT_WRITES : KVS_PD_HOT_READS;
        KVS_PD_ASSUME(reader->pd, "%.120s holds hot %s, since it shows %s.",
                      source->file.name ? source->file.name : "A hot-region dump",
                      writes ? "writes" : "reads",
                      writes ? "followers as hot as leaders" : "few hot followers");
    }
    reader->kind_is_known = true;
}

static kvsched_status read_views(kvs_pd *pd, const kvs_pd_reply *reply, json_t *views[VIEWS],
                                 kvsched_error *error)
{
    hot_reader reader = {.pd = pd};
    const kvs_text *text = &reply->source->text;
    KVS_TRY(kvs_json_parse_member(text, &(kvs_json_member){.at = reply->at.hot.as_peer},
                                  &views[AS_PEER], error));
    KVS_TRY(kvs_json_parse_member(text, &(kvs_json_member){.at = reply->at.hot.as_leader},
                                  &views[AS_LEADER], error));
    KVS_TRY(each_entry(&reader, views, count_entry, error));
    if (!reader.entries[AS_PEER] && !reader.entries[AS_LEADER] &&
        reader.total_bytes[AS_PEER] + reader.total_bytes[AS_LEADER] == 0)
        return KVSCHED_OK;
    detect_kind(&reader, reply->source);
    if (pd->has_hot[reader.kind])
        return KVS_INVALID(error, "looks like a second dump of hot %s; say which dump is which",
                           reader.kind == KVS_PD_HOT_WRITES ? "writes" : "reads");
    pd->has_hot[reader.kind] = true;
    return each_entry(&reader, views, read_entry, error);
}

kvsched_status kvs_pd_read_hot(kvs_pd *pd, const kvs_pd_reply *reply, kvsched_error *error)
{
    json_t *views[VIEWS] = {NULL};
    kvsched_status status = read_views(pd, reply, views, error);
    json_decref(views[AS_PEER]);
    json_decref(views[AS_LEADER]);
    return status;
}
