#include "json/pd/labels.h"

#include <string.h>
#include <strings.h>

#include "json/field.h"

static const char *member_text(const json_t *object, const char *name)
{
    const char *text = json_string_value(json_object_get(object, name));
    return text ? text : "";
}

bool kvs_pd_label_at(const kvs_pd_store *store, size_t index, kvsched_label *label)
{
    const json_t *item = json_array_get(json_object_get(store->meta, "labels"), index);
    *label = (kvsched_label){member_text(item, "key"), member_text(item, "value")};
    return item;
}

const char *kvs_pd_label(const kvs_pd_store *store, const char *key)
{
    kvsched_label label;
    for (size_t i = 0; kvs_pd_label_at(store, i, &label); i++)
        if (!strcasecmp(label.key, key))
            return *label.value ? label.value : NULL;
    return NULL;
}

bool kvs_pd_separates_stores(const kvs_pd *pd, const char *key)
{
    const char *first = NULL;
    for (size_t i = 0; i < pd->stores.count; i++) {
        const kvs_pd_store *store = &pd->stores.items[i];
        const char *value = store->excluded ? NULL : kvs_pd_label(store, key);
        first = first ? first : value;
        if (value && strcasecmp(value, first) != 0)
            return true;
    }
    return false;
}

bool kvs_pd_is_exclusive(const char *key)
{
    return *key == '$' || !strcmp(key, "exclusive") || !strcmp(key, "engine");
}

bool kvs_pd_has_string(const json_t *strings, const char *wanted,
                       int (*compare)(const char *, const char *))
{
    for (size_t i = 0; i < json_array_size(strings); i++)
        if (!compare(json_string_value(json_array_get(strings, i)), wanted))
            return true;
    return false;
}

bool kvs_pd_constrains(const kvs_pd_rule *rule, const char *key,
                       int (*compare)(const char *, const char *))
{
    for (size_t i = 0; i < json_array_size(rule->constraints); i++)
        if (!compare(member_text(json_array_get(rule->constraints, i), "key"), key))
            return true;
    return false;
}

/* Unlike locations, constraints compare values exactly. */
static bool meets_constraint(const kvs_pd_store *store, const json_t *constraint)
{
    const char *op = member_text(constraint, "op");
    const char *value = kvs_pd_label(store, member_text(constraint, "key"));
    bool takes_values = !strcmp(op, "in") || !strcmp(op, "notIn");
    bool found = value && (!takes_values ||
                           kvs_pd_has_string(json_object_get(constraint, "values"), value, strcmp));
    return found == (strncmp(op, "not", strlen("not")) != 0);
}

bool kvs_pd_rule_matches(const kvs_pd_rule *rule, const kvs_pd_store *store)
{
    kvsched_label label;
    for (size_t i = 0; kvs_pd_label_at(store, i, &label); i++)
        if (kvs_pd_is_exclusive(label.key) && !kvs_pd_constrains(rule, label.key, strcmp))
            return false;
    /* The labels of a store that no dump lists are unknown, so it is known to meet nothing. */
    for (size_t i = 0; i < json_array_size(rule->constraints); i++)
        if (!store->meta || !meets_constraint(store, json_array_get(rule->constraints, i)))
            return false;
    return true;
}

kvsched_status kvs_pd_check_labels(const json_t *labels, const char *name, kvsched_error *error)
{
    for (size_t i = 0; i < json_array_size(labels); i++) {
        const json_t *label = json_array_get(labels, i), *value = kvs_json_get(label, "value");
        if (!json_is_string(json_object_get(label, "key")) || (value && !json_is_string(value)))
            return kvs_json_bad_value(label, name, "a list of {\"key\": TEXT, \"value\": TEXT}",
                                      error);
    }
    return KVSCHED_OK;
}

kvsched_status kvs_pd_check_strings(const json_t *strings, const char *name, kvsched_error *error)
{
    bool valid = !strings || json_is_array(strings);
    for (size_t i = 0; i < json_array_size(strings); i++)
        valid &= json_is_string(json_array_get(strings, i));
    return valid ? KVSCHED_OK : kvs_json_bad_value(strings, name, "an array of strings", error);
}

kvsched_status kvs_pd_check_constraints(const json_t *constraints, kvsched_error *error)
{
    for (size_t i = 0; i < json_array_size(constraints); i++) {
        const json_t *constraint = json_array_get(constraints, i);
        const char *key = NULL, *op = member_text(constraint, "op");
        KVS_TRY(kvs_json_require(constraint, "key", error));
        KVS_TRY(kvs_json_string(constraint, "key", &key, error));
        KVS_TRY(kvs_pd_check_strings(kvs_json_get(constraint, "values"), "values", error));
        if (strcmp(op, "in") != 0 && strcmp(op, "notIn") != 0 && strcmp(op, "exists") != 0 &&
            strcmp(op, "notExists") != 0)
            return kvs_json_bad_value(json_object_get(constraint, "op"), "op",
                                      "in, notIn, exists or notExists", error);
    }
    return KVSCHED_OK;
}
