#include "json/pd/locations.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "json/pd/labels.h"

/* The names that TiDB's manual and Kubernetes use, widest first. */
static const struct {
    const char *key;
    bool is_zone;
} usual_labels[] = {
    {"region"},
    {"topology.kubernetes.io/region"},
    {"failure-domain.beta.kubernetes.io/region"},
    {"dc"},
    {"datacenter"},
    {"zone", true},
    {"topology.kubernetes.io/zone", true},
    {"failure-domain.beta.kubernetes.io/zone", true},
    {"az", true},
    {"rack"},
    {"host"},
    {"kubernetes.io/hostname"},
};

int kvs_pd_level_of(const kvs_pd *pd, const char *key)
{
    for (unsigned level = 0; key && level < pd->levels; level++)
        if (!strcasecmp(pd->level_labels[level], key))
            return (int)level;
    return -1;
}

/* A label that no two stores differ in isolates nothing, so it makes no level. */
static kvsched_status add_level(kvs_pd *pd, const char *key, kvsched_error *error)
{
    if (kvs_pd_level_of(pd, key) >= 0 || !kvs_pd_separates_stores(pd, key))
        return KVSCHED_OK;
    if (pd->levels == KVSCHED_MAX_LEVELS)
        return KVS_FAIL(error, KVSCHED_LIMIT, "past the limit of %d location labels",
                        KVSCHED_MAX_LEVELS);
    pd->level_labels[pd->levels++] = key;
    return KVSCHED_OK;
}

/* Compares a rule's labels with the levels. Gives how many of the widest levels it starts with, and
 * in `*whole` whether it has no other label that separates stores. */
static unsigned shared_levels(const kvs_pd *pd, const kvs_pd_rule *rule, bool *whole)
{
    unsigned shared = 0;
    *whole = true;
    for (size_t i = 0; *whole && i < json_array_size(rule->location_labels); i++) {
        const char *key = json_string_value(json_array_get(rule->location_labels, i));
        int level = kvs_pd_level_of(pd, key);
        *whole = level < 0 ? !kvs_pd_separates_stores(pd, key) : level <= (int)shared;
        shared += level == (int)shared;
    }
    return shared;
}

bool kvs_pd_covers_isolation(const kvs_pd *pd, const kvs_pd_rule *rule)
{
    bool whole;
    shared_levels(pd, rule, &whole);
    return whole;
}

/* Takes the rule's labels if they start with all the levels so far. */
static kvsched_status extend_levels(kvs_pd *pd, const kvs_pd_rule *rule, kvsched_error *error)
{
    bool whole;
    if (shared_levels(pd, rule, &whole) < pd->levels)
        return KVSCHED_OK;
    for (size_t i = 0; i < json_array_size(rule->location_labels); i++)
        KVS_TRY(add_level(pd, json_string_value(json_array_get(rule->location_labels, i)), error));
    return KVSCHED_OK;
}

static void state_usual_labels(kvs_pd *pd)
{
    char list[KVSCHED_MAX_LEVELS * sizeof ", failure-domain.beta.kubernetes.io/region"] = "";
    for (unsigned level = 0; level < pd->levels; level++)
        snprintf(list + strlen(list), sizeof list - strlen(list), "%s%s", level ? ", " : "",
                 pd->level_labels[level]);
    if (pd->levels)
        KVS_PD_ASSUME(pd,
                      "No config or rule gives location labels, so they are these, widest first: "
                      "%s.",
                      list);
    else if (pd->has_stores)
        KVS_PD_ASSUME(pd, "No location label is known, so each store is alone in its zone.");
}

/* Rules that cover every key come first, so that one table's labels don't displace the cluster's.
 */
static kvsched_status choose_levels(kvs_pd *pd, kvsched_error *error)
{
    bool given = json_array_size(pd->default_rule.location_labels);
    for (int ranged = 0; ranged <= 1; ranged++)
        for (size_t i = 0; i < pd->rules.count; i++) {
            const kvs_pd_rule *rule = &pd->rules.items[i];
            given |= json_array_size(rule->location_labels) > 0;
            if ((*rule->start_key || *rule->end_key) == ranged)
                KVS_TRY(extend_levels(pd, rule, error));
        }
    if (given)
        return extend_levels(pd, &pd->default_rule, error);
    for (size_t i = 0; i < KVS_COUNT(usual_labels); i++)
        KVS_TRY(add_level(pd, usual_labels[i].key, error));
    state_usual_labels(pd);
    return KVSCHED_OK;
}

static bool share_parent(const kvs_pd_store *a, const kvs_pd_store *b, unsigned level)
{
    return !b->excluded && (!level || a->domains[level - 1] == b->domains[level - 1]);
}

/* To PD, a store that lacks a label shares that domain with every other store. If its parent domain
 * has one subdomain, the store joins that. Otherwise no location can say so, and this gives NULL.
 */
static const char *only_subdomain(const kvs_pd *pd, const kvs_pd_store *store, unsigned level)
{
    const char *found = NULL;
    for (size_t i = 0; i < pd->stores.count; i++) {
        const kvs_pd_store *other = &pd->stores.items[i];
        const char *name = share_parent(store, other, level) ? other->location[level] : NULL;
        found = found ? found : name;
        if (name && strcasecmp(name, found) != 0)
            return NULL;
    }
    return found ? found : "";
}

/* A domain is spelt as its first store spells it, since a cluster compares names exactly. */
static void join_domain(kvs_pd *pd, kvs_pd_store *store, unsigned level)
{
    const kvs_pd_store *first = pd->stores.items;
    while (first < store && (!share_parent(store, first, level) ||
                             strcasecmp(first->location[level], store->location[level]) != 0))
        first++;
    store->location[level] = first->location[level];
    store->domains[level] = (uint16_t)(first - pd->stores.items);
}

static void set_domains(kvs_pd *pd, unsigned level)
{
    kvs_pd_store *stores = pd->stores.items, *end = stores + pd->stores.count;
    for (kvs_pd_store *store = stores; store < end; store++)
        store->location[level] = kvs_pd_label(store, pd->level_labels[level]);
    for (kvs_pd_store *store = stores; store < end; store++) {
        const char *name = store->location[level];
        name = name ? name : only_subdomain(pd, store, level);
        store->location[level] = name && *name ? name : NULL;
        if (!name && !store->missing_label)
            store->missing_label = pd->level_labels[level];
    }
    for (kvs_pd_store *store = stores; store < end; store++) {
        store->location[level] = store->location[level] ? store->location[level] : "(none)";
        join_domain(pd, store, level);
    }
}

kvsched_status kvs_pd_locate_stores(kvs_pd *pd, kvsched_error *error)
{
    KVS_TRY(choose_levels(pd, error));
    for (unsigned level = 0; level < pd->levels; level++)
        set_domains(pd, level);
    return KVSCHED_OK;
}

unsigned kvs_pd_zone_level(const kvs_pd *pd)
{
    for (size_t i = 0; i < KVS_COUNT(usual_labels); i++)
        if (usual_labels[i].is_zone && kvs_pd_level_of(pd, usual_labels[i].key) >= 0)
            return (unsigned)kvs_pd_level_of(pd, usual_labels[i].key);
    return 0;
}
