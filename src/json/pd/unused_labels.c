#include "json/pd/unused_labels.h"

#include <strings.h>

#include "json/pd/config.h"
#include "json/pd/labels.h"
#include "json/pd/locations.h"

/* An arbitrary bound, which keeps the warnings readable and their search short. */
enum {
    MAX_EXAMINED_KEYS = 64
};

static bool is_explained(const kvs_pd *pd, const char *key)
{
    bool explained = kvs_pd_level_of(pd, key) >= 0 || !strcasecmp(key, "host") ||
                     !strcasecmp(key, "specialUse") || kvs_pd_rejects_leaders_by(pd, key) ||
                     kvs_pd_has_string(pd->default_rule.location_labels, key, strcasecmp);
    for (size_t i = 0; !explained && i < pd->rules.count; i++)
        explained = kvs_pd_constrains(&pd->rules.items[i], key, strcasecmp) ||
                    kvs_pd_has_string(pd->rules.items[i].location_labels, key, strcasecmp);
    return explained;
}

/* Whether any listed store has the label, or else whether any lacks it. */
static bool any_store(const kvs_pd *pd, const char *key, bool has_it)
{
    for (size_t i = 0; i < pd->stores.count; i++) {
        const kvs_pd_store *store = &pd->stores.items[i];
        if (!store->excluded && store->meta && (kvs_pd_label(store, key) != NULL) == has_it)
            return true;
    }
    return false;
}

/* Warns of the rule's first location label that no store has, and tells whether there is one. */
static bool warn_of_absent_label(kvs_pd *pd, const kvs_pd_rule *rule)
{
    for (size_t i = 0; i < json_array_size(rule->location_labels); i++) {
        const char *key = json_string_value(json_array_get(rule->location_labels, i));
        if (!any_store(pd, key, true)) {
            KVS_PD_WARN(pd, "No store has the location label \"%.60s\", so it isolates nothing.",
                        key);
            return true;
        }
    }
    return false;
}

static void warn_of_label(kvs_pd *pd, const char *key)
{
    if (is_explained(pd, key))
        return;
    if (kvs_pd_is_exclusive(key))
        KVS_PD_WARN(pd,
                    "The label \"%.60s\" reserves its stores, and no given rule names it, so they "
                    "take no replicas.",
                    key);
    else if (kvs_pd_separates_stores(pd, key) || any_store(pd, key, false))
        KVS_PD_WARN(
            pd,
            "Stores differ in the label \"%.60s\", which no given rule or location uses, so "
            "moves ignore it. If PD places replicas by it, add its config and rules.",
            key);
}

void kvs_pd_warn_of_labels(kvs_pd *pd)
{
    const char *seen[MAX_EXAMINED_KEYS];
    size_t count = 0;
    kvsched_label label;
    bool warned = warn_of_absent_label(pd, &pd->default_rule);
    for (size_t i = 0; !warned && i < pd->rules.count; i++)
        warned = warn_of_absent_label(pd, &pd->rules.items[i]);
    for (const kvs_pd_store *s = pd->stores.items; s < pd->stores.items + pd->stores.count; s++)
        for (size_t i = 0; !s->excluded && kvs_pd_label_at(s, i, &label); i++) {
            size_t earlier = 0;
            while (earlier < count && strcasecmp(seen[earlier], label.key) != 0)
                earlier++;
            if (earlier < count)
                continue;
            if (count == KVS_COUNT(seen)) {
                KVS_PD_WARN(pd, "Labels past the first %zu keys are not checked for a use.", count);
                return;
            }
            warn_of_label(pd, seen[count++] = label.key);
        }
}
