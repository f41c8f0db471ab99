/* Typed members of JSON objects, with errors that name them. A member that is absent or null leaves
 * the output as it was, so the caller sets the default first. */
#ifndef KVS_JSON_FIELD_H
#define KVS_JSON_FIELD_H

#include <jansson.h>

#include "core/output.h"

/* The member, or NULL if it is absent or null. */
const json_t *kvs_json_get(const json_t *object, const char *name);

/* Fails, saying that `name` should be `wanted` and what it is instead. */
kvsched_status kvs_json_bad_value(const json_t *value, const char *name, const char *wanted,
                                  kvsched_error *error);

/* A whole number, 0 or more, which may be in quotes since jansson's integers are signed. */
kvsched_status kvs_json_as_count(const json_t *value, const char *name, uint64_t *count,
                                 kvsched_error *error);

kvsched_status kvs_json_require(const json_t *object, const char *name, kvsched_error *error);
kvsched_status kvs_json_count(const json_t *object, const char *name, uint64_t *count,
                              kvsched_error *error);
/* A number, 0 or more. */
kvsched_status kvs_json_real(const json_t *object, const char *name, double *real,
                             kvsched_error *error);
kvsched_status kvs_json_bool(const json_t *object, const char *name, bool *flag,
                             kvsched_error *error);
/* The string belongs to `object`. */
kvsched_status kvs_json_string(const json_t *object, const char *name, const char **string,
                               kvsched_error *error);
kvsched_status kvs_json_array(const json_t *object, const char *name, const json_t **array,
                              kvsched_error *error);

/* Checks the value of a file's "version", which may be NULL, against the newest that we read. */
kvsched_status kvs_json_check_version(const json_t *version, uint64_t newest, kvsched_error *error);

/* Copies as many whole characters of a UTF-8 string as fit, with spaces for control characters. */
void kvs_copy_line(char *line, size_t size, const char *string);

/* Writes a quoted, escaped string. Bytes that are not UTF-8 become '?'. */
void kvs_json_write_string(kvs_output *output, const char *string);

#endif
