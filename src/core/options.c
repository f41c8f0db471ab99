#include "core/options.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/check.h"
#include "core/error.h"
#include "core/minmax.h"
#include "core/number.h"
#include "core/sized.h"

enum {
    MAX_SET_MEMBERS = 64, /* the bits of its field */
    MAX_QUOTED_BYTES = 60 /* of a bad value, in a message */
};

typedef union option_value {
    bool flag;
    uint64_t count;
    double real;
    const char *text;
} option_value;

static size_t field_size(const kvsched_option *option)
{
    if (option->type == KVSCHED_OPTION_CHOICE || option->type == KVSCHED_OPTION_TEXT)
        return sizeof(const char *);
    return option->type == KVSCHED_OPTION_BOOL ? sizeof(bool) : sizeof(uint64_t);
}

/* A caller built against an older header lacks the newest fields. */
static bool has_field(const kvsched_options *options, const kvsched_option *option)
{
    return option->offset + field_size(option) <= options->struct_size;
}

typedef struct name_list {
    char text[400];
} name_list;

static void list_name(name_list *names, const char *name)
{
    size_t used = strlen(names->text);
    snprintf(names->text + used, sizeof names->text - used, "%s%s", used ? ", " : "", name);
}

static uint64_t whole_set(const kvsched_option *option)
{
    uint64_t all = 0;
    for (size_t i = 0; i < MAX_SET_MEMBERS && option->choice(i); i++)
        all |= UINT64_C(1) << i;
    return all;
}

static bool spells(const char *name, const char *word, size_t length)
{
    return strlen(name) == length && !memcmp(name, word, length);
}

static kvsched_status add_member(const kvsched_option *option, const char *word, size_t length,
                                 uint64_t *set, kvsched_error *error)
{
    name_list names = {""};
    uint64_t found = spells("all", word, length) ? whole_set(option) : 0;
    for (size_t i = 0; i < MAX_SET_MEMBERS && option->choice(i); i++) {
        found |= (uint64_t)spells(option->choice(i), word, length) << i;
        list_name(&names, option->choice(i));
    }
    *set |= found;
    return found ? KVSCHED_OK
                 : KVS_INVALID(error, "%s: \"%.*s\" is not one of %s, all", option->name,
                               (int)kvs_min_u64(length, MAX_QUOTED_BYTES), word, names.text);
}

static kvsched_status parse_set(const kvsched_option *option, const char *text, uint64_t *set,
                                kvsched_error *error)
{
    static const char separators[] = ", ";
    for (text += strspn(text, separators); *text; text += strspn(text, separators)) {
        size_t length = strcspn(text, separators);
        KVS_TRY(add_member(option, text, length, set, error));
        text += length;
    }
    return KVSCHED_OK;
}

static kvsched_status check_set(const kvsched_option *option, uint64_t set, kvsched_error *error)
{
    if (!set)
        return KVS_INVALID(error, "%s: the list is empty", option->name);
    if (set & ~whole_set(option))
        return KVS_INVALID(error, "%s: the set %#" PRIx64 " has a member that is unknown",
                           option->name, set);
    return KVSCHED_OK;
}

static kvsched_status parse_value(const kvsched_option *option, const char *text,
                                  option_value *value, kvsched_error *error)
{
    const char *wanted = NULL;
    bool whole = option->type == KVSCHED_OPTION_COUNT || option->type == KVSCHED_OPTION_BYTES;
    if (whole && !strcmp(text, "unlimited")) {
        value->count = UINT64_MAX;
        return KVSCHED_OK;
    }
    switch (option->type) {
    case KVSCHED_OPTION_BOOL:
        value->flag = !strcmp(text, "true") || !strcmp(text, "1");
        wanted =
            value->flag || !strcmp(text, "false") || !strcmp(text, "0") ? NULL : "true or false";
        break;
    case KVSCHED_OPTION_COUNT:
        wanted = kvs_parse_count(text, &value->count) ? NULL : "a whole number, 0 or more";
        break;
    case KVSCHED_OPTION_BYTES:
        wanted = kvs_parse_bytes(text, &value->count) ? NULL : "a size, such as 4096 or 64MiB";
        break;
    case KVSCHED_OPTION_DURATION:
        wanted = kvs_parse_duration(text, &value->count) ? NULL : "a time, such as 250ms or 10s";
        break;
    case KVSCHED_OPTION_REAL:
        wanted = kvs_parse_real(text, &value->real) ? NULL : "a number, such as 0.5";
        break;
    case KVSCHED_OPTION_SET:
        return parse_set(option, text, &value->count, error);
    default:
        value->text = text;
    }
    return wanted ? KVS_INVALID(error, "%s: \"%.60s\" is not %s", option->name, text, wanted)
                  : KVSCHED_OK;
}

static kvsched_status check_choice(const kvsched_option *option, const char **text,
                                   kvsched_error *error)
{
    name_list names = {""};
    const char *name;
    if (!*text && !option->initial)
        return KVSCHED_OK;
    for (size_t i = 0; (name = option->choice(i)); i++) {
        if (*text && !strcmp(*text, name)) {
            *text = name;
            return KVSCHED_OK;
        }
        list_name(&names, name);
    }
    return KVS_INVALID(error, "%s: \"%.60s\" is not one of %s", option->name, *text ? *text : "",
                       names.text);
}

static kvsched_status check_range(const kvsched_option *option, double number, kvsched_error *error)
{
    bool timed = option->type == KVSCHED_OPTION_DURATION, low = number < option->min;
    const char *suffix = timed ? "s" : "";
    double unit = timed ? 1e9 : 1;
    if (!isfinite(number))
        return KVS_INVALID(error, "%s: %g is not a finite number", option->name, number);
    if (low || (option->max != 0 && number > option->max))
        return KVS_INVALID(error, "%s: %.15g%s is %s %.15g%s", option->name, number / unit, suffix,
                           low ? "below the least allowed," : "above the most allowed,",
                           (low ? option->min : option->max) / unit, suffix);
    return KVSCHED_OK;
}

static kvsched_status check_and_store(kvsched_options *options, const kvsched_option *option,
                                      option_value value, kvsched_error *error)
{
    if (option->type == KVSCHED_OPTION_CHOICE)
        KVS_TRY(check_choice(option, &value.text, error));
    else if (option->type == KVSCHED_OPTION_SET)
        KVS_TRY(check_set(option, value.count, error));
    else if (option->type == KVSCHED_OPTION_REAL)
        KVS_TRY(check_range(option, value.real, error));
    else if (option->type != KVSCHED_OPTION_BOOL && option->type != KVSCHED_OPTION_TEXT)
        KVS_TRY(check_range(option, (double)value.count, error));
    memcpy((char *)options + option->offset, &value, field_size(option));
    return KVSCHED_OK;
}

static kvsched_status set_from_text(kvsched_options *options, const kvsched_option *option,
                                    const char *text, kvsched_error *error)
{
    option_value value = {.count = 0};
    KVS_TRY(parse_value(option, text, &value, error));
    return check_and_store(options, option, value, error);
}

void kvsched_options_init(kvsched_options *options, size_t struct_size, const kvsched_option *table)
{
    if (!options || struct_size < sizeof *options)
        return;
    memset(options, 0, struct_size);
    *options = (kvsched_options){.struct_size = struct_size, .table = table};
    for (const kvsched_option *option = table; option && option->name; option++)
        if (option->initial && has_field(options, option))
            set_from_text(options, option, option->initial, NULL);
}

static bool same_name(const char *declared, const char *given)
{
    while (*declared && (*declared == *given || (*declared == '_' && *given == '-')))
        declared++, given++;
    return !*declared && !*given;
}

size_t kvs_choice_index(const char *(*choice)(size_t index), const char *name)
{
    size_t index = 0;
    while (choice(index) && strcmp(choice(index), name) != 0)
        index++;
    assert(choice(index));
    return index;
}

const kvsched_option *kvs_options_find(const kvsched_options *options, const char *name)
{
    for (const kvsched_option *option = options->table; option && option->name; option++)
        if (same_name(option->name, name) && has_field(options, option))
            return option;
    return NULL;
}

kvsched_status kvsched_options_set(kvsched_options *options, const char *name, const char *value,
                                   kvsched_error *error)
{
    if (!options || !name || !value)
        return KVS_INVALID(error, "options, name and value must not be NULL");
    const kvsched_option *option = kvs_options_find(options, name);
    if (option)
        return set_from_text(options, option, value, error);
    name_list names = {""};
    for (option = options->table; option && option->name; option++)
        list_name(&names, option->name);
    return KVS_FAIL(error, KVSCHED_NOT_FOUND, "unknown option \"%.60s\" (there are %s)", name,
                    *names.text ? names.text : "none");
}

static kvsched_status check_allocator(const kvsched_allocator *allocator, kvsched_error *error)
{
    kvsched_allocator copy;
    if (!allocator)
        return KVSCHED_OK;
    KVS_TRY(kvs_sized_read(&copy, sizeof copy, allocator, "allocator", error));
    return allocator->struct_size > offsetof(kvsched_allocator, context)
               ? KVSCHED_OK
               : KVS_INVALID(error, "allocator: struct_size is too small");
}

kvsched_status kvs_options_load(kvsched_options *ours, size_t our_size, const kvsched_option *table,
                                const kvsched_options *theirs, kvsched_error *error)
{
    kvsched_options_init(ours, our_size, table);
    if (theirs && theirs->table != table)
        return KVS_INVALID(error, "the options were not set up by their _init function");
    if (theirs)
        KVS_TRY(kvs_sized_overlay(ours, our_size, theirs, "options", error));
    KVS_TRY(check_allocator(ours->allocator, error));
    for (const kvsched_option *option = table; option->name; option++) {
        option_value value = {.count = 0};
        memcpy(&value, (char *)ours + option->offset, field_size(option));
        KVS_TRY(check_and_store(ours, option, value, error));
    }
    return KVSCHED_OK;
}
