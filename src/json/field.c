#include "json/field.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "core/number.h"

const json_t *kvs_json_get(const json_t *object, const char *name)
{
    const json_t *value = json_object_get(object, name);
    return json_is_null(value) ? NULL : value;
}

kvsched_status kvs_json_bad_value(const json_t *value, const char *name, const char *wanted,
                                  kvsched_error *error)
{
    char shown[48] = "";
    if (!value)
        return KVS_INVALID(error, "\"%s\" is missing", name);
    size_t size = json_dumpb(value, shown, sizeof shown - 1, JSON_ENCODE_ANY | JSON_ENSURE_ASCII);
    return KVS_INVALID(error, "\"%s\" must be %s, not %s%s", name, wanted, shown,
                       size >= sizeof shown ? "..." : "");
}

kvsched_status kvs_json_as_count(const json_t *value, const char *name, uint64_t *count,
                                 kvsched_error *error)
{
    /* Some writers give every number a decimal point. Past 2^53 such a number has lost digits. */
    double real = json_number_value(value);
    if (json_is_integer(value) && real >= 0)
        *count = (uint64_t)json_integer_value(value);
    else if (json_is_real(value) && real >= 0 && real < 0x1p53 && real == floor(real))
        *count = (uint64_t)real;
    else if (!json_is_string(value) || !kvs_parse_count(json_string_value(value), count))
        return kvs_json_bad_value(value, name, "a whole number, 0 or more", error);
    return KVSCHED_OK;
}

kvsched_status kvs_json_require(const json_t *object, const char *name, kvsched_error *error)
{
    if (!json_is_object(object))
        return KVS_INVALID(error, "expected an object with \"%s\"", name);
    return kvs_json_get(object, name) ? KVSCHED_OK : kvs_json_bad_value(NULL, name, "", error);
}

kvsched_status kvs_json_count(const json_t *object, const char *name, uint64_t *count,
                              kvsched_error *error)
{
    const json_t *value = kvs_json_get(object, name);
    return value ? kvs_json_as_count(value, name, count, error) : KVSCHED_OK;
}

kvsched_status kvs_json_real(const json_t *object, const char *name, double *real,
                             kvsched_error *error)
{
    const json_t *value = kvs_json_get(object, name);
    if (value && (!json_is_number(value) || json_number_value(value) < 0))
        return kvs_json_bad_value(value, name, "a number, 0 or more", error);
    *real = value ? json_number_value(value) : *real;
    return KVSCHED_OK;
}

kvsched_status kvs_json_bool(const json_t *object, const char *name, bool *flag,
                             kvsched_error *error)
{
    const json_t *value = kvs_json_get(object, name);
    if (value && !json_is_boolean(value))
        return kvs_json_bad_value(value, name, "true or false", error);
    *flag = value ? json_is_true(value) : *flag;
    return KVSCHED_OK;
}

kvsched_status kvs_json_string(const json_t *object, const char *name, const char **string,
                               kvsched_error *error)
{
    const json_t *value = kvs_json_get(object, name);
    if (value && !json_is_string(value))
        return kvs_json_bad_value(value, name, "a string", error);
    *string = value ? json_string_value(value) : *string;
    return KVSCHED_OK;
}

kvsched_status kvs_json_array(const json_t *object, const char *name, const json_t **array,
                              kvsched_error *error)
{
    const json_t *value = kvs_json_get(object, name);
    if (value && !json_is_array(value))
        return kvs_json_bad_value(value, name, "an array", error);
    *array = value ? value : *array;
    return KVSCHED_OK;
}

kvsched_status kvs_json_check_version(const json_t *version, uint64_t newest, kvsched_error *error)
{
    uint64_t number = 0;
    KVS_TRY(kvs_json_as_count(version, "version", &number, error));
    if (number < 1 || number > newest)
        return KVS_FAIL(error, KVSCHED_UNSUPPORTED,
                        "\"version\" is %" PRIu64 ", and this release reads 1 up to %" PRIu64,
                        number, newest);
    return KVSCHED_OK;
}

void kvs_copy_line(char *line, size_t size, const char *string)
{
    size_t length = strnlen(string, size - 1);
    while (length && ((unsigned char)string[length] & 0xc0) == 0x80)
        length--;
    for (size_t i = 0; i < length; i++)
        line[i] = (char)((unsigned char)string[i] < ' ' ? ' ' : string[i]);
    line[length] = '\0';
}

static int forward_output(const char *text, size_t size, void *output)
{
    kvs_output_bytes(output, text, size);
    return 0;
}

static json_t *ascii_only(const char *string)
{
    char plain[512] = "";
    for (size_t i = 0; string[i] && i < sizeof plain - 1; i++)
        plain[i] = (char)(string[i] & 0x80 ? '?' : string[i]);
    return json_string(plain);
}

void kvs_json_write_string(kvs_output *output, const char *string)
{
    json_t *value = json_string(string);
    value = value ? value : ascii_only(string);
    if (!value || json_dump_callback(value, forward_output, output, JSON_ENCODE_ANY))
        output->status = KVSCHED_NO_MEMORY;
    json_decref(value);
}
