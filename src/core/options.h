/* Options structs, each described by a table that gives its names, types, defaults and ranges. */
#ifndef KVS_CORE_OPTIONS_H
#define KVS_CORE_OPTIONS_H

#include <libkvsched/core.h>

/* Gives `ours` the table's defaults, lays the caller's options (which may be NULL) over them, and
 * checks every field. A choice then points at the table's own name, never at the caller's. */
kvsched_status kvs_options_load(kvsched_options *ours, size_t our_size, const kvsched_option *table,
                                const kvsched_options *theirs, kvsched_error *error);

/* The index at which an option's `choice` function gives `name`, which must be one of its choices.
 */
size_t kvs_choice_index(const char *(*choice)(size_t index), const char *name);

/* The row of that name, or NULL. */
const kvsched_option *kvs_options_find(const kvsched_options *options, const char *name);

#endif
