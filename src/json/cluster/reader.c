#include "json/cluster/reader.h"

#include "json/field.h"

kvsched_status kvs_read_id(kvsched_cluster *cluster, const json_t *item, uint64_t *id,
                           kvsched_error *error)
{
    KVS_TRY(kvs_json_require(item, "id", error));
    const json_t *value = json_object_get(item, "id");
    KVS_TRY(kvs_json_as_count(value, "id", id, error));
    if (json_is_string(value) && *id < cluster->quoted_ids_from)
        cluster->quoted_ids_from = *id;
    return KVSCHED_OK;
}

kvsched_status kvs_read_vector(const kvsched_cluster *cluster, const json_t *array,
                               const char *name, double *vector, kvsched_error *error)
{
    bool fits = json_array_size(array) == cluster->dims;
    for (unsigned dim = 0; fits && dim < cluster->dims; dim++) {
        const json_t *number = json_array_get(array, dim);
        vector[dim] = json_number_value(number);
        fits = json_is_number(number);
    }
    return fits ? KVSCHED_OK
                : kvs_json_bad_value(array, name, "an array of one number for each dimension",
                                     error);
}

kvsched_status kvs_read_labels(const kvsched_cluster *cluster, const json_t *item, const char *name,
                               kvs_label_list *labels, kvsched_error *error)
{
    const char *wanted = "an object of strings, such as {\"disk\": \"ssd\"}", *key;
    json_t *object = (json_t *)kvs_json_get(item, name), *value;
    if (!object)
        return KVSCHED_OK;
    if (!json_is_object(object))
        return kvs_json_bad_value(object, name, wanted, error);
    labels->items = kvs_alloc(&cluster->allocator, json_object_size(object), sizeof *labels->items);
    if (!labels->items)
        return KVS_NO_MEMORY(error);
    json_object_foreach (object, key, value) {
        if (!json_is_string(value))
            return kvs_json_bad_value(object, name, wanted, error);
        labels->items[labels->count++] = (kvsched_label){key, json_string_value(value)};
    }
    return KVSCHED_OK;
}
