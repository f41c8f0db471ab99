#include "json/options.h"

#include <stdio.h>
#include <string.h>

#include "core/memory.h"
#include "core/number.h"
#include "core/options.h"
#include "json/field.h"
#include "json/scan.h"

/* A set may be given as an array of names, as a plan writes its goals. */
static kvsched_status set_from_array(kvsched_options *options, const char *name,
                                     const json_t *array, kvsched_error *error)
{
    char list[512] = ""; /* several times all the names of any set */
    size_t used = 0;
    for (size_t i = 0; i < json_array_size(array); i++) {
        const char *member = json_string_value(json_array_get(array, i));
        if (!member || used + strlen(member) + 1 >= sizeof list)
            return kvs_json_bad_value(array, name, "a short list of names", error);
        used += (size_t)snprintf(list + used, sizeof list - used, "%s,", member);
    }
    return kvsched_options_set(options, name, list, error);
}

kvsched_status kvs_json_set_option(kvsched_options *options, const char *name, const json_t *value,
                                   kvsched_error *error)
{
    const kvsched_option *option = kvs_options_find(options, name);
    kvs_real_text number = kvs_format_real(json_number_value(value));
    const char *text = json_is_string(value) ? json_string_value(value) : number.text;
    if (option && option->type == KVSCHED_OPTION_TEXT)
        return KVS_INVALID(error, "%s can't be set from a file", option->name);
    if (option && option->type == KVSCHED_OPTION_SET && json_is_array(value))
        return set_from_array(options, name, value, error);
    if (json_is_integer(value))
        snprintf(number.text, sizeof number.text, "%" JSON_INTEGER_FORMAT,
                 json_integer_value(value));
    else if (json_is_boolean(value))
        text = json_is_true(value) ? "true" : "false";
    else if (option && !json_is_string(value) && !json_is_real(value))
        return kvs_json_bad_value(value, name, "a number, a string, true or false", error);
    return kvsched_options_set(options, name, text, error);
}

static kvsched_status set_members(kvsched_options *options, json_t *object, kvsched_error *error)
{
    const char *name;
    json_t *value;
    KVS_TRY(kvs_json_check_version(kvs_json_get(object, "version"), 1, error));
    json_object_foreach (object, name, value)
        if (strcmp(name, "version") != 0)
            KVS_TRY(kvs_json_set_option(options, name, value, error));
    return KVSCHED_OK;
}

/* Works on a copy, so that a bad member leaves the options as they were. */
static kvsched_status set_all_or_none(kvsched_options *options, json_t *object,
                                      kvsched_error *error)
{
    kvsched_options *copy = kvs_alloc(options->allocator, 1, options->struct_size);
    if (!copy)
        return KVS_NO_MEMORY(error);
    memcpy(copy, options, options->struct_size);
    kvsched_status status = set_members(copy, object, error);
    if (status == KVSCHED_OK)
        memcpy(options, copy, options->struct_size);
    kvs_free(options->allocator, copy);
    return status;
}

kvsched_status kvsched_options_read_json(kvsched_options *options, const void *json,
                                         size_t size_bytes, kvsched_error *error)
{
    kvs_text text;
    json_t *object;
    if (!options || !options->table)
        return KVS_INVALID(error, "the options were not set up by their _init function");
    KVS_TRY(kvs_text_open(&text, options->allocator, json, size_bytes, error));
    kvsched_status status = kvs_json_parse_object(&text, &object, error);
    if (status == KVSCHED_OK)
        status = set_all_or_none(options, object, error);
    json_decref(object);
    kvs_text_close(&text);
    return status;
}
