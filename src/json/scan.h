/* Finds where JSON values lie, so that jansson can be given a large file one item at a time. */
#ifndef KVS_JSON_SCAN_H
#define KVS_JSON_SCAN_H

#include <jansson.h>

#include "json/text.h"

/* A member of the outermost object that the caller wants; `at` stays NULL if there is none. */
typedef struct kvs_json_member {
    const char *name;
    const char *at;
} kvs_json_member;

/* Where the first names of an object lie, wanted or not, so that a reader can warn of unknown ones.
 * `count` counts them all. */
typedef struct kvs_json_names {
    const char *at[32];
    size_t count;
} kvs_json_names;

typedef kvsched_status (*kvs_json_item_fn)(void *context, const json_t *item, kvsched_error *error);

/* Takes the item at `*at` without jansson, and moves past it. KVSCHED_AGAIN declines it. */
typedef kvsched_status (*kvs_json_fast_path_fn)(void *context, const char **at, const char *end,
                                                kvsched_error *error);

/* Parses a located member; `*value` is NULL if the file has none. */
kvsched_status kvs_json_parse_member(const kvs_text *text, const kvs_json_member *member,
                                     json_t **value, kvsched_error *error);

/* Parses a whole text that is one object. The caller owns `*object`. */
kvsched_status kvs_json_parse_object(const kvs_text *text, json_t **object, kvsched_error *error);

/* Checks that a valid JSON object starts at `*cursor`, locates the wanted members, and moves past
 * the object. */
kvsched_status kvs_json_locate(const kvs_text *text, const char **cursor, kvs_json_member *members,
                               size_t count, kvs_json_names *names, kvsched_error *error);

/* Fails unless only white space follows. */
kvsched_status kvs_json_expect_end(const kvs_text *text, const char *at, kvsched_error *error);

/* Calls `visit` on each item of a located member that is an array (or null), and adds the item's
 * line to any error. `fast_path` may be NULL. */
kvsched_status kvs_json_each(const kvs_text *text, const kvs_json_member *array,
                             kvs_json_fast_path_fn fast_path, kvs_json_item_fn visit, void *context,
                             kvsched_error *error);

#endif
