#include "json/scan.h"

#include <string.h>

#include "core/error.h"
#include "core/memory.h"
#include "json/syntax.h"

/* jansson takes several times a value's size in memory. No real item comes near this. */
enum {
    MAX_VALUE_BYTES = 64 << 20
};

/* Steps over `mark` if it comes next. */
static bool take(const kvs_text *text, const char **at, char mark)
{
    *at = kvs_skip_space(*at, text->end);
    if (*at == text->end || **at != mark)
        return false;
    *at = kvs_skip_space(*at + 1, text->end);
    return true;
}

/* For valid JSON that jansson won't take, such as a repeated name or a number out of range. */
static kvsched_status explain(const kvs_text *text, const char *start, const json_error_t *fault,
                              kvsched_error *error)
{
    const char *hint = "";
    if (json_error_code(fault) == json_error_out_of_memory)
        return KVS_NO_MEMORY(error);
    if (json_error_code(fault) == json_error_numeric_overflow)
        hint = " (an id of 2^63 or more goes in quotes)";
    return KVS_INVALID(error, "line %zu: %s%s", kvs_text_line(text, start + fault->position),
                       fault->text, hint);
}

/* Parses the value at `*at` from no more than `size` bytes, and moves past it. */
static kvsched_status load(const kvs_text *text, const char **at, size_t size, json_t **value,
                           kvsched_error *error)
{
    json_error_t fault;
    size_t flags = JSON_DECODE_ANY | JSON_DISABLE_EOF_CHECK | JSON_REJECT_DUPLICATES;
    *value = json_loadb(*at, size, flags, &fault);
    if (!*value)
        return explain(text, *at, &fault, error);
    *at += fault.position;
    return KVSCHED_OK;
}

/* Parses the one value at `*at` and moves past it. The caller owns `*value`. */
static kvsched_status parse_value(const kvs_text *text, const char **at, json_t **value,
                                  kvsched_error *error)
{
    const char *end = *at;
    *value = NULL;
    KVS_TRY(kvs_json_skip_value(text, &end, error));
    if (end - *at > MAX_VALUE_BYTES)
        return KVS_FAIL(error, KVSCHED_LIMIT,
                        "line %zu: a value is larger than the limit of %d MiB",
                        kvs_text_line(text, *at), MAX_VALUE_BYTES >> 20);
    return load(text, at, (size_t)(end - *at), value, error);
}

kvsched_status kvs_json_parse_member(const kvs_text *text, const kvs_json_member *member,
                                     json_t **value, kvsched_error *error)
{
    const char *at = member->at;
    *value = NULL;
    return at ? parse_value(text, &at, value, error) : KVSCHED_OK;
}

kvsched_status kvs_json_expect_end(const kvs_text *text, const char *at, kvsched_error *error)
{
    at = kvs_skip_space(at, text->end);
    return at == text->end ? KVSCHED_OK
                           : kvs_json_expected(text, at, "nothing after the object", error);
}

kvsched_status kvs_json_parse_object(const kvs_text *text, json_t **object, kvsched_error *error)
{
    const char *at = kvs_skip_space(text->start, text->end);
    *object = NULL;
    if (at == text->end || *at != '{')
        return kvs_json_expected(text, at, "a JSON object", error);
    KVS_TRY(parse_value(text, &at, object, error));
    kvsched_status status = kvs_json_expect_end(text, at, error);
    if (status != KVSCHED_OK) {
        json_decref(*object);
        *object = NULL;
    }
    return status;
}

static kvs_json_member *find_member(kvs_json_member *members, size_t count, const char *name,
                                    size_t length)
{
    for (kvs_json_member *member = members; member < members + count; member++)
        if (*member->name == *name && !strncmp(member->name, name, length) && !member->name[length])
            return member;
    return NULL;
}

/* Reads a member's name, and finds it among the wanted ones. A file may have an object on each of a
 * million lines, so only a name with an escape goes through jansson. */
static kvsched_status read_name(const kvs_text *text, const char **at, kvs_json_member *members,
                                size_t count, kvs_json_member **member, kvsched_error *error)
{
    const char *quote = *at;
    if (quote == text->end || *quote != '"')
        return kvs_json_expected(text, quote, "a member's name", error);
    KVS_TRY(kvs_json_skip_value(text, at, error));
    size_t length = (size_t)(*at - quote) - strlen("\"\"");
    *member = find_member(members, count, quote + 1, length);
    if (memchr(quote + 1, '\\', length)) {
        json_t *name;
        KVS_TRY(parse_value(text, &quote, &name, error));
        *member = find_member(members, count, json_string_value(name), json_string_length(name));
        json_decref(name);
    }
    if (*member && (*member)->at)
        return KVS_INVALID(error, "line %zu: \"%s\" is given twice", kvs_text_line(text, *at),
                           (*member)->name);
    return take(text, at, ':') ? KVSCHED_OK : kvs_json_expected(text, *at, "':'", error);
}

kvsched_status kvs_json_locate(const kvs_text *text, const char **cursor, kvs_json_member *members,
                               size_t count, kvs_json_names *names, kvsched_error *error)
{
    const char *at = *cursor;
    names->count = 0;
    if (!take(text, &at, '{'))
        return kvs_json_expected(text, at, "a JSON object", error);
    for (bool first = true; !take(text, &at, '}'); first = false) {
        kvs_json_member *member = NULL;
        if (!first && !take(text, &at, ','))
            return kvs_json_expected(text, at, "',' or '}'", error);
        if (names->count++ < KVS_COUNT(names->at))
            names->at[names->count - 1] = at;
        KVS_TRY(read_name(text, &at, members, count, &member, error));
        if (member)
            member->at = at;
        KVS_TRY(kvs_json_skip_value(text, &at, error));
    }
    *cursor = at;
    return KVSCHED_OK;
}

/* kvs_json_locate() has checked the item's syntax, so it is scanned again only to explain a
 * failure. */
static kvsched_status parse_item(const kvs_text *text, const char **at, json_t **item,
                                 kvsched_error *error)
{
    size_t rest = (size_t)(text->end - *at);
    kvsched_status status =
        load(text, at, rest < MAX_VALUE_BYTES ? rest : MAX_VALUE_BYTES, item, NULL);
    return status == KVSCHED_OK ? status : parse_value(text, at, item, error);
}

kvsched_status kvs_json_each(const kvs_text *text, const kvs_json_member *array,
                             kvs_json_fast_path_fn fast_path, kvs_json_item_fn visit, void *context,
                             kvsched_error *error)
{
    const char *at = array->at;
    if (!at)
        return KVS_INVALID(error, "\"%s\" is missing", array->name);
    if (*at == 'n')
        return KVSCHED_OK;
    if (!take(text, &at, '['))
        return KVS_INVALID(error, "line %zu: \"%s\" must be an array", kvs_text_line(text, at),
                           array->name);
    for (size_t index = 0; !take(text, &at, ']'); index++) {
        take(text, &at, ','); /* kvs_json_locate() has checked that it is where it belongs */
        const char *start = at;
        kvsched_status status =
            fast_path ? fast_path(context, &at, text->end, error) : KVSCHED_AGAIN;
        if (status == KVSCHED_AGAIN) {
            json_t *item;
            KVS_TRY(parse_item(text, &at, &item, error));
            status = visit(context, item, error);
            json_decref(item);
        }
        if (status != KVSCHED_OK) {
            kvs_error_locate(error, "line %zu, %s[%zu]", kvs_text_line(text, start), array->name,
                             index);
            return status;
        }
    }
    return KVSCHED_OK;
}
