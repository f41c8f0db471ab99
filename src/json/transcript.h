/* Finds the JSON in text that was saved from a terminal, between its prompts and banners. */
#ifndef KVS_JSON_TRANSCRIPT_H
#define KVS_JSON_TRANSCRIPT_H

#include "json/text.h"

/* Moves `*cursor` to the next object or array of objects, or to the end of the text. Text that
 * looks like a piece of JSON is an error, because it is what remains of a value that was cut. If a
 * line reports that a command failed and `*failure` is NULL, it is set to that line. */
kvsched_status kvs_skip_to_json(const kvs_text *text, const char **cursor, const char **failure,
                                kvsched_error *error);

#endif
