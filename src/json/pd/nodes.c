#include "json/pd/nodes.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "json/pd/config.h"
#include "json/pd/disks.h"
#include "json/pd/groups.h"
#include "json/pd/labels.h"
#include "json/pd/loads.h"
#include "json/pd/locations.h"

/* Twice a DNS name's limit. Cutting a longer name can only make two hosts look like one. */
enum {
    MAX_HOST_BYTES = 512
};

typedef struct host_name {
    char text[MAX_HOST_BYTES]; /* empty if it is unknown */
} host_name;

typedef struct node_builder {
    kvs_pd *pd;
    const kvs_pd_policies *policies;
    kvs_pd_disks disks;
    bool has_hosts;
    KVS_ARRAY(kvsched_label) labels; /* of the node that is being added */
} node_builder;

/* PD's schedulers give no ordinary peer to a store that is set aside by "specialUse". */
static bool is_cordoned(const kvs_pd_store *store)
{
    const char *use = kvs_pd_label(store, "specialUse");
    return store->slow || store->region_weight == 0 || store->missing_label ||
           (use && (!strcmp(use, "hotRegion") || !strcmp(use, "reserved")));
}

bool kvs_pd_takes_peers(const kvs_pd_store *store)
{
    return store->state == KVSCHED_NODE_UP && !is_cordoned(store);
}

/* A "host" label names a machine only within the wider domains, so those come first. */
static host_name host_of(const kvs_pd *pd, const kvs_pd_store *store)
{
    host_name host = {""};
    const char *label = kvs_pd_label(store, "host");
    const char *address = json_string_value(json_object_get(store->meta, "address"));
    if (label) {
        int own = kvs_pd_level_of(pd, "host");
        for (unsigned level = 0; level < (own < 0 ? pd->levels : (unsigned)own); level++)
            snprintf(host.text + strlen(host.text), sizeof host.text - strlen(host.text), "%s/",
                     store->location[level]);
        snprintf(host.text + strlen(host.text), sizeof host.text - strlen(host.text), "%s", label);
    } else if (address) {
        const char *port = strrchr(address, ':');
        snprintf(host.text, sizeof host.text, "%.*s",
                 (int)(port ? (size_t)(port - address) : strlen(address)), address);
    }
    for (char *c = host.text; *c; c++)
        *c = (char)(*c >= 'A' && *c <= 'Z' ? *c - 'A' + 'a' : *c);
    return host;
}

/* A test cluster on one machine has no hosts to keep replicas apart on. */
static bool hosts_differ(const kvs_pd *pd)
{
    host_name first = {""};
    for (size_t i = 0; i < pd->stores.count; i++) {
        host_name host = host_of(pd, &pd->stores.items[i]);
        if (pd->stores.items[i].excluded || !*host.text)
            continue;
        first = *first.text ? first : host;
        if (strcmp(host.text, first.text) != 0)
            return true;
    }
    return false;
}

static bool collect_labels(node_builder *builder, const kvs_pd_store *store,
                           const kvsched_cluster *cluster)
{
    const kvs_pd *pd = builder->pd;
    size_t own = json_array_size(json_object_get(store->meta, "labels"));
    kvsched_label label;
    builder->labels.count = 0;
    if (!KVS_RESERVE(pd->allocator, builder->labels,
                     own + KVS_PD_LABELS_PER_GROUP * cluster->groups.count))
        return false;
    builder->labels.count = kvs_pd_group_labels(
        builder->policies, cluster, (uint32_t)(store - pd->stores.items), builder->labels.items);
    /* Of the labels that repeat a key, PD reads the first. */
    for (size_t i = 0; kvs_pd_label_at(store, i, &label); i++)
        if (kvs_pd_label(store, label.key) == label.value)
            builder->labels.items[builder->labels.count++] = label;
    return true;
}

static kvsched_status add_store(node_builder *builder, const kvs_pd_store *store,
                                kvsched_cluster *cluster, kvsched_error *error)
{
    const kvs_pd *pd = builder->pd;
    host_name host = host_of(pd, store);
    if (!collect_labels(builder, store, cluster))
        return KVS_NO_MEMORY(error);
    kvsched_node node = {
        .struct_size = sizeof node,
        .id = store->id,
        .state = store->state,
        .never_leads = store->slow || store->pauses_leaders || store->leader_weight == 0 ||
                       kvs_pd_rejects_leaders(pd, store),
        .zone = pd->levels ? store->location[kvs_pd_zone_level(pd)] : NULL,
        .host = builder->has_hosts && *host.text ? host.text : NULL,
        .labels = builder->labels.items,
        .label_count = builder->labels.count,
        .cordoned = store->state == KVSCHED_NODE_UP && is_cordoned(store),
        .leader_weight = store->leader_weight,
    };
    if (pd->levels > 1)
        memcpy(node.location, store->location, sizeof node.location);
    kvs_pd_set_disk(&builder->disks, store, &node);
    kvs_pd_set_other_load(pd, store, &node);
    return kvsched_cluster_add_node(cluster, &node, error);
}

/* Counts the stores of some kind, and remembers the first. */
typedef struct store_tally {
    size_t count;
    const kvs_pd_store *first;
} store_tally;

static void tally_store(store_tally *tally, const kvs_pd_store *store, bool counts)
{
    if (counts && (!tally->count++ || store->id < tally->first->id))
        tally->first = store;
}

static void warn_of_stores(kvs_pd *pd)
{
    store_tally slow = {0}, unlocated = {0}, disconnected = {0}, unlisted = {0};
    for (const kvs_pd_store *s = pd->stores.items; s < pd->stores.items + pd->stores.count; s++) {
        bool up = !s->excluded && s->state == KVSCHED_NODE_UP;
        tally_store(&slow, s, up && s->slow);
        tally_store(&unlocated, s, up && s->missing_label);
        tally_store(&disconnected, s, !s->excluded && s->disconnected);
        tally_store(&unlisted, s, !s->excluded && pd->has_stores && !s->meta);
    }
    if (slow.count)
        KVS_PD_WARN(pd,
                    "Stores that take no replicas or leaders, because they are slow or busy: %zu, "
                    "such as store %" PRIu64 ".",
                    slow.count, slow.first->id);
    if (unlocated.count)
        KVS_PD_WARN(pd,
                    "Stores that take no replicas, because to PD a store that lacks a location "
                    "label shares that domain with all others: %zu, such as store %" PRIu64
                    ", which has no \"%.60s\".",
                    unlocated.count, unlocated.first->id, unlocated.first->missing_label);
    if (disconnected.count)
        KVS_PD_WARN(pd,
                    "Stores that count as down, though they are only Disconnected and may be "
                    "restarting: %zu, such as store %" PRIu64 ".",
                    disconnected.count, disconnected.first->id);
    if (unlisted.count)
        KVS_PD_WARN(pd,
                    "Stores that count as down, because the stores dump lacks them: %zu, such as "
                    "store %" PRIu64 ".",
                    unlisted.count, unlisted.first->id);
}

typedef struct ordered_store {
    uint64_t id;
    const kvs_pd_store *store;
} ordered_store;

kvsched_status kvs_pd_add_nodes(kvs_pd *pd, const kvs_pd_policies *policies,
                                kvsched_cluster *cluster, kvsched_error *error)
{
    node_builder builder = {pd, policies, kvs_pd_measure_disks(pd), hosts_differ(pd)};
    ordered_store *order = kvs_alloc(pd->allocator, pd->stores.count, sizeof *order);
    kvsched_status status = KVSCHED_OK;
    if (!order)
        return KVS_NO_MEMORY(error);
    for (size_t i = 0; i < pd->stores.count; i++)
        order[i] = (ordered_store){pd->stores.items[i].id, &pd->stores.items[i]};
    qsort(order, pd->stores.count, sizeof *order, kvs_pd_by_id);
    for (size_t i = 0; status == KVSCHED_OK && i < pd->stores.count; i++)
        if (!order[i].store->excluded)
            status = add_store(&builder, order[i].store, cluster, error);
    kvs_free(pd->allocator, order);
    kvs_free(pd->allocator, builder.labels.items);
    warn_of_stores(pd);
    return status;
}
