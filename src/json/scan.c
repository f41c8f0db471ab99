#include "json/scan.h"

#include <string.h>

#include "core/error.h"

/* Steps over `mark` if it comes next. */
static bool take(const kvs_text *text, const char **at, char mark)
{
    *at = kvs_skip_space(*at, text->end);
    if (*at == text->end || **at != mark)
        return false;
    *at = kvs_skip_space(*at + 1, text->end);
    return true;
}

static kvsched_status expected(const kvs_text *text, const char *at, const char *what,
                               kvsched_error *error)
{
    return KVS_INVALID(error, "line %zu: expected %s%s", kvs_text_line(text, at), what,
                       at == text->end ? ", but the text ends" : "");
}

/* From an opening quote to the closing one, or to the end of the line if there is none. */
static const char *skip_string(const kvs_text *text, const char *at)
{
    for (at++; at < text->end && *at != '"' && *at != '\n'; at++)
        at += *at == '\\' && at + 1 < text->end;
    return at;
}

/* Moves past an array or object, or to the comma or bracket that follows any other value. */
static kvsched_status skip_value(const kvs_text *text, const char **cursor, kvsched_error *error)
{
    static const bool structural[256] = {['"'] = 1, ['['] = 1, [']'] = 1, ['{'] = 1, ['}'] = 1};
    char closers[KVS_MAX_NESTING];
    size_t depth = 0;
    const char *at = *cursor;
    for (; at < text->end; at++) {
        while (depth && at + 1 < text->end && !structural[(unsigned char)*at])
            at++;
        if (*at == '"') {
            at = skip_string(text, at);
            if (at == text->end || *at != '"')
                return expected(text, at, "a closing '\"'", error);
        } else if (*at == '{' || *at == '[') {
            if (depth == KVS_MAX_NESTING)
                return KVS_FAIL(error, KVSCHED_LIMIT,
                                "line %zu: nested deeper than the limit of %d",
                                kvs_text_line(text, at), KVS_MAX_NESTING);
            closers[depth++] = *at == '{' ? '}' : ']';
        } else if (*at == '}' || *at == ']' || (*at == ',' && !depth)) {
            if (!depth || *at != closers[depth - 1])
                break;
            if (!--depth) {
                at++;
                break;
            }
        }
    }
    *cursor = at;
    return depth ? expected(text, at, closers[depth - 1] == '}' ? "'}'" : "']'", error)
                 : KVSCHED_OK;
}

static kvsched_status explain(const kvs_text *text, const char *start, const json_error_t *fault,
                              kvsched_error *error)
{
    const char *hint = "";
    switch (json_error_code(fault)) {
    case json_error_out_of_memory:
        return KVS_NO_MEMORY(error);
    case json_error_numeric_overflow:
        hint = " (an id of 2^63 or more goes in quotes)";
        break;
    case json_error_invalid_utf8:
        hint = " (save the file as UTF-8)";
        break;
    default:
        break;
    }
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

kvsched_status kvs_json_parse(const kvs_text *text, const char **at, json_t **value,
                              kvsched_error *error)
{
    const char *end = *at;
    *value = NULL;
    KVS_TRY(skip_value(text, &end, error));
    if (end == *at)
        return expected(text, end, "a value", error);
    if (end - *at > KVS_MAX_VALUE_BYTES)
        return KVS_FAIL(error, KVSCHED_LIMIT,
                        "line %zu: a value is larger than the limit of %d MiB",
                        kvs_text_line(text, *at), KVS_MAX_VALUE_BYTES >> 20);
    return load(text, at, (size_t)(end - *at), value, error);
}

kvsched_status kvs_json_parse_member(const kvs_text *text, const kvs_json_member *member,
                                     json_t **value, kvsched_error *error)
{
    const char *at = member->at;
    *value = NULL;
    return at ? kvs_json_parse(text, &at, value, error) : KVSCHED_OK;
}

static kvsched_status expect_end(const kvs_text *text, const char *at, kvsched_error *error)
{
    at = kvs_skip_space(at, text->end);
    return at == text->end ? KVSCHED_OK : expected(text, at, "nothing after the object", error);
}

kvsched_status kvs_json_parse_object(const kvs_text *text, json_t **object, kvsched_error *error)
{
    const char *at = kvs_skip_space(text->start, text->end);
    *object = NULL;
    if (at == text->end || *at != '{')
        return expected(text, at, "a JSON object", error);
    KVS_TRY(kvs_json_parse(text, &at, object, error));
    kvsched_status status = expect_end(text, at, error);
    if (status != KVSCHED_OK) {
        json_decref(*object);
        *object = NULL;
    }
    return status;
}

/* Reads a member's name, and finds it among the wanted ones. */
static kvsched_status read_name(const kvs_text *text, const char **at, kvs_json_member *members,
                                size_t count, kvs_json_member **member, kvsched_error *error)
{
    json_t *name;
    if (*at == text->end || **at != '"')
        return expected(text, *at, "a member's name", error);
    KVS_TRY(load(text, at, (size_t)(text->end - *at), &name, error));
    *member = NULL;
    for (size_t i = 0; i < count; i++)
        if (!strcmp(members[i].name, json_string_value(name)))
            *member = &members[i];
    json_decref(name);
    if (*member && (*member)->at)
        return KVS_INVALID(error, "line %zu: \"%s\" is given twice", kvs_text_line(text, *at),
                           (*member)->name);
    return take(text, at, ':') ? KVSCHED_OK : expected(text, *at, "':'", error);
}

/* Moves past a member's value. Any but an array or object is parsed, to catch a missing comma. */
static kvsched_status pass_member(const kvs_text *text, const char **at, kvsched_error *error)
{
    json_t *value;
    if (*at < text->end && (**at == '[' || **at == '{'))
        return skip_value(text, at, error);
    KVS_TRY(kvs_json_parse(text, at, &value, error));
    json_decref(value);
    return KVSCHED_OK;
}

kvsched_status kvs_json_locate(const kvs_text *text, kvs_json_member *members, size_t count,
                               kvsched_error *error)
{
    const char *at = text->start;
    if (!take(text, &at, '{'))
        return expected(text, at, "a JSON object", error);
    for (bool first = true; !take(text, &at, '}'); first = false) {
        kvs_json_member *member = NULL;
        if (!first && !take(text, &at, ','))
            return expected(text, at, "',' or '}'", error);
        KVS_TRY(read_name(text, &at, members, count, &member, error));
        if (member)
            member->at = at;
        KVS_TRY(pass_member(text, &at, error));
    }
    return expect_end(text, at, error);
}

/* kvs_json_locate() has checked the item's nesting, so only a faulty one is scanned again. */
static kvsched_status parse_item(const kvs_text *text, const char **at, json_t **item,
                                 kvsched_error *error)
{
    size_t rest = (size_t)(text->end - *at);
    kvsched_status status =
        load(text, at, rest < KVS_MAX_VALUE_BYTES ? rest : KVS_MAX_VALUE_BYTES, item, NULL);
    return status == KVSCHED_OK ? status : kvs_json_parse(text, at, item, error);
}

kvsched_status kvs_json_each(const kvs_text *text, const kvs_json_member *array,
                             kvs_json_shortcut_fn shortcut, kvs_json_item_fn visit, void *context,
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
        if (index && !take(text, &at, ','))
            return expected(text, at, "',' or ']'", error);
        const char *start = at;
        kvsched_status status = shortcut ? shortcut(context, &at, text->end, error) : KVSCHED_AGAIN;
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
