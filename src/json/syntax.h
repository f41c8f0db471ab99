/* Checks JSON against the grammar of RFC 8259, and builds nothing. jansson can't do this for the
 * parts of a file that we don't read: it needs many times their size in memory, and it rejects some
 * valid JSON that other programs write, such as integers of 2^63 or more. */
#ifndef KVS_JSON_SYNTAX_H
#define KVS_JSON_SYNTAX_H

#include "json/text.h"

/* Far deeper than any of our formats, and shallow enough for jansson's recursion on a small
 * stack. */
enum {
    KVS_MAX_NESTING = 64
};

/* Moves `*cursor` past the value that starts there. An error gives the line of the first fault. */
kvsched_status kvs_json_skip_value(const kvs_text *text, const char **cursor, kvsched_error *error);

/* Fails with the line of `at`, what was expected there, and what stands there instead. */
kvsched_status kvs_json_expected(const kvs_text *text, const char *at, const char *what,
                                 kvsched_error *error);

#endif
