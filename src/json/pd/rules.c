#include "json/pd/rules.h"

#include <stdlib.h>
#include <string.h>

#include "json/field.h"
#include "json/pd/config.h"
#include "json/pd/labels.h"

/* An index may be negative. */
static kvsched_status read_index(const json_t *object, const char *name, json_int_t *index,
                                 kvsched_error *error)
{
    const json_t *value = kvs_json_get(object, name);
    double real = json_number_value(value);
    if (value &&
        (!json_is_number(value) || real < INT32_MIN || real > INT32_MAX || real != (int32_t)real))
        return kvs_json_bad_value(value, name, "a whole number of 32 bits", error);
    *index = (json_int_t)real;
    return KVSCHED_OK;
}

static kvsched_status read_name_of(const json_t *object, const char *name, const char **text,
                                   kvsched_error *error)
{
    KVS_TRY(kvs_json_require(object, name, error));
    return kvs_json_string(object, name, text, error);
}

static kvsched_status read_rule_key(const json_t *object, const char *name, const char **key,
                                    kvsched_error *error)
{
    *key = "";
    KVS_TRY(kvs_json_string(object, name, key, error));
    return kvs_pd_is_hex(*key)
               ? KVSCHED_OK
               : kvs_json_bad_value(json_object_get(object, name), name, "a key in hex", error);
}

static kvsched_status read_rule_role(const json_t *object, kvs_pd_rule *rule, kvsched_error *error)
{
    const char *role = "";
    bool witness = false;
    KVS_TRY(read_name_of(object, "role", &role, error));
    KVS_TRY(kvs_json_bool(object, "is_witness", &witness, error));
    bool voter = !strcmp(role, "voter");
    rule->is_learner = !strcmp(role, "learner");
    rule->is_leader = !strcmp(role, "leader");
    rule->may_lead = (voter || rule->is_leader) && !witness;
    if (!voter && !rule->is_learner && !rule->is_leader && strcmp(role, "follower") != 0)
        return kvs_json_bad_value(json_object_get(object, "role"), "role",
                                  "voter, leader, follower or learner", error);
    return KVSCHED_OK;
}

static kvsched_status parse_rule(const json_t *object, kvs_pd_rule *rule, kvsched_error *error)
{
    KVS_TRY(read_rule_key(object, "start_key", &rule->start_key, error));
    KVS_TRY(read_rule_key(object, "end_key", &rule->end_key, error));
    if (!kvs_pd_before_end(rule->start_key, rule->end_key))
        return KVS_INVALID(error, "\"end_key\" must come after \"start_key\"");
    KVS_TRY(read_rule_role(object, rule, error));
    KVS_TRY(kvs_json_as_count(json_object_get(object, "count"), "count", &rule->count, error));
    if (rule->count < 1 || rule->count > KVSCHED_MAX_NODES)
        return KVS_INVALID(error, "\"count\" must be from 1 to %d", KVSCHED_MAX_NODES);
    KVS_TRY(read_index(object, "index", &rule->index, error));
    KVS_TRY(kvs_json_bool(object, "override", &rule->overrides, error));
    KVS_TRY(kvs_json_string(object, "isolation_level", &rule->isolation_level, error));
    rule->location_labels = kvs_json_get(object, "location_labels");
    KVS_TRY(kvs_pd_check_strings(rule->location_labels, "location_labels", error));
    KVS_TRY(kvs_json_array(object, "label_constraints", &rule->constraints, error));
    return kvs_pd_check_constraints(rule->constraints, error);
}

/* A bundle's rules may leave out their group. A rule replaces an earlier one of its name. */
static kvsched_status keep_rule(kvs_pd *pd, const char *group, json_t *object, kvsched_error *error)
{
    kvs_pd_rule rule = {.id = ""};
    KVS_TRY(read_name_of(object, "id", &rule.id, error));
    kvsched_status status = parse_rule(object, &rule, error);
    if (status != KVSCHED_OK) {
        kvs_error_locate(error, "rule %.40s/%.40s", group, rule.id);
        return status;
    }
    if (!json_object_get(pd->rule_objects, group) &&
        json_object_set_new(pd->rule_objects, group, json_object()))
        return KVS_NO_MEMORY(error);
    json_t *by_id = json_object_get(pd->rule_objects, group);
    pd->repeated_rules += json_object_get(by_id, rule.id) != NULL;
    return json_object_set(by_id, rule.id, object) ? KVS_NO_MEMORY(error) : KVSCHED_OK;
}

static kvsched_status keep_rule_group(kvs_pd *pd, const json_t *object, const char *group,
                                      bool is_bundle, kvsched_error *error)
{
    json_int_t index = 0;
    bool overrides = false;
    KVS_TRY(read_index(object, is_bundle ? "group_index" : "index", &index, error));
    KVS_TRY(kvs_json_bool(object, is_bundle ? "group_override" : "override", &overrides, error));
    return json_object_set_new(pd->rule_groups, group, json_pack("[Ib]", index, (int)overrides))
               ? KVS_NO_MEMORY(error)
               : KVSCHED_OK;
}

kvsched_status kvs_pd_read_rules(kvs_pd *pd, json_t *object, kvsched_error *error)
{
    const json_t *rules = NULL;
    const char *group = "";
    bool is_group = !json_object_get(object, "group_id");
    bool is_bundle = json_object_get(object, "rules") || json_object_get(object, "group_index");
    KVS_TRY(read_name_of(object, is_group ? "id" : "group_id", &group, error));
    if (!is_group && !is_bundle)
        return keep_rule(pd, group, object, error);
    KVS_TRY(keep_rule_group(pd, object, group, is_bundle, error));
    KVS_TRY(kvs_json_array(object, "rules", &rules, error));
    for (size_t i = 0; i < json_array_size(rules); i++)
        KVS_TRY(keep_rule(pd, group, json_array_get(rules, i), error));
    return KVSCHED_OK;
}

static int by_rule_order(const void *left, const void *right)
{
    const kvs_pd_rule *a = left, *b = right;
    if (a->group_index != b->group_index)
        return a->group_index < b->group_index ? -1 : 1;
    if (strcmp(a->group, b->group) != 0)
        return strcmp(a->group, b->group);
    if (a->index != b->index)
        return a->index < b->index ? -1 : 1;
    return strcmp(a->id, b->id);
}

static kvsched_status list_rules_of(kvs_pd *pd, const char *group, json_t *by_id,
                                    kvsched_error *error)
{
    const json_t *properties = json_object_get(pd->rule_groups, group);
    const char *id;
    json_t *object;
    if (!KVS_RESERVE(pd->allocator, pd->rules, json_object_size(by_id)))
        return KVS_NO_MEMORY(error);
    json_object_foreach (by_id, id, object) {
        kvs_pd_rule *rule = &pd->rules.items[pd->rules.count++];
        *rule = (kvs_pd_rule){
            .group = group,
            .id = id,
            .group_index = json_integer_value(json_array_get(properties, 0)),
            .group_overrides = json_is_true(json_array_get(properties, 1)),
        };
        KVS_TRY(parse_rule(object, rule, error));
    }
    return KVSCHED_OK;
}

kvsched_status kvs_pd_order_rules(kvs_pd *pd, kvsched_error *error)
{
    const char *group;
    json_t *by_id;
    size_t undescribed = 0;
    pd->default_rule = kvs_pd_default_rule(pd);
    if (kvs_pd_rules_are_disabled(pd)) {
        if (json_object_size(pd->rule_objects))
            KVS_PD_WARN(pd, "The placement rules are not used, because the config has "
                            "enable-placement-rules off.");
        return KVSCHED_OK;
    }
    json_object_foreach (pd->rule_objects, group, by_id) {
        KVS_TRY(list_rules_of(pd, group, by_id, error));
        undescribed += !json_object_get(pd->rule_groups, group);
    }
    if (pd->rules.count)
        qsort(pd->rules.items, pd->rules.count, sizeof *pd->rules.items, by_rule_order);
    else
        KVS_PD_ASSUME(pd, "With no placement rules given, PD has only its default rule.");
    if (undescribed && json_object_size(pd->rule_objects) > 1)
        KVS_PD_ASSUME(pd,
                      "Rule groups that come in no bundle override no other group: %zu. Those of "
                      "TiDB's placement policies do, so save the rules with 'rule-bundle load'.",
                      undescribed);
    return KVSCHED_OK;
}
