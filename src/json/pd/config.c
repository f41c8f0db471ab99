#include "json/pd/config.h"

#include <string.h>
#include <strings.h>

#include "json/field.h"
#include "json/pd/labels.h"

/* Each converter checks a setting, and gives a new reference to it in its one canonical form. */
typedef kvsched_status (*convert_fn)(json_t *section, const char *name, json_t **value,
                                     kvsched_error *error);

/* PD joins them with commas. */
static kvsched_status convert_label_keys(json_t *section, const char *name, json_t **value,
                                         kvsched_error *error)
{
    json_t *given = json_object_get(section, name);
    const char *at = json_string_value(given);
    if (!at) {
        KVS_TRY(kvs_pd_check_strings(given, name, error));
        *value = json_incref(given);
        return KVSCHED_OK;
    }
    *value = json_array();
    for (size_t length; *(at += strspn(at, ", ")); at += length) {
        length = strcspn(at, ", ");
        if (json_array_append_new(*value, json_stringn(at, length)))
            return KVS_NO_MEMORY(error);
    }
    return KVSCHED_OK;
}

static kvsched_status convert_count(json_t *section, const char *name, json_t **value,
                                    kvsched_error *error)
{
    uint64_t count = 0;
    KVS_TRY(kvs_json_count(section, name, &count, error));
    if (count > KVSCHED_MAX_REPLICAS)
        return KVS_FAIL(error, KVSCHED_LIMIT, "\"%s\" is past the limit of %d", name,
                        KVSCHED_MAX_REPLICAS);
    *value = json_integer((json_int_t)count);
    return KVSCHED_OK;
}

static kvsched_status convert_text(json_t *section, const char *name, json_t **value,
                                   kvsched_error *error)
{
    const char *text = "";
    KVS_TRY(kvs_json_string(section, name, &text, error));
    *value = json_string(text);
    return KVSCHED_OK;
}

/* PD puts its config's booleans in quotes. */
static kvsched_status convert_flag(json_t *section, const char *name, json_t **value,
                                   kvsched_error *error)
{
    const char *text = json_string_value(json_object_get(section, name));
    bool flag = text && !strcmp(text, "true");
    if (!flag && (!text || strcmp(text, "false") != 0))
        KVS_TRY(kvs_json_bool(section, name, &flag, error));
    *value = json_boolean(flag);
    return KVSCHED_OK;
}

static kvsched_status convert_ratio(json_t *section, const char *name, json_t **value,
                                    kvsched_error *error)
{
    const json_t *given = json_object_get(section, name);
    double ratio = json_number_value(given);
    if (ratio <= 0 || ratio > 1)
        return kvs_json_bad_value(given, name, "a number above 0 and at most 1", error);
    *value = json_real(ratio);
    return KVSCHED_OK;
}

static kvsched_status convert_labels(json_t *section, const char *name, json_t **value,
                                     kvsched_error *error)
{
    const json_t *labels = NULL;
    KVS_TRY(kvs_json_array(section, name, &labels, error));
    KVS_TRY(kvs_pd_check_labels(labels, name, error));
    *value = json_incref(json_object_get(section, name));
    return KVSCHED_OK;
}

static const struct {
    const char *section, *name;
    convert_fn convert;
} pd_settings[] = {
    {"replication", "location-labels", convert_label_keys},
    {"replication", "max-replicas", convert_count},
    {"replication", "isolation-level", convert_text},
    {"replication", "enable-placement-rules", convert_flag},
    {"schedule", "low-space-ratio", convert_ratio},
    {"label-property", "reject-leader", convert_labels},
};

static kvsched_status read_setting(kvs_pd *pd, json_t *section, size_t index, kvsched_error *error)
{
    const char *name = pd_settings[index].name;
    json_t *value = NULL;
    kvsched_status status = pd_settings[index].convert(section, name, &value, error);
    const json_t *earlier = json_object_get(pd->settings, name);
    if (status == KVSCHED_OK && earlier && !json_equal(earlier, value))
        KVS_PD_WARN(pd, "The configs disagree on %s, and the later one is used.", name);
    if (status == KVSCHED_OK && json_object_set(pd->settings, name, value))
        status = KVS_NO_MEMORY(error);
    json_decref(value);
    return status;
}

kvsched_status kvs_pd_read_config(kvs_pd *pd, json_t *config, kvsched_error *error)
{
    for (size_t i = 0; i < KVS_COUNT(pd_settings); i++) {
        const char *name = pd_settings[i].section;
        json_t *section = kvs_json_get(config, name) ? json_object_get(config, name) : config;
        if (!json_is_object(section))
            return kvs_json_bad_value(section, name, "an object", error);
        if (kvs_json_get(section, pd_settings[i].name))
            KVS_TRY(read_setting(pd, section, i, error));
    }
    return KVSCHED_OK;
}

kvs_pd_rule kvs_pd_default_rule(const kvs_pd *pd)
{
    return (kvs_pd_rule){
        .group = "pd",
        .id = "default",
        .start_key = "",
        .end_key = "",
        .isolation_level = json_string_value(json_object_get(pd->settings, "isolation-level")),
        .location_labels = json_object_get(pd->settings, "location-labels"),
        .count = (uint64_t)json_integer_value(json_object_get(pd->settings, "max-replicas")),
        .may_lead = true,
    };
}

double kvs_pd_low_space_ratio(const kvs_pd *pd)
{
    return json_real_value(json_object_get(pd->settings, "low-space-ratio"));
}

bool kvs_pd_rules_are_disabled(const kvs_pd *pd)
{
    return json_is_false(json_object_get(pd->settings, "enable-placement-rules"));
}

bool kvs_pd_rejects_leaders(const kvs_pd *pd, const kvs_pd_store *store)
{
    const json_t *rejected = json_object_get(pd->settings, "reject-leader");
    for (size_t i = 0; i < json_array_size(rejected); i++) {
        const json_t *label = json_array_get(rejected, i);
        const char *value = kvs_pd_label(store, json_string_value(json_object_get(label, "key")));
        const char *wanted = json_string_value(json_object_get(label, "value"));
        if (value && wanted && !strcmp(value, wanted))
            return true;
    }
    return false;
}

bool kvs_pd_rejects_leaders_by(const kvs_pd *pd, const char *key)
{
    const json_t *rejected = json_object_get(pd->settings, "reject-leader");
    for (size_t i = 0; i < json_array_size(rejected); i++)
        if (!strcasecmp(json_string_value(json_object_get(json_array_get(rejected, i), "key")),
                        key))
            return true;
    return false;
}
